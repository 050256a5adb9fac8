//! One file's epochs, as batches of the observations that the plan needs.

use std::{io::Read, thread::Scope};

use hatchcal_cmc::Observation;
use hatchcal_gnss::{Constellation, GpsTime, Satellite};
use hatchcal_input::{Epoch, Header, Measurement, Observable, ObservationReader};

use crate::{Error, Settings, crew::Crew, plan::Line, station::Head};

/// Large enough to make a hand-over between threads rare, small enough to stay in the cache.
const CHUNK_BYTES: usize = 256 << 10;
const BATCH_RECORDS: usize = 4096;
/// Enough to keep one core at work while the other is held up for some milliseconds.
const CHUNKS_AHEAD: usize = 16;
const BATCHES_AHEAD: usize = 32;
/// A line's columns: two codes, then two phases.
const COLUMNS: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    Complete,
    Incomplete,
    HalfCycle,
}

/// One satellite on one line at one epoch.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Record {
    pub line: u32,
    pub satellite: Satellite,
    pub status: Status,
    pub lost_lock: bool,
    pub observation: Observation,
}

pub(crate) struct Mark {
    pub time: GpsTime,
    pub interrupted: bool,
    /// The header from this epoch on, where it changes.
    pub header: Option<Box<Header>>,
    pub records: std::ops::Range<usize>,
}

#[derive(Default)]
pub(crate) struct Batch {
    pub epochs: Vec<Mark>,
    pub records: Vec<Record>,
    /// Filled in a file's last batch.
    pub warnings: Vec<String>,
}

pub(crate) type Batches<'a> = Box<dyn Iterator<Item = Result<Batch, Error>> + Send + 'a>;

/// Inflates and decodes a file, each on a thread of its own if the crew has more than one.
pub(crate) fn batches<'scope>(
    head: &'scope Head,
    lines: &'scope [Line],
    settings: &'scope Settings,
    crew: &'scope Crew,
    scope: &'scope Scope<'scope, '_>,
) -> Result<Batches<'scope>, Error> {
    let mut bytes: Box<dyn Read + Send + 'scope> = head.source.open().map_err(Error::new)?;
    if crew.threads > 1 {
        bytes =
            Box::new(Chunks { chunks: crew.ahead(scope, CHUNKS_AHEAD, chunks(bytes)), current: Default::default() });
    }
    // Reading the header waits for the first chunk, so that too is left to the decoding thread.
    let decode = move || -> Batches<'scope> {
        match Decoder::new(bytes, head, lines, settings) {
            Ok(decoder) => Box::new(decoder),
            Err(error) => Box::new(std::iter::once(Err(error))),
        }
    };
    Ok(crew.ahead(scope, BATCHES_AHEAD, std::iter::once_with(decode).flatten()))
}

/// A stream in chunks. The bytes before an error come first, then the error.
fn chunks(mut bytes: impl Read) -> impl Iterator<Item = std::io::Result<Vec<u8>>> {
    let mut ended = false;
    let read = move || {
        (!ended).then(|| {
            let mut chunk = Vec::with_capacity(CHUNK_BYTES);
            let failure = bytes.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut chunk).err();
            ended = failure.is_some() || chunk.len() < CHUNK_BYTES;
            (!chunk.is_empty()).then_some(Ok(chunk)).into_iter().chain(failure.map(Err))
        })
    };
    std::iter::from_fn(read).flatten()
}

struct Chunks<I> {
    chunks: I,
    current: std::io::Cursor<Vec<u8>>,
}

impl<I: Iterator<Item = std::io::Result<Vec<u8>>>> Read for Chunks<I> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        if self.current.position() >= self.current.get_ref().len() as u64 {
            self.current = std::io::Cursor::new(self.chunks.next().transpose()?.unwrap_or_default());
        }
        self.current.read(buffer)
    }
}

struct Decoder<'a, R: Read> {
    reader: ObservationReader<R>,
    label: &'a str,
    settings: &'a Settings,
    /// By constellation: its lines, with their indices, in the order of the selected columns.
    lines: Vec<Vec<(u32, &'a Line)>>,
    batch: Option<Batch>,
    header_changed: bool,
    /// The last two epochs taken, the latest first.
    recent: [Option<GpsTime>; 2],
    /// The number of epochs out of order, and the line of the first.
    disorder: Option<(u64, u64)>,
}

