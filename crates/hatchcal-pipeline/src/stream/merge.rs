//! The epochs of many files in time order, however the files overlap.

use std::{collections::VecDeque, rc::Rc};

use hatchcal_gnss::GpsTime;

use super::{
    decode::{Batch, Batches},
    records::Record,
};
use crate::{
    Diagnostic, Error,
    station::{first_look::StationFile, source::Description},
};

/// One epoch of one file.
pub(crate) struct MergedEpoch<'a> {
    pub time: GpsTime,
    pub interrupted: bool,
    /// The index of its file.
    pub file: usize,
    pub description: &'a Rc<Description>,
    /// Whether the description may have changed since the file's last epoch.
    pub is_newly_described: bool,
    pub records: &'a [Record],
}

struct Cursor<'a> {
    file: usize,
    batches: Batches<'a>,
    batch: Batch,
    next: usize,
    description: Rc<Description>,
}

impl Cursor<'_> {
    /// The time of the next epoch, reading on if need be.
    fn time(&mut self, warnings: &mut Vec<Diagnostic>) -> Result<Option<GpsTime>, Error> {
        while self.next == self.batch.epochs.len() {
            let Some(batch) = self.batches.next().transpose()? else { return Ok(None) };
            (self.batch, self.next) = (batch, 0);
            warnings.append(&mut self.batch.warnings);
        }
        Ok(Some(self.batch.epochs[self.next].time))
    }
}

/// Calls `visit` for every epoch of every file, by time and then by file. `files` is sorted by first epoch. Up to
/// `ahead` files are opened before their time comes, so that their threads can start. Gives the files' warnings.
pub(crate) fn merge<'a>(
    files: &'a [StationFile],
    ahead: usize,
    open: impl Fn(&'a StationFile) -> Result<Batches<'a>, Error>,
    mut visit: impl FnMut(MergedEpoch) -> Result<(), Error>,
) -> Result<Vec<Diagnostic>, Error> {
    let mut warnings = Vec::new();
    let mut unopened = files.iter().enumerate();
    let (mut waiting, mut active) = (VecDeque::<Cursor>::new(), Vec::<Cursor>::new());
    loop {
        let mut earliest: Option<(GpsTime, usize)> = None;
        let mut index = 0;
        while let Some(cursor) = active.get_mut(index) {
            let Some(time) = cursor.time(&mut warnings)? else {
                active.remove(index);
                continue;
            };
            earliest = earliest.filter(|&(first, _)| first <= time).or(Some((time, index)));
            index += 1;
        }
        while waiting.len() < ahead.max(1)
            && let Some((index, file)) = unopened.next()
        {
            let description = Rc::new(file.description.clone());
            waiting.push_back(Cursor {
                file: index,
                batches: open(file)?,
                batch: Batch::default(),
                next: 0,
                description,
            });
        }
        let is_due = |cursor: &mut Cursor| earliest.is_none_or(|(time, _)| files[cursor.file].first_epoch <= time);
        if let Some(cursor) = waiting.pop_front_if(is_due) {
            active.push(cursor);
            continue;
        }
        let Some((time, index)) = earliest else { return Ok(warnings) };
        let Cursor { file, batch, next, description, .. } = &mut active[index];
        let epoch = &mut batch.epochs[*next];
        *next += 1;
        let is_newly_described = epoch.description.is_some();
        if let Some(changed) = epoch.description.take() {
            *description = changed.into();
        }
        visit(MergedEpoch {
            time,
            interrupted: epoch.interrupted,
            file: *file,
            description,
            is_newly_described,
            records: &batch.records[epoch.records.clone()],
        })?;
    }
}
