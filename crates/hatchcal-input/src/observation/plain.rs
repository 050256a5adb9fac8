//! Epochs of uncompressed RINEX.

use std::io::Read;

use hatchcal_gnss::Satellite;

use super::{
    Context, Fault, Measurement, Next,
    epoch_line::{BAD_NAME, Layout, RINEX2_SATELLITES_AT, RINEX2_SATELLITES_PER_LINE},
    fields::{self, FIELD_BYTES},
    plan::Pick,
};
use crate::{Error, lines::Lines, record::Record};

pub const RINEX2_FIELDS_PER_LINE: usize = 5;
const RINEX2_LINE_BYTES: usize = RINEX2_FIELDS_PER_LINE * FIELD_BYTES;
const NAME_BYTES: usize = 3;
const BAD_RECORD: Fault = Fault::Damage("a line of observations is missing or does not fit its columns");

/// A satellite's latest record.
#[derive(Clone, Copy, Default)]
struct Latest {
    /// The line of its epoch; 0 if there is none yet.
    epoch_line: u64,
    /// Its width up to the last character, with RINEX 2's lines laid end to end.
    width: usize,
}

pub struct Plain {
    latest: Vec<Latest>,
    listed: Vec<Option<Satellite>>,
    /// The last RINEX 2 record ended on another of its lines than at the epoch before.
    last_record_moved: bool,
}

impl Plain {
    pub fn new() -> Self {
        Self { latest: vec![Latest::default(); Satellite::COUNT], listed: Vec::new(), last_record_moved: false }
    }

    pub fn look_ahead(&mut self, lines: &mut Lines<impl Read>, layout: Layout) -> Result<Next, Box<Error>> {
        let expected_at = lines.number() + 1;
        let moved = std::mem::take(&mut self.last_record_moved);
        let found = lines.advance_to_text()?;
        // A stray line in an epoch shifts its records, and leaves only a blank line over if the last was blank.
        if moved && lines.number() + u64::from(!found) > expected_at {
            if found {
                lines.hold();
            }
            return Ok(Next::Damage { extra_record: true });
        }
        if !found {
            return Ok(Next::End);
        }
        let line = lines.line();
        let is_record = || line.len() > 60 && Record::parse(line).is_some();
        Ok(match layout.parse(line, lines.number()) {
            _ if is_record() => Next::Record,
            Some(next) if is_one_line(line) => next,
            Some(_) => Next::Damage { extra_record: false },
            None if !lines.terminated() => Next::Cut,
            None if layout.rinex2 => {
                Next::Damage { extra_record: line.iter().all(|byte| b" -.0123456789".contains(byte)) }
            }
            None => Next::Damage { extra_record: line[0] != b'>' && line.get(2).is_some_and(u8::is_ascii_digit) },
        })
    }

    /// Reads the records after the current epoch line of RINEX 3 or 4.
    pub fn read_rinex3(&mut self, context: &mut Context<impl Read>, count: usize) -> Result<(), Fault> {
        for _ in 0..count {
            if !context.lines.advance_to_text()? {
                return Err(Fault::Cut);
            }
            let Some(satellite) = context.satellite(*context.lines.line().first_chunk().ok_or(BAD_NAME)?)? else {
                continue;
            };
            let (lines, system) = (&*context.lines, context.plan.of(satellite));
            let slots = context.epoch.push(satellite, system.slots);
            read_fields(lines, NAME_BYTES, 0..system.types, &system.picks, slots)?;
            system.fill_repeats(slots);
            self.close_record(context, satellite, lines.line().len() - NAME_BYTES, lines.terminated())?;
        }
        Ok(())
    }

