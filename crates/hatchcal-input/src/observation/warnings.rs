//! The warnings of one file.

use std::{collections::BTreeSet, fmt::Display, mem};

use crate::{error::place, limits::WARNINGS_PER_FILE};

pub struct Warnings {
    label: String,
    waiting: Vec<String>,
    given: usize,
    /// How many were beyond the limit, and the line of the first.
    withheld: Option<(u64, u64)>,
    named_satellites: BTreeSet<[u8; 3]>,
    habits: Vec<&'static str>,
}

impl Warnings {
    pub fn new(label: &str) -> Self {
        Self {
            label: label.into(),
            waiting: Vec::new(),
            given: 0,
            withheld: None,
            named_satellites: BTreeSet::new(),
            habits: Vec::new(),
        }
    }

    #[cold]
    pub fn add(&mut self, line: u64, text: impl Display) {
        if self.given < WARNINGS_PER_FILE {
            self.add_beyond_limit(line, text);
        } else {
            self.withheld.get_or_insert((0, line)).0 += 1;
        }
    }

    /// For what is said once, at the end of a file.
    pub fn add_beyond_limit(&mut self, line: u64, text: impl Display) {
        self.given += 1;
        self.waiting.push(format!("{}: {text}", place(&self.label, line)));
    }

    #[cold]
    pub fn satellite_once(&mut self, line: u64, name: [u8; 3], why: &str) {
        if self.named_satellites.insert(name) {
            let name = name.escape_ascii();
            self.add(line, format_args!("satellite {name} {why}; it is left out, here and wherever that recurs"));
        }
    }

    /// For a fault that costs no data, and that a writer may repeat at every epoch.
    #[cold]
    pub fn habit_once(&mut self, line: u64, habit: &'static str) {
        if !self.habits.contains(&habit) {
            self.habits.push(habit);
            self.add(line, format_args!("{habit}; the epoch is read, here and wherever that recurs"));
        }
    }

    pub fn take(&mut self) -> Vec<String> {
        if let Some((count, line)) = self.withheld.take() {
            self.add_beyond_limit(line, format_args!("{count} more warnings from here on are not shown"));
        }
        mem::take(&mut self.waiting)
    }
}
