//! Random observations, and writers of RINEX and CRINEX that share no code with the reader.

use std::collections::HashMap;

use hatchcal_gnss::{Constellation, GpsTime, Satellite};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// RINEX 3 names. Their first two characters are the RINEX 2 names, for GPS and QZSS.
pub const TYPES: [&str; 14] =
    ["C1C", "L1C", "S1C", "D1C", "C2X", "L2X", "S2X", "D2X", "C5X", "L5X", "S5X", "D5X", "S7X", "D7X"];

#[derive(Clone, Copy)]
pub struct Field {
    pub thousandths: Option<i64>,
    /// Loss of lock and signal strength.
    pub flags: [char; 2],
}

pub struct Epoch {
    pub time: GpsTime,
    pub clock_ns: Option<i64>,
    pub records: Vec<(Satellite, Vec<Field>)>,
}

pub struct Station {
    pub constellations: Vec<Constellation>,
    pub types: usize,
    pub epochs: Vec<Epoch>,
}

pub struct Recipe<'a> {
    pub constellations: &'a [Constellation],
    pub satellites_each: u8,
    pub types: usize,
    pub epochs: usize,
    /// The chance of each irregularity: a satellite or a value missing, a loss of lock, a clock offset.
    pub oddness: f64,
}

impl Recipe<'_> {
    pub fn simulate(&self, seed: u64) -> Station {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let start: GpsTime = "2023-12-31T23:59:50".parse().unwrap();
        let interval_s = [0.02, 1.0, 30.0][random.random_range(0..3)];
        let mut epochs: Vec<_> = (0..self.epochs)
            .map(|index| Epoch {
                time: start.plus_seconds(interval_s * index as f64),
                clock_ns: random.random_bool(self.oddness).then(|| random.random_range(-999_999..999_999)),
                records: Vec::new(),
            })
            .collect();
        for (&constellation, number) in
            self.constellations.iter().flat_map(|c| (1..=self.satellites_each).map(move |number| (c, number * 7)))
        {
            // Values of every length and both signs, each with a rate.
            let motion: Vec<(i64, i64)> = (0..self.types)
                .map(|column| {
                    let size = if column % 4 < 2 { 100_000_000_000 } else { 10_i64.pow(random.random_range(1..8)) };
                    (random.random_range(-size..size), random.random_range(-size..size) / 100_000)
                })
                .collect();
            for (index, epoch) in epochs.iter_mut().enumerate() {
                if random.random_bool(self.oddness) {
                    continue;
                }
                let fields = motion.iter().map(|(first, rate)| {
                    if random.random_bool(self.oddness) {
                        return Field { thousandths: None, flags: [' '; 2] };
                    }
                    let lli = if random.random_bool(self.oddness) { random.random_range('0'..='7') } else { ' ' };
                    let strength = if random.random_bool(self.oddness) { ' ' } else { '7' };
                    let value = first + rate * index as i64 + random.random_range(-300..300);
                    Field { thousandths: Some(value), flags: [lli, strength] }
                });
                epoch.records.push((Satellite::new(constellation, number).unwrap(), fields.collect()));
            }
        }
        Station { constellations: self.constellations.to_vec(), types: self.types, epochs }
    }
}

pub fn record(content: &str, label: &str) -> String {
    format!("{content:<60}{label}\n")
}

pub fn header(version: f64, records: &str) -> String {
    let first = record(&format!("{version:9.2}{:11}OBSERVATION DATA    M", ""), "RINEX VERSION / TYPE");
    first + records + &record("", "END OF HEADER")
}

pub fn compact_lines(version: &str) -> String {
    record(&format!("{version:<20}COMPACT RINEX FORMAT"), "CRINEX VERS   / TYPE")
        + &record("test", "CRINEX PROG / DATE")
}

/// The records that list observation types; `system` is `None` in RINEX 2.
pub fn type_records(system: Option<char>, types: &[&str]) -> String {
    let (mut start, per_line, width, label) = match system {
        Some(letter) => (format!("{letter}{:5}", types.len()), 13, 4, "SYS / # / OBS TYPES"),
        None => (format!("{:6}", types.len()), 9, 6, "# / TYPES OF OBSERV"),
    };
    let mut text = String::new();
    for names in types.chunks(per_line) {
        names.iter().for_each(|name| start += &format!("{name:>width$}"));
        text += &record(&start, label);
        start = " ".repeat(6);
    }
    text
}

fn push_line(text: &mut String, line: &str) {
    *text += line.trim_end();
    text.push('\n');
}

impl Epoch {
    fn line(&self, rinex2: bool) -> String {
        let c = self.time.calendar();
        let year = if rinex2 { format!(" {:02}", c.year % 100) } else { format!("> {}", c.year) };
        let (seconds, count) = (c.nanos as f64 / 1e9, self.records.len());
        format!("{year}{:3}{:3}{:3}{:3}{seconds:11.7}  0{count:3}", c.month, c.day, c.hour, c.minute)
    }

