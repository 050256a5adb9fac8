//! Everything that reaches the terminal. Text from files is made harmless on the way.

mod layout;
mod messages;
pub mod remarks;

use std::{
    io::{self, ErrorKind, IsTerminal, Write},
    sync::{
        OnceLock,
        atomic::{AtomicBool, Ordering},
    },
};

use hatchcal_gnss::GpsTime;
use indicatif::{ProgressBar, ProgressStyle};

pub use self::{
    layout::{fold, length},
    messages::{alarm, cleared, conclude, error, note, note_later, remember, tell_the_rest, warn},
};
use crate::failure::{Failure, Result};

/// How much is printed besides errors and the results that were asked for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    /// Only a negative verdict.
    Silent,
    /// Warnings too.
    Quiet,
    Usual,
    /// Every column, and every warning by itself.
    Verbose,
}

/// The note for a result of which something was left out.
pub const SEE_VERBOSE: &str = "--verbose shows the columns and details that were left out";

static VERBOSITY: OnceLock<Verbosity> = OnceLock::new();

pub fn set_verbosity(verbosity: Verbosity) {
    VERBOSITY.get_or_init(|| verbosity);
}

pub fn verbosity() -> Verbosity {
    VERBOSITY.get().copied().unwrap_or(Verbosity::Usual)
}

/// The width to which results are fitted; `None` if they keep their full layout.
pub fn width() -> Option<usize> {
    layout::width_of(is_reserved())
}

/// Whether details are left to `--verbose`.
pub fn is_brief() -> bool {
    width().is_some() && verbosity() < Verbosity::Verbose
}

/// Control characters could move the cursor or retitle the window, and direction marks could reorder a line.
fn is_harmful(letter: char) -> bool {
    (letter.is_control() && letter != '\n') || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn escape_with(text: &str, escape: impl Fn(char) -> String) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        if is_harmful(letter) { escaped.push_str(&escape(letter)) } else { escaped.push(letter) }
    }
    escaped
}

pub fn escape(text: &str) -> String {
    escape_with(text, |letter| letter.escape_default().to_string())
}

/// Text for one cell or line, which cannot start another.
pub fn one_line(text: &str) -> String {
    escape(text).replace('\n', "\\n")
}

/// Standard output, for an output file. A reader that has stopped listening, such as `head`, is no failure.
pub struct StandardOutput;

impl Write for StandardOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut stdout = io::stdout().lock();
        let written = if stdout.is_terminal() {
            stdout.write_all(escape(&String::from_utf8_lossy(bytes)).as_bytes())
        } else {
            stdout.write_all(bytes)
        };
        unless_closed(written).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(io::stdout().flush())
    }
}

fn unless_closed(written: io::Result<()>) -> io::Result<()> {
    written.or_else(|cause| if cause.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(cause) })
}

static STANDARD_OUTPUT_IS_RESERVED: AtomicBool = AtomicBool::new(false);

/// Leaves standard output to an output file: what is printed goes to standard error.
pub fn reserve_standard_output() {
    STANDARD_OUTPUT_IS_RESERVED.store(true, Ordering::Relaxed);
}

fn is_reserved() -> bool {
    STANDARD_OUTPUT_IS_RESERVED.load(Ordering::Relaxed)
}

/// Prints a result, after the warnings that belong to it.
pub fn write(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result {
    messages::tell_warnings();
    let stream: Box<dyn Write> = if is_reserved() { Box::new(io::stderr()) } else { Box::new(io::stdout().lock()) };
    let mut stream = io::BufWriter::new(stream);
    unless_closed(write(&mut stream).and_then(|()| stream.flush()))
        .map_err(|cause| Failure::Input(format!("cannot write to standard output: {cause}")))
}

/// Prints a summary for people, unless they asked for quiet.
pub fn print(text: &str) -> Result {
    if verbosity() < Verbosity::Usual { Ok(()) } else { print_answer(text) }
}

/// Prints text for people that is all the command has to give.
pub fn print_answer(text: &str) -> Result {
    print_unfolded(&layout::fit(&escape(text), width()))
}

pub fn print_unfolded(text: &str) -> Result {
    write(|out| writeln!(out, "{}", escape(text.trim_end())))
}

pub fn print_json(value: &impl serde::Serialize) -> Result {
    let json = serde_json::to_string_pretty(value)?;
    print_unfolded(&escape_with(&json, |letter| format!("\\u{:04x}", u32::from(letter))))
}

/// A bar on standard error, drawn only if that is a terminal, and gone when dropped.
pub struct Progress(ProgressBar);

impl Progress {
    const STEPS: u64 = 1000;

    pub fn new() -> Self {
        let style = ProgressStyle::with_template("reading {msg} [{bar:30}] {percent} %")
            .map(|style| style.progress_chars("=> "));
        let bar = if verbosity() < Verbosity::Usual { ProgressBar::hidden() } else { ProgressBar::new(Self::STEPS) };
        Self(bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())))
    }

    pub fn show(&self, share: f64, time: GpsTime) {
        let position = (share * Self::STEPS as f64) as u64;
        if !self.0.is_hidden() && position != self.0.position() {
            self.0.set_message(time.date());
            self.0.set_position(position);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
