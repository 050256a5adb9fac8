//! Everything that reaches the terminal. Text from files is made harmless on the way.

use std::{
    io::{self, ErrorKind, IsTerminal, Write},
    sync::atomic::{AtomicBool, Ordering},
};

use hatchcal_gnss::GpsTime;
use indicatif::{ProgressBar, ProgressStyle};

use crate::failure::{Failure, Result};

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

/// Prints a result.
pub fn write(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result {
    let is_reserved = STANDARD_OUTPUT_IS_RESERVED.load(Ordering::Relaxed);
    let stream: Box<dyn Write> = if is_reserved { Box::new(io::stderr()) } else { Box::new(io::stdout().lock()) };
    let mut stream = io::BufWriter::new(stream);
    unless_closed(write(&mut stream).and_then(|()| stream.flush()))
        .map_err(|cause| Failure::Input(format!("cannot write to standard output: {cause}")))
}

pub fn print(text: &str) -> Result {
    write(|out| writeln!(out, "{}", escape(text.trim_end())))
}

pub fn print_json(value: &impl serde::Serialize) -> Result {
    print(&escape_with(&serde_json::to_string_pretty(value)?, |letter| format!("\\u{:04x}", u32::from(letter))))
}

fn tell(kind: &str, message: &str) {
    // There is nowhere left to report a failure of standard error.
    let _ = writeln!(std::io::stderr(), "{kind}: {}", escape(message.trim_end()));
}

pub fn error(message: &str) {
    tell("error", message);
}

pub fn warn(message: &str) {
    tell("warning", message);
}

pub fn note(message: &str) {
    tell("note", message);
}

/// A bar on standard error, drawn only if that is a terminal, and gone when dropped.
pub struct Progress(ProgressBar);

impl Progress {
    const STEPS: u64 = 1000;

    pub fn new() -> Self {
        let style = ProgressStyle::with_template("reading {msg} [{bar:30}] {percent} %")
            .map(|style| style.progress_chars("=> "));
        Self(ProgressBar::new(Self::STEPS).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())))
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
