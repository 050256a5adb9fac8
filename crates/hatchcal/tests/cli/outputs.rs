//! Outputs are whole or untouched, and text from files stays text.

use std::process::Stdio;

use crate::support::*;

#[test]
fn a_failed_run_leaves_the_earlier_output_and_no_litter() {
    let desk = Desk::with_model();
    let before = desk.read("model.json");
    desk.write("cmc.csv", "earlier");
    desk.run("calibrate day -o model.json --signal G:1C+5Q", 1);
    desk.run("calibrate nowhere -o model.json", 1).says(&["nowhere"]);
    desk.run("calibrate day -o model.json --floor 0.1 --report no/such/folder.html", 1).says(&["cannot write"]);
    desk.run("calibrate day -o model.json --bins 30,10", 2).says(&["rising edges"]);
    desk.run("cmc day -o cmc.csv --interval 45", 1);
    assert!(desk.read("model.json") == before && desk.read("cmc.csv") == "earlier");
    assert_eq!(std::fs::read_dir(desk.path(".")).unwrap().count(), 3);
}

#[test]
fn an_output_never_replaces_an_input() {
    let desk = Desk::with_model();
    let name = std::fs::read_dir(desk.path("day")).unwrap().next().unwrap().unwrap().file_name();
    desk.run(&format!("calibrate day -o day/{}", name.display()), 2);
    desk.run("report model.json -o model.json", 2);
    desk.run("validate model.json day --time-constant 100 --inflate model.json", 2);
}

#[test]
fn a_killed_run_leaves_the_old_file_or_a_whole_new_one() {
    let desk = Desk::with_model();
    let new = desk.read("model.json");
    for delay_ms in (0..150).step_by(5) {
        desk.write("target.json", "old");
        let mut child =
            desk.command("calibrate day -o target.json").stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(std::time::Duration::from_millis(delay_ms));
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(["old", &new].contains(&desk.read("target.json").as_str()));
    }
}

#[test]
fn a_model_is_the_same_bytes_for_any_threads_order_and_folder() {
    let desk = Desk::with_model();
    std::fs::rename(desk.path("day"), desk.path("moved")).unwrap();
    let mut files: Vec<String> = std::fs::read_dir(desk.path("moved"))
        .unwrap()
        .map(|file| format!("moved/{}", file.unwrap().file_name().display()))
        .collect();
    files.sort_by(|a, b| b.cmp(a));
    for threads in [1, 3] {
        desk.ok(&format!("calibrate {} moved -o again.json --threads {threads}", files.join(" ")));
        assert_eq!(desk.read("again.json"), desk.read("model.json"));
    }
}

#[test]
fn a_hostile_marker_stays_text_on_the_terminal_and_in_the_report() {
    let desk = Desk::new();
    desk.simulate("day", "hours = 6\ngzip = false");
    for file in std::fs::read_dir(desk.path("day")).unwrap().map(|file| file.unwrap().path()) {
        let text = std::fs::read_to_string(&file).unwrap();
        std::fs::write(file, text.replace("SIMU            ", "<script>\u{1b}[2J    ")).unwrap();
    }
    for command in ["calibrate day -o model.json --report page.html", "inspect day", "inspect day --json"] {
        let run = desk.ok(command);
        assert!(run.stdout.contains("<script>") && !(run.stdout + &run.stderr).contains('\u{1b}'));
    }
    assert!(desk.read("page.html").contains("&lt;script&gt;") && !desk.read("page.html").contains("<script"));
}
