//! The walk through a file: epochs, events, appended files and damage.

use std::io::Read;

use hatchcal_gnss::{Constellation, GpsTime};

use super::{
    Context, Epoch, Fault, Header, Next, Observable,
    compact::Compact,
    epoch_line::{ANTENNA_MOVES, EpochLine, POWER_FAILURE, RINEX2_SATELLITES_PER_LINE, SLIP_RECORDS},
    header_parser::{HeaderParser, Start},
    plain::{Plain, RINEX2_FIELDS_PER_LINE},
    plan::Plan,
    warnings::Warnings,
    wavelength::WavelengthFactors,
};
use crate::{
    Error,
    error::FETCH_AGAIN,
    lines::Lines,
    record::{Label, Record},
};

const CUT_SHORT: &str = "the file is cut short";

enum Decoder {
    Plain(Plain),
    Compact(Compact),
}

impl Decoder {
    fn new(header: &Header) -> Self {
        if header.compact { Self::Compact(Compact::new()) } else { Self::Plain(Plain::new()) }
    }

    fn await_initialisation(&mut self) {
        if let Self::Compact(compact) = self {
            compact.forget();
        }
    }
}

/// A stretch of lines that is being left out.
struct Loss {
    first_line: u64,
    found_at: u64,
    cause: &'static str,
}

/// Streams the epochs of a RINEX 2, 3 or 4 observation file, plain or CRINEX.
///
/// Only whole epochs are given. What is lost to a cut or to damage is reported by [`Self::take_warnings`].
pub struct ObservationReader<R: Read> {
    lines: Lines<R>,
    parser: HeaderParser,
    /// The header at the last epoch, if records have been read since.
    earlier_header: Option<Header>,
    wanted: Vec<(Constellation, Observable)>,
    plan: Plan,
    decoder: Decoder,
    wavelength_factors: WavelengthFactors,
    /// What follows the last epoch. It was read to confirm that epoch, but has had no effect yet.
    ahead: Option<Next>,
    epoch: Epoch,
    last_time: Option<GpsTime>,
    loss: Option<Loss>,
    warnings: Warnings,
    outcome: Option<Result<(), Error>>,
}

impl<R: Read> ObservationReader<R> {
    /// Reads the header from decompressed bytes, which need no buffering. `label` names the file in messages.
    ///
    /// An error of kind `UnexpectedEof` from `read` means a stream cut short: the whole epochs before it are given,
    /// with a warning. Any other error of `read` becomes an [`Error`].
    pub fn new(read: R, label: &str) -> Result<Self, Error> {
        let (mut lines, mut warnings) = (Lines::new(read, label), Warnings::new(label));
        let start = match lines.advance_to_text() {
            Ok(true) => HeaderParser::read(&mut lines, &mut warnings),
            other => other.map(|_| Start::Cut),
        };
        let parser = match start.map_err(|error| *error)? {
            Start::Observations(parser) => *parser,
            Start::Cut => return Err(*lines.error("the file ends before END OF HEADER", FETCH_AGAIN)),
            Start::Other => {
                let remedy = "such a file opens with a RINEX VERSION / TYPE record of type O";
                return Err(*lines.error("this is not a RINEX observation file", remedy));
            }
        };
        Ok(Self {
            lines,
            earlier_header: None,
            wanted: Vec::new(),
            plan: Plan::new(&parser, &[]),
            decoder: Decoder::new(&parser.header),
            parser,
            wavelength_factors: WavelengthFactors::default(),
            ahead: None,
            epoch: Epoch::default(),
            last_time: None,
            loss: None,
            warnings,
            outcome: None,
        })
    }

    /// The header, with the events up to the last epoch given.
    pub fn header(&self) -> &Header {
        &self.parser.header
    }

    /// Chooses what to decode. A constellation's slots are its entries in the order given, each served as
    /// [`Header::resolve`] says, also after an event changes the types. A slot that nothing serves has missing values.
    ///
    /// CRINEX columns cannot be picked up midway, so a call after the first epoch makes the next one an error.
    pub fn select(&mut self, wanted: &[(Constellation, Observable)]) {
        if self.last_time.is_some() {
            let error = self.lines.error("columns were selected too late", "call select before the first epoch");
            self.outcome = Some(Err(*error));
        }
        self.wanted = wanted.to_vec();
        self.plan = Plan::new(&self.parser, wanted);
    }

