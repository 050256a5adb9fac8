//! Outputs are whole or untouched, and text from files stays text.

use std::{
    fs::File,
    os::unix::{
        fs::{MetadataExt, PermissionsExt, symlink},
        process::ExitStatusExt,
    },
    process::{Child, Command, Stdio},
};

use crate::support::*;

#[test]
fn a_failed_run_leaves_the_earlier_output_and_no_litter() {
    let desk = Desk::with_model();
    let before = desk.read("model.json");
    desk.write("cmc.csv", "an,earlier,table");
    desk.run("calibrate day -o model.json --signal G:1C+5Q", 1);
    desk.run("calibrate nowhere -o model.json", 1).says(&["nowhere"]);
    desk.run("calibrate day -o model.json --floor 0.1 --report no/such/folder.html", 1).says(&["cannot write"]);
    desk.run("calibrate day -o model.json --bins 30,10", 2).says(&["rising edges"]);
    desk.run("cmc day -o cmc.csv --interval 45", 1);
    assert!(desk.read("model.json") == before && desk.read("cmc.csv") == "an,earlier,table");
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
        let mut child = desk
            .command("calibrate day -o target.json --force")
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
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

#[test]
fn a_file_of_another_kind_is_replaced_only_by_force() {
    let desk = Desk::with_model();
    desk.simulate("plain", "hours = 1\ngzip = false");
    desk.ok("report model.json -o page.html");
    desk.write("other.json", desk.read("model.json"));
    desk.write("foreign.json", r#"{"format": "other", "about": "hatchcal-model"}"#);
    desk.write("notes.csv", "my notes\n");
    let rinex = ["day", "plain"].map(|folder| format!("{folder}/{}", names_in(&desk, folder)[0]));
    for (command, name) in [
        ("calibrate @/data -o", rinex[0].as_str()),
        ("calibrate day -o", &rinex[1]),
        ("calibrate day -o", "foreign.json"),
        ("calibrate day -o new.json --report", "other.json"),
        ("regenerate model.json day -o", "page.html"),
        ("validate model.json day --time-constant 100 --inflate", "page.html"),
        ("compare model.json model.json --report", "other.json"),
        ("report model.json -o", "other.json"),
        ("export model.json -o", "notes.csv"),
        ("cmc day -o", "notes.csv"),
        ("smooth model.json day --time-constant 100 -o", "notes.csv"),
    ] {
        let before = std::fs::read(desk.path(name)).unwrap();
        desk.run(&format!("{command} {name}"), 1).says(&[name, "--force"]);
        assert_eq!(std::fs::read(desk.path(name)).unwrap(), before);
    }
    desk.ok("report model.json -o other.json --force");
    assert_eq!(desk.read("other.json"), desk.read("page.html"));
    desk.run("report model.json -o model.json --force", 2);
}

#[test]
fn an_empty_file_and_one_of_the_same_kind_are_replaced() {
    let desk = Desk::with_model();
    desk.write("empty.html", "");
    for _ in 0..2 {
        desk.ok("calibrate day -o model.json --report empty.html --csv bins.csv");
        desk.ok("export model.json -o bins.parquet");
        desk.ok("simulate -o day --days 1");
    }
    assert!(desk.read("empty.html").contains("<svg") && names_in(&desk, "day").len() == 2);
}

#[test]
fn commands_that_fill_a_folder_spare_files_of_another_kind() {
    let desk = Desk::with_model();
    std::fs::create_dir(desk.path("models")).unwrap();
    let rinex = format!("day/{}", names_in(&desk, "day")[0]);
    for (command, name) in [("network day -o models", "models/SIMU.json"), ("simulate --days 1 -o day", &rinex)] {
        desk.write(name, "my notes");
        desk.run(command, 1).says(&[name, "--force"]);
        assert_eq!(desk.read(name), "my notes");
        desk.ok(&format!("{command} --force"));
        assert_ne!(std::fs::read(desk.path(name)).unwrap(), b"my notes");
    }
}

#[test]
fn a_dash_is_standard_output_and_the_summary_goes_to_standard_error() {
    let desk = Desk::with_model();
    let run = desk.ok("calibrate day -o -");
    assert!(run.stdout == desk.read("model.json") && run.stderr.contains("G:1C+2W at 30 s"));
    for command in ["cmc day", "export model.json", "report model.json", "smooth model.json day --time-constant 100"] {
        desk.ok(&format!("{command} -o file.csv --force"));
        assert!(desk.ok(&format!("{command} -o -")).stdout == desk.read("file.csv"), "{command}");
    }
    for command in ["calibrate day --report -", "calibrate day --split", "network day", "simulate"] {
        desk.run(&format!("{command} -o -"), 2);
    }
    assert_eq!(names_in(&desk, "."), ["day", "file.csv", "model.json"]);
}

#[test]
fn a_log_behind_standard_output_is_appended_to() {
    let desk = Desk::with_model();
    symlink("/dev/stdout", desk.path("link")).unwrap();
    for name in ["/dev/stdout", "/dev/fd/1", "link"] {
        desk.write("job.log", "earlier\n");
        let log = File::options().append(true).open(desk.path("job.log")).unwrap();
        assert!(desk.command(&format!("calibrate day -o {name}")).stdout(log).output().unwrap().status.success());
        assert_eq!(desk.read("job.log"), format!("earlier\n{}", desk.read("model.json")));
    }
}

#[test]
fn a_link_stays_a_link_even_if_it_dangles() {
    let desk = Desk::with_model();
    symlink("../page.html", desk.path("day/current.html")).unwrap();
    for _ in 0..2 {
        desk.ok("report model.json -o day/current.html");
        assert!(desk.path("day/current.html").is_symlink() && desk.read("page.html").contains("<svg"));
    }
    symlink("loop.html", desk.path("loop.html")).unwrap();
    desk.run("report model.json -o loop.html", 1).says(&["links form a loop"]);
}

#[test]
fn a_replaced_file_keeps_its_owner_and_permissions() {
    let desk = Desk::with_model();
    let path = desk.path("model.json");
    // Only root can give the file away; for anyone else the permissions alone are at stake.
    let _ = std::os::unix::fs::chown(&path, Some(1234), Some(5678));
    std::fs::set_permissions(&path, PermissionsExt::from_mode(0o640)).unwrap();
    let before = path.metadata().unwrap();
    desk.ok("calibrate day -o model.json");
    let after = path.metadata().unwrap();
    assert_ne!(after.ino(), before.ino());
    assert_eq!((after.uid(), after.gid(), after.mode()), (before.uid(), before.gid(), before.mode()));
}

#[test]
#[cfg(target_os = "linux")]
fn a_folder_that_cannot_be_written_is_noticed_before_the_work() {
    // Not even root can make a file in /proc. The work would fail with another message.
    let run = Desk::with_model().run("calibrate day --signal G:1C+5Q -o /proc/model.json", 1);
    run.says(&["cannot write /proc/model.json"]);
}

#[test]
fn a_signal_leaves_no_temporary_file() {
    let desk = Desk::with_model();
    for (signal, number) in [("INT", 2), ("TERM", 15)] {
        let mut child = stalled_with_a_temporary_file(&desk, &format!("--default-signal={signal}"));
        send(signal, &child);
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!(names_in(&desk, "."), ["day", "model.json"]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_under_nohup_survives_a_hangup() {
    let desk = Desk::with_model();
    let child = stalled_with_a_temporary_file(&desk, "--ignore-signal=HUP");
    send("HUP", &child);
    assert!(child.wait_with_output().unwrap().status.success() && desk.path("page.html").exists());
}

#[test]
fn export_shows_a_bounding_model_whole() {
    let desk = Desk::new();
    desk.write(
        "bound.json",
        r#"{"format": "hatchcal-model", "format_version": 1, "signals": [{"signal": "G:1C+2W",
            "acquisition": {"excess_variance": 1.5, "decay_s": 200},
            "bound": {"factor": 2, "time_constant_s": 100, "probability": 0.001, "from_deg": 10},
            "bins": [{"elevation_deg": 45, "total_variance_m2": 0.25, "sigma_white_m": 0.6, "sigma_floor_m": 0,
                      "gauss_markov": [{"sigma_m": 0.8, "correlation_time_s": 60}]}]}]}"#,
    );
    let table = desk.ok("export bound.json -o -").stdout;
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
    let value = |name| rows[1][rows[0].iter().position(|column| *column == name).unwrap()].parse::<f64>().unwrap();
    assert_near(value("sigma_total_m"), value("sigma_white_m").hypot(value("gm1_sigma_m")), 1e-12);
    assert_eq!(
        ["measured_sigma_total_m", "acquisition_excess_variance", "acquisition_decay_s"].map(value),
        [0.5, 1.5, 200.0]
    );
    assert_eq!(
        ["bound_factor", "bound_time_constant_s", "bound_probability", "bound_from_deg"].map(value),
        [2.0, 100.0, 0.001, 10.0]
    );
}

#[cfg(test)]
fn names_in(desk: &Desk, folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(desk.path(folder)).unwrap();
    let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().display().to_string()).collect();
    names.sort();
    names
}

/// A run that has staged its page, and waits for us to read a model that is larger than a pipe's buffer.
#[cfg(test)]
fn stalled_with_a_temporary_file(desk: &Desk, signal_option: &str) -> Child {
    use std::io::Read;

    let mut child = Command::new("env")
        .args([signal_option, env!("CARGO_BIN_EXE_hatchcal")])
        .args("calibrate day -o - --report page.html".split(' '))
        .current_dir(desk.path("."))
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    assert!(names_in(desk, ".")[0].starts_with(".hatchcal-"));
    child
}

#[cfg(test)]
fn send(signal: &str, child: &Child) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
}