    /// Reads the satellites of the current epoch line of RINEX 2, and their records.
    pub fn read_rinex2(&mut self, context: &mut Context<impl Read>, count: usize) -> Result<(), Fault> {
        self.read_satellite_list(context, count)?;
        let types = context.plan.shared_types();
        for index in 0..count {
            let satellite = self.listed[index];
            let system = satellite.map(|satellite| context.plan.of(satellite));
            let mut picks = system.map_or(&[][..], |system| &system.picks);
            let slots = match satellite.zip(system) {
                Some((satellite, system)) => context.epoch.push(satellite, system.slots),
                None => &mut [],
            };
            let (mut width, mut ended) = (0, true);
            for first in (0..types).step_by(RINEX2_FIELDS_PER_LINE) {
                // Blank lines at the end of a file are easily lost.
                ended = context.lines.advance()? && context.lines.terminated();
                if !ended && (index + 1 < count || first == 0 && context.lines.line().is_empty()) {
                    return Err(Fault::Cut);
                }
                let end = types.min(first + RINEX2_FIELDS_PER_LINE);
                let (here, later) = picks.split_at(picks.iter().take_while(|pick| pick.column < end).count());
                read_fields(context.lines, 0, first..end, here, slots)?;
                picks = later;
                if !context.lines.line().is_empty() {
                    width = first * FIELD_BYTES + context.lines.line().len();
                }
            }
            if let Some((satellite, system)) = satellite.zip(system) {
                system.fill_repeats(slots);
                let before = self.latest[satellite.index()];
                let used_lines = |width: usize| width.div_ceil(RINEX2_LINE_BYTES);
                self.last_record_moved = before.epoch_line > 0 && used_lines(width) > used_lines(before.width)
                    || width == 0 && before.width > 0;
                self.close_record(context, satellite, width, ended)?;
            }
        }
        Ok(())
    }

    fn read_satellite_list(&mut self, context: &mut Context<impl Read>, count: usize) -> Result<(), Fault> {
        self.listed.clear();
        for index in 0..count {
            let place = index % RINEX2_SATELLITES_PER_LINE;
            if place == 0 && index > 0 {
                if !context.lines.advance_to_text()? {
                    return Err(Fault::Cut);
                }
                let line = context.lines.line();
                if !(line.starts_with(&[b' '; RINEX2_SATELLITES_AT]) && is_one_line(line)) {
                    return Err(Fault::Damage("the list of satellites is not continued"));
                }
            }
            let rest = context.lines.line().get(RINEX2_SATELLITES_AT + NAME_BYTES * place..).unwrap_or_default();
            self.listed.push(context.satellite(*rest.first_chunk().ok_or(BAD_NAME)?)?);
        }
        Ok(())
    }

    /// A record that the file ends in is whole if it is as wide as the satellite's record before, or has all fields.
    #[inline]
    fn close_record<R>(
        &mut self,
        context: &mut Context<R>,
        satellite: Satellite,
        width: usize,
        ended: bool,
    ) -> Result<(), Fault> {
        let now = Latest { epoch_line: context.epoch.line, width };
        let before = std::mem::replace(&mut self.latest[satellite.index()], now);
        if !ended {
            let has_all_fields = width.div_ceil(FIELD_BYTES) == context.plan.of(satellite).types;
            let whole = if before.epoch_line > 0 { width >= before.width } else { has_all_fields };
            if !whole || context.lines.early_end().is_some() {
                return Err(Fault::Cut);
            }
        }
        if before.epoch_line == now.epoch_line {
            context.epoch.remove(satellite);
            let number = satellite.number();
            let name = [satellite.constellation().letter() as u8, b'0' + number / 10, b'0' + number % 10];
            context.warnings.satellite_once(context.lines.number(), name, "has two records in one epoch");
        }
        Ok(())
    }
}

/// The end of an epoch line is not read, so it could hide a hole that has swallowed other lines.
fn is_one_line(line: &[u8]) -> bool {
    line.len() <= RINEX2_LINE_BYTES
        && line.iter().fold(true, |printable, byte| printable & (b' '..=b'~').contains(byte))
}

/// Decodes `picks` from the current line, which holds `columns` from byte `start` on.
#[inline]
fn read_fields<R>(
    lines: &Lines<R>,
    start: usize,
    columns: std::ops::Range<usize>,
    picks: &[Pick],
    slots: &mut [Measurement],
) -> Result<(), Fault> {
    let (line, length) = (lines.with_slack(), lines.line().len());
    if !fields::ends_at_a_field(line, length, start, columns.len()) {
        return Err(BAD_RECORD);
    }
    for pick in picks {
        let at = start + (pick.column - columns.start) * FIELD_BYTES;
        let Some((thousandths, lli)) = fields::fixed(line, length, at) else { return Err(BAD_RECORD) };
        slots[pick.slot] = Measurement::new(thousandths, pick.divisor, lli);
    }
    Ok(())
}
