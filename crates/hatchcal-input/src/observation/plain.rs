//! Epochs of uncompressed RINEX.

use std::{cmp::Ordering, io::Read};

use hatchcal_gnss::{GpsTime, Satellite};

use super::{
    Context, Fault, Measurement, Next,
    epoch_line::{BAD_NAME, EpochLine, Layout, RINEX2_SATELLITES_AT, RINEX2_SATELLITES_PER_LINE},
    fields::{self, FIELD_BYTES},
    plan::Pick,
};
use crate::{Error, lines::Lines, record::Record};

pub const RINEX2_FIELDS_PER_LINE: usize = 5;
const RINEX2_LINE_BYTES: usize = RINEX2_FIELDS_PER_LINE * FIELD_BYTES;
const NAME_BYTES: usize = 3;
const BAD_RECORD: Fault = Fault::Damage("a line of observations is missing or does not fit its columns");
const MISALIGNED: &str = "an epoch line has a blank too few or too many";
const MISCOUNTED: &str = "the number of satellites in an epoch line is not that of the records, which are whole";
const MISMATCH: Fault = Fault::Damage("the lines of an epoch do not match its satellites");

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
    /// How far the current epoch line's satellites stand to the right of their column.
    shift: isize,
    /// An earlier epoch line was out of its columns.
    has_shifted: bool,
    /// The time of the last epoch line, and the nanoseconds from the one before.
    last_time: Option<GpsTime>,
    last_step_ns: Option<i64>,
}

impl Plain {
    pub fn new() -> Self {
        Self {
            latest: vec![Latest::default(); Satellite::COUNT],
            listed: Vec::new(),
            last_record_moved: false,
            shift: 0,
            has_shifted: false,
            last_time: None,
            last_step_ns: None,
        }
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
        if is_record() {
            return Ok(Next::Record);
        }
        Ok(match self.epoch_line(lines, layout) {
            Some(next) if is_one_line(&line[usize::from(self.shift > 0)..]) => next,
            Some(_) => Next::Damage { extra_record: false },
            None if !lines.terminated() => Next::Cut,
            None if layout.rinex2 => {
                Next::Damage { extra_record: line.iter().all(|byte| b" -.0123456789".contains(byte)) }
            }
            None => Next::Damage { extra_record: line[0] != b'>' && line.get(2).is_some_and(u8::is_ascii_digit) },
        })
    }

    /// The epoch or event that the current line opens, also if it is one blank out of its columns.
    fn epoch_line<R>(&mut self, lines: &Lines<R>, layout: Layout) -> Option<Next> {
        let (text, line) = (lines.line(), lines.number());
        self.shift = 0;
        let strict = layout.parse(text, line);
        if strict.is_some() && !layout.count_overruns(text) {
            return strict;
        }
        let Some(realigned) = layout.realign(text).filter(|_| lines.terminated()) else { return strict };
        let step_ns = self.last_time.map(|last| realigned.head.time.nanos() - last.nanos());
        let is_expected =
            self.last_step_ns.is_none_or(|_| step_ns == self.last_step_ns) && step_ns.is_none_or(|ns| ns > 0);
        if realigned.is_doubtful && !is_expected && !self.has_shifted {
            return None;
        }
        (self.shift, self.has_shifted) = (realigned.shift, true);
        Some(Next::Epoch { head: realigned.head, line })
    }

    /// Reads what belongs to the current epoch line.
    pub fn read(&mut self, context: &mut Context<impl Read>, head: EpochLine, layout: Layout) -> Result<(), Fault> {
        let step_ns = self.last_time.replace(head.time).map(|last| head.time.nanos() - last.nanos());
        self.last_step_ns = step_ns;
        let records = if layout.rinex2 {
            self.read_rinex2(context, head.satellites)?
        } else {
            self.read_rinex3(context, head, layout)?
        };
        if self.shift != 0 {
            context.warnings.habit_once(context.epoch.line, MISALIGNED);
        }
        if records != head.satellites {
            context.warnings.habit_once(context.epoch.line, MISCOUNTED);
        }
        Ok(())
    }

