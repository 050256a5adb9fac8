//! The epochs of many files in time order, however the files overlap.

use std::{collections::VecDeque, rc::Rc};

use hatchcal_gnss::GpsTime;
use hatchcal_input::Header;

use crate::{
    Error,
    decode::{Batch, Batches, Record},
    station::Head,
};

/// One epoch of one file.
pub(crate) struct MergedEpoch<'a> {
    pub time: GpsTime,
    pub interrupted: bool,
    /// The index of its file.
    pub file: usize,
    pub header: &'a Rc<Header>,
    /// Whether the header may have changed since the file's last epoch.
    pub is_new_header: bool,
    pub records: &'a [Record],
}

struct Cursor<'a> {
    file: usize,
    batches: Batches<'a>,
    batch: Batch,
    next: usize,
    header: Rc<Header>,
}

impl Cursor<'_> {
    /// The time of the next epoch, reading on if need be.
    fn time(&mut self, warnings: &mut Vec<String>) -> Result<Option<GpsTime>, Error> {
        while self.next == self.batch.epochs.len() {
            let Some(batch) = self.batches.next().transpose()? else { return Ok(None) };
            (self.batch, self.next) = (batch, 0);
            warnings.append(&mut self.batch.warnings);
        }
        Ok(Some(self.batch.epochs[self.next].time))
    }
}

/// Calls `visit` for every epoch of every file, by time and then by file. `heads` is sorted by first epoch. Up to
/// `ahead` files are opened before their time comes, so that their threads can start. Gives the files' warnings.
pub(crate) fn merge<'a>(
    heads: &'a [Head],
    ahead: usize,
    open: impl Fn(&'a Head) -> Result<Batches<'a>, Error>,
    mut visit: impl FnMut(MergedEpoch) -> Result<(), Error>,
) -> Result<Vec<String>, Error> {
    let mut warnings = Vec::new();
    let mut unopened = heads.iter().enumerate();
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
            && let Some((file, head)) = unopened.next()
        {
            let header = Rc::new(head.header.clone());
            waiting.push_back(Cursor { file, batches: open(head)?, batch: Batch::default(), next: 0, header });
        }
        let is_due = |cursor: &mut Cursor| earliest.is_none_or(|(time, _)| heads[cursor.file].first_epoch <= time);
        if let Some(cursor) = waiting.pop_front_if(is_due) {
            active.push(cursor);
            continue;
        }
        let Some((time, index)) = earliest else { return Ok(warnings) };
        let Cursor { file, batch, next, header, .. } = &mut active[index];
        let mark = &mut batch.epochs[*next];
        *next += 1;
        let is_new_header = mark.header.is_some();
        if let Some(changed) = mark.header.take() {
            *header = changed.into();
        }
        visit(MergedEpoch {
            time,
            interrupted: mark.interrupted,
            file: *file,
            header,
            is_new_header,
            records: &batch.records[mark.records.clone()],
        })?;
    }
}