    /// The next epoch in the file's order, or `None` at the end. After an error, every call returns that error.
    pub fn next_epoch(&mut self) -> Result<Option<&Epoch>, Error> {
        if self.outcome.is_none() {
            match self.find_epoch() {
                Ok(true) => return Ok(Some(&self.epoch)),
                Ok(false) => self.outcome = Some(Ok(())),
                Err(error) => self.outcome = Some(Err(*error)),
            }
        }
        self.outcome.clone().transpose().map(|_| None)
    }

    /// The warnings since the last call, each with file and line. Beyond 20 for a file, only a count is given.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.warnings.take()
    }

    fn find_epoch(&mut self) -> Result<bool, Box<Error>> {
        loop {
            let next = match self.ahead.take() {
                Some(next) => next,
                None => self.look_ahead()?,
            };
            let here = self.lines.number();
            match next {
                Next::Epoch { head, line } if self.read_epoch(head, line)? => return Ok(true),
                Next::Epoch { .. } => {}
                Next::Event { flag, records } => self.read_event(flag, records)?,
                Next::Record => self.read_record()?,
                Next::Damage { .. } => self.lose(here, "an epoch line is missing or unreadable"),
                Next::Cut => self.lose(here, CUT_SHORT),
                Next::End => {
                    self.report_end();
                    return Ok(false);
                }
            }
        }
    }

    fn look_ahead(&mut self) -> Result<Next, Box<Error>> {
        match &mut self.decoder {
            Decoder::Plain(plain) => plain.look_ahead(&mut self.lines, self.parser.layout),
            Decoder::Compact(compact) => compact.look_ahead(&mut self.lines, &self.parser),
        }
    }

    /// Fills the epoch, and returns whether it is whole.
    fn read_epoch(&mut self, head: EpochLine, line: u64) -> Result<bool, Box<Error>> {
        if self.earlier_header.is_some() {
            self.follow_header()?;
        }
        self.epoch.clear();
        (self.epoch.time, self.epoch.line) = (head.time, line);
        let Self { lines, plan, epoch, warnings, .. } = self;
        let context = &mut Context { lines, plan, epoch, warnings };
        let layout = self.parser.layout;
        let records = match &mut self.decoder {
            Decoder::Compact(compact) => compact.read(context, head.satellites, layout.rinex2),
            Decoder::Plain(plain) => plain.read(context, head, layout),
        };
        let cause = match records {
            Err(Fault::Fatal(error)) => return Err(error),
            Err(Fault::Damage(cause)) if self.lines.terminated() => {
                // The line that did not fit may open the next epoch.
                if self.lines.number() > line {
                    self.lines.hold();
                }
                cause
            }
            Err(_) => CUT_SHORT,
            // Records are known by their place, so an epoch with a line too many cannot be trusted.
            Ok(()) => match self.look_ahead()? {
                Next::Damage { extra_record: true } => "the lines of an epoch do not match its satellites",
                next => {
                    self.ahead = Some(next);
                    self.complete_epoch(head);
                    return Ok(true);
                }
            },
        };
        self.lose(line, cause);
        Ok(false)
    }

    fn complete_epoch(&mut self, head: EpochLine) {
        let earlier = self.earlier_header.take().filter(|earlier| *earlier != self.parser.header);
        self.wavelength_factors.apply(&self.parser.header, earlier.as_ref(), &self.plan, &mut self.epoch);
        self.epoch.header_changed = earlier.is_some();
        self.epoch.interrupted = head.flag == POWER_FAILURE || self.loss.is_some();
        if let Some(Loss { first_line, found_at, cause }) = self.loss.take() {
            let (lines, after) = (span(first_line, self.epoch.line - 1), self.after_last_epoch());
            let warning = format_args!("{cause}; {lines} left out{after}, and data resume at {}", head.time);
            self.warnings.add(found_at, warning);
        }
        self.last_time = Some(head.time);
    }

    fn follow_header(&mut self) -> Result<(), Box<Error>> {
        self.parser.settle(&self.lines)?;
        let plan = Plan::new(&self.parser, &self.wanted);
        if plan != self.plan {
            self.plan = plan;
            match &mut self.decoder {
                Decoder::Compact(compact) => compact.forget_satellites(),
                Decoder::Plain(plain) => *plain = Plain::new(),
            }
        }
        Ok(())
    }

    /// Writers miscount an event's records, so the next epoch line ends it early, and further records still apply.
    fn read_event(&mut self, flag: u8, records: usize) -> Result<(), Box<Error>> {
        self.decoder.await_initialisation();
        let (first_line, layout) = (self.lines.number(), self.parser.layout);
        if flag == ANTENNA_MOVES {
            self.warnings.add(first_line, "an event says that the antenna starts to move; the data are still used");
        }
        let mut lines_left = records;
        if flag == SLIP_RECORDS && layout.rinex2 {
            lines_left *= self.plan.shared_types().div_ceil(RINEX2_FIELDS_PER_LINE);
            lines_left += records.saturating_sub(1) / RINEX2_SATELLITES_PER_LINE;
        }
        for _ in 0..lines_left {
            if !self.lines.advance()? {
                self.lose(first_line, CUT_SHORT);
                break;
            }
            let line = self.lines.line();
            if Record::parse(line).is_some() {
                self.apply_record()?;
            } else if layout.parse(line, 0).is_some() {
                self.lines.hold();
                break;
            } else if flag != SLIP_RECORDS && !line.is_empty() {
                self.warnings.add(self.lines.number(), "a line of an event is no header record and is ignored");
            }
        }
        Ok(())
    }

    fn apply_record(&mut self) -> Result<(), Box<Error>> {
        self.remember_header();
        self.parser.apply(&self.lines, &mut self.warnings).map(drop)
    }

    fn remember_header(&mut self) {
        self.earlier_header.get_or_insert_with(|| self.parser.header.clone());
    }

    /// A header record outside an event: a stray one, or the start of an appended file.
    fn read_record(&mut self) -> Result<(), Box<Error>> {
        let opens_file = |line: &[u8]| {
            Record::parse(line).is_some_and(|record| matches!(record.label, Label::Version | Label::CompactVersion))
        };
        if !opens_file(self.lines.line()) {
            return self.apply_record();
        }
        let first_line = self.lines.number();
        match HeaderParser::read(&mut self.lines, &mut self.warnings)? {
            Start::Observations(parser) => {
                self.remember_header();
                self.decoder = Decoder::new(&parser.header);
                self.parser = *parser;
            }
            Start::Cut => self.lose(first_line, CUT_SHORT),
            Start::Other => {
                self.lose(first_line, "a file that holds no observations is appended");
                while self.lines.advance()? {
                    if opens_file(self.lines.line()) {
                        self.lines.hold();
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    fn lose(&mut self, first_line: u64, cause: &'static str) {
        self.decoder.await_initialisation();
        self.loss.get_or_insert(Loss { first_line, found_at: self.lines.number(), cause });
    }

    fn after_last_epoch(&self) -> String {
        self.last_time.map(|time| format!(" after {time}")).unwrap_or_default()
    }

    fn report_end(&mut self) {
        let (last_line, after) = (self.lines.number(), self.after_last_epoch());
        let mut early_end = self.lines.early_end();
        if let Some(Loss { first_line, found_at, mut cause }) = self.loss.take() {
            if cause == CUT_SHORT {
                cause = early_end.take().unwrap_or(cause);
            }
            let lines = span(first_line, last_line);
            let warning = format_args!("{cause}; {lines} left out, which is everything{after}\n  {FETCH_AGAIN}");
            self.warnings.add_beyond_limit(found_at, warning);
        }
        if let Some(cause) = early_end {
            self.warnings
                .add_beyond_limit(last_line, format_args!("{cause}; no epoch is read{after}\n  {FETCH_AGAIN}"));
        }
    }
}

fn span(first_line: u64, last_line: u64) -> String {
    if last_line > first_line {
        format!("lines {first_line} to {last_line} are")
    } else {
        format!("line {first_line} is")
    }
}