impl<'a, R: Read> Decoder<'a, R> {
    fn new(bytes: R, head: &'a Head, lines: &'a [Line], settings: &'a Settings) -> Result<Self, Error> {
        let label = head.source.label();
        let mut reader = ObservationReader::new(bytes, label).map_err(Error::new)?;
        let mut by_constellation = vec![Vec::new(); Constellation::ALL.len()];
        let mut wanted = Vec::new();
        for (index, line) in lines.iter().enumerate() {
            let (constellation, both) = (line.signal.constellation, [line.signal.first, line.signal.second]);
            let columns = both.map(Observable::Code).into_iter().chain(both.map(Observable::Phase));
            wanted.extend(columns.map(|observable| (constellation, observable)));
            by_constellation[constellation.index()].push((index as u32, line));
        }
        reader.select(&wanted);
        Ok(Self {
            reader,
            label,
            settings,
            lines: by_constellation,
            batch: Some(Batch::default()),

            header_changed: true,
            recent: [None; 2],
            disorder: None,
        })
    }

    /// Reads on until a batch is full or the file ends.
    fn fill(&mut self, mut batch: Batch) -> Result<Batch, hatchcal_input::Error> {
        while let Some(epoch) = self.reader.next_epoch()? {
            self.header_changed |= epoch.header_changed;
            if !self.settings.covers(epoch.time) {
                continue;
            }
            if self.recent[0].is_some_and(|last| epoch.time < last) {
                self.disorder.get_or_insert((0, epoch.line)).0 += 1;
                // One epoch with a wrong date far ahead must not make all the rest look old.
                let is_stray = self.recent[1].is_none_or(|before| epoch.time > before);
                let Some(stray) = batch.epochs.pop_if(|_| is_stray) else { continue };
                batch.records.truncate(stray.records.start);
                self.header_changed |= stray.header.is_some();
                self.recent = [self.recent[1], None];
            }

            self.recent = [Some(epoch.time), self.recent[0]];
            let is_full = batch.records.len().max(batch.epochs.len()) >= BATCH_RECORDS;
            let full = is_full.then(|| {
                std::mem::replace(
                    &mut batch,
                    Batch { records: Vec::with_capacity(BATCH_RECORDS + 256), ..Batch::default() },
                )
            });
            let mut mark = append(&mut batch.records, epoch, &self.lines);
            mark.header = std::mem::take(&mut self.header_changed).then(|| Box::new(self.reader.header().clone()));
            batch.epochs.push(mark);
            if let Some(full) = full {
                self.batch = Some(batch);
                return Ok(full);
            }
        }

        batch.warnings = self.reader.take_warnings();
        batch.warnings.extend(self.disorder.map(|(count, line)| {
            format!("{}, line {line}: time runs backwards; {count} epochs out of order are left out", self.label)
        }));
        Ok(batch)
    }
}

impl<R: Read> Iterator for Decoder<'_, R> {
    type Item = Result<Batch, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let batch = self.batch.take()?;
        Some(self.fill(batch).map_err(Error::new))
    }
}

fn append(records: &mut Vec<Record>, epoch: &Epoch, lines: &[Vec<(u32, &Line)>]) -> Mark {
    let start = records.len();
    for (satellite, values) in epoch.satellites() {
        for (&(index, line), columns) in lines[satellite.constellation().index()].iter().zip(values.as_chunks().0) {
            records.push(record(index, line, satellite, epoch.time, columns));
        }
    }
    Mark { time: epoch.time, interrupted: epoch.interrupted, header: None, records: start..records.len() }
}

#[inline]
fn record(index: u32, line: &Line, satellite: Satellite, time: GpsTime, columns: &[Measurement; COLUMNS]) -> Record {
    let [code_a, mut code_b, phase_a, mut phase_b] = columns.map(|column| column.value().unwrap_or(f64::NAN));
    let mut phases = &columns[2..];
    let mut needed = code_a + phase_a + code_b + phase_b;
    if !line.two_frequencies {
        (code_b, phase_b, phases, needed) = (f64::NAN, f64::NAN, &columns[2..3], code_a + phase_a);
    }
    let status = match () {
        _ if needed.is_nan() => Status::Incomplete,
        _ if phases.iter().any(|phase| phase.half_cycle()) => Status::HalfCycle,
        _ => Status::Complete,
    };
    Record {
        line: index,
        satellite,
        status,
        lost_lock: phases.iter().any(|phase| phase.lost_lock()),
        observation: Observation { time, code_m: [code_a, code_b], phase_cycles: [phase_a, phase_b] },
    }
}