    fn names(&self) -> Vec<String> {
        self.records.iter().map(|(satellite, _)| satellite.to_string()).collect()
    }
}

impl Field {
    fn text(&self) -> String {
        let number = self.thousandths.map(|value| format!("{:.3}", value as f64 / 1e3)).unwrap_or_default();
        format!("{number:>14}{}{}", self.flags[0], self.flags[1])
    }
}

impl Station {
    fn header(&self, version: f64) -> String {
        let types = &TYPES[..self.types];
        let records = if version < 3.0 {
            type_records(None, &types.iter().map(|name| &name[..2]).collect::<Vec<_>>())
        } else {
            self.constellations.iter().map(|system| type_records(Some(system.letter()), types)).collect()
        };
        header(version, &(record("SIMULATED", "MARKER NAME") + &records))
    }

    pub fn rinex(&self, version: f64) -> String {
        let mut text = self.header(version);
        for epoch in &self.epochs {
            let clock = |width: usize, decimals: usize| {
                epoch.clock_ns.map(|ns| format!("{:width$.decimals$}", ns as f64 / 1e9)).unwrap_or_default()
            };
            if version < 3.0 {
                let names = epoch.names();
                let mut dozens = names.chunks(12).map(<[String]>::concat);
                let first = dozens.next().unwrap_or_default();
                push_line(&mut text, &format!("{}{first:<36}{}", epoch.line(true), clock(12, 9)));
                dozens.for_each(|dozen| push_line(&mut text, &format!("{:32}{dozen}", "")));
                for five in epoch.records.iter().flat_map(|(_, fields)| fields.chunks(5)) {
                    push_line(&mut text, &five.iter().map(Field::text).collect::<String>());
                }
            } else {
                push_line(&mut text, &format!("{:<41}{}", epoch.line(false), clock(15, 12)));
                for (satellite, fields) in &epoch.records {
                    push_line(&mut text, &format!("{satellite}{}", fields.iter().map(Field::text).collect::<String>()));
                }
            }
        }
        text
    }

    /// With differences up to `order`, and all arcs started anew every `restart` epochs.
    pub fn crinex(&self, version: f64, order: usize, restart: usize) -> String {
        let rinex2 = version < 3.0;
        let mut text = compact_lines(if rinex2 { "1.0" } else { "3.0" }) + &self.header(version);
        let (mut last_line, mut clock) = (String::new(), Vec::new());
        let mut last: HashMap<Satellite, (Vec<Vec<i64>>, String)> = HashMap::new();
        for (index, epoch) in self.epochs.iter().enumerate() {
            let line = format!("{:<2$}{}", epoch.line(rinex2), epoch.names().concat(), if rinex2 { 32 } else { 41 });
            if index % restart == 0 {
                push_line(&mut text, &format!("{}{}", if rinex2 { '&' } else { '>' }, &line[1..]));
                last.clear();
                clock.clear();
            } else {
                push_line(&mut text, &changes(&last_line, &line));
            }
            last_line = line;
            push_line(&mut text, &difference(&mut clock, epoch.clock_ns, order));
            let mut now = HashMap::new();
            for (satellite, fields) in &epoch.records {
                let (mut arcs, mut old_flags) = last.remove(satellite).unwrap_or((vec![vec![]; self.types], "".into()));
                let mut line = String::new();
                for (column, (field, arc)) in fields.iter().zip(&mut arcs).enumerate() {
                    line += &(difference(arc, field.thousandths, order) + " ");
                    if rinex2 && field.thousandths.is_none() && !old_flags.is_empty() {
                        old_flags.replace_range(2 * column..2 * column + 2, "  ");
                    }
                }
                let flags: String = fields.iter().flat_map(|field| field.flags).collect();
                push_line(&mut text, &(line + &changes(&old_flags, &flags)));
                now.insert(*satellite, (arcs, flags));
            }
            last = now;
        }
        text
    }
}

fn changes(old: &str, new: &str) -> String {
    let at = |text: &str, index: usize| text.as_bytes().get(index).map_or(' ', |&byte| char::from(byte));
    (0..old.len().max(new.len()))
        .map(|index| match (at(old, index), at(new, index)) {
            (before, after) if before == after => ' ',
            (_, ' ') => '&',
            (_, after) => after,
        })
        .collect()
}

/// Differences the arc's latest values afresh each time, which is slow and plainly right.
fn difference(arc: &mut Vec<i64>, value: Option<i64>, order: usize) -> String {
    let Some(value) = value else {
        arc.clear();
        return String::new();
    };
    arc.push(value);
    if arc.len() == 1 {
        return format!("{order}&{value}");
    }
    let mut row = arc[arc.len().saturating_sub(order + 1)..].to_vec();
    while row.len() > 1 {
        row = row.windows(2).map(|pair| pair[1] - pair[0]).collect();
    }
    row[0].to_string()
}
