#![expect(clippy::unwrap_used, reason = "test helpers")]

use std::{
    fs::File,
    io::{BufRead, BufReader, Write},
    process::Stdio,
};

use crate::support::{Desk, Run};

const MONITOR: &str = "monitor model.json --time-constant 100";

/// A model, and an hour of its station's stream.
fn station(settings: &str) -> (Desk, Vec<u8>) {
    let desk = Desk::with_model();
    desk.simulate("live", &format!("hours = 1\nseed = 2\nformat = \"rtcm\"\ngzip = false\n{settings}"));
    let log = std::fs::read_dir(desk.path("live")).unwrap().next().unwrap().unwrap().path();
    (desk, std::fs::read(log).unwrap())
}

fn monitor(desk: &Desk, stream: &[u8]) -> Run {
    desk.write("stream", stream);
    let output = desk.command(MONITOR).stdin(File::open(desk.path("stream")).unwrap()).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { status: output.status.code().unwrap(), stdout, stderr }
}

#[test]
fn a_prefix_of_a_stream_gives_a_prefix_of_its_table_which_has_the_columns_of_smooth() {
    let (desk, stream) = station("");
    let whole = monitor(&desk, &stream);
    assert_eq!(whole.status, 0, "{}", whole.stderr);
    for length in [0, 1, 999, stream.len() / 3, stream.len() / 2, stream.len() - 1] {
        let part = monitor(&desk, &stream[..length]).stdout;
        assert!(whole.stdout.starts_with(&part) && part.len() < whole.stdout.len(), "{length}");
    }
    let smooth = desk.ok("smooth model.json day --time-constant 100 --until 2025-03-03T00:10:00 -o -").stdout;
    assert_eq!(whole.stdout.lines().next().unwrap(), format!("{},status", smooth.lines().next().unwrap()));
}

#[test]
fn an_alarm_gives_status_3_and_a_stream_without_ranges_status_1() {
    let (desk, stream) = station("antenna = \"OTHER_TYPE      NONE\"");
    let changed = monitor(&desk, &stream);
    changed.says(&["alarm: ", "OTHER_TYPE", "hatchcal regenerate"]);
    assert_eq!((changed.status, monitor(&desk, b"").status), (3, 1));
}

#[test]
fn rows_and_the_alarm_of_silence_come_while_the_pipe_is_still_open() {
    let (desk, stream) = station("");
    let mut command = desk.command(&format!("{MONITOR} --silence 1"));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    pipe.write_all(&stream[..stream.len() / 4]).unwrap();
    let mut rows = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(rows.nth(100).unwrap().unwrap().starts_with("2025-03-03T00:"));
    let drained = std::thread::spawn(move || rows.count());
    let mut notices = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(notices.any(|line| line.unwrap().contains("the data have stopped")));
    drop(pipe);
    assert_eq!(child.wait().unwrap().code(), Some(3));
    drained.join().unwrap();
}