    /// Reads the records up to the next epoch line of RINEX 3 or 4, and returns their number.
    fn read_rinex3(
        &mut self,
        context: &mut Context<impl Read>,
        head: EpochLine,
        layout: Layout,
    ) -> Result<usize, Fault> {
        let (mut records, mut has_repeat) = (0, false);
        loop {
            let is_counted = records < head.satellites;
            if !context.lines.advance_to_text()? {
                return match records.cmp(&head.satellites) {
                    Ordering::Less => Err(Fault::Cut),
                    Ordering::Greater if has_repeat => Err(MISMATCH),
                    _ => Ok(records),
                };
            }
            let line = context.lines.line();
            if line[0] == b'>' || !is_counted && !is_like_a_record(line) {
                let is_whole =
                    records == head.satellites || !has_repeat && records > 0 && self.follows(line, head, layout);
                context.lines.hold();
                return if is_whole { Ok(records) } else { Err(MISMATCH) };
            }
            records += 1;
            let Some(satellite) = context.satellite(*context.lines.line().first_chunk().ok_or(BAD_NAME)?)? else {
                continue;
            };
            let is_repeat = self.latest[satellite.index()].epoch_line == context.epoch.line;
            if is_repeat && !is_counted {
                return Err(MISMATCH);
            }
            has_repeat |= is_repeat;
            let (lines, system) = (&*context.lines, context.plan.of(satellite));
            let slots = context.epoch.push(satellite, system.slots);
            read_fields(lines, NAME_BYTES, 0..system.types, &system.picks, slots)?;
            system.fill_repeats(slots);
            self.close_record(context, satellite, lines.line().len() - NAME_BYTES, lines.terminated())?;
        }
    }

    /// Whether `text` opens the epoch right after `head`. If a stretch of the file is lost, the records before it
    /// belong to two epochs.
    fn follows(&self, text: &[u8], head: EpochLine, layout: Layout) -> bool {
        let next = match layout.parse(text, 0) {
            Some(Next::Epoch { head: next, .. }) => Some(next),
            _ => layout.realign(text).map(|realigned| realigned.head),
        };
        let step_ns = next.map(|next| next.time.nanos() - head.time.nanos());
        // Half a step more allows for time tags that creep.
        step_ns.is_some_and(|step_ns| {
            step_ns > 0 && self.last_step_ns.is_none_or(|last_ns| step_ns - last_ns < last_ns / 2)
        })
    }

    /// Reads the satellites of the current epoch line of RINEX 2, and their records. Returns their number.
    fn read_rinex2(&mut self, context: &mut Context<impl Read>, stated: usize) -> Result<usize, Fault> {
        self.read_satellite_list(context, stated)?;
        let count = self.listed.len();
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
        Ok(count)
    }

    /// The list itself tells where it ends, since the stated number may be off.
    fn read_satellite_list(&mut self, context: &mut Context<impl Read>, stated: usize) -> Result<(), Fault> {
        self.listed.clear();
        let mut start = RINEX2_SATELLITES_AT.saturating_add_signed(self.shift);
        loop {
            for place in 0..RINEX2_SATELLITES_PER_LINE {
                let rest = context.lines.line().get(start + NAME_BYTES * place..).unwrap_or_default();
                match rest.first_chunk() {
                    Some(&name) if is_like_a_name(&name) => self.listed.push(context.satellite(name)?),
                    _ if self.listed.len() == stated => return Ok(()),
                    Some(b"   ") => return Ok(()),
                    None if rest.is_empty() && context.lines.terminated() => return Ok(()),
                    _ => return Err(BAD_NAME),
                }
            }
            let is_due = self.listed.len() < stated;
            if !context.lines.advance()? {
                return if is_due { Err(Fault::Cut) } else { Ok(()) };
            }
            if !continues_list(context.lines.line()) {
                context.lines.hold();
                return Ok(());
            }
            start = RINEX2_SATELLITES_AT;
        }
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

fn is_like_a_name(name: &[u8]) -> bool {
    matches!(name, [letter, b' ' | b'0'..=b'9', b'0'..=b'9'] if *letter == b' ' || letter.is_ascii_alphabetic())
}

fn is_like_a_record(line: &[u8]) -> bool {
    line.get(..NAME_BYTES).is_some_and(is_like_a_name) && (line.len() <= 60 || Record::parse(line).is_none())
}

/// Values have a decimal point, and so are no names.
fn continues_list(line: &[u8]) -> bool {
    let names = line.strip_prefix(&[b' '; RINEX2_SATELLITES_AT]).unwrap_or_default();
    !names.is_empty() && is_one_line(line) && names.chunks(NAME_BYTES).all(is_like_a_name)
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
