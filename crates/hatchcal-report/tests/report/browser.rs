//! The pages as a real browser lays them out.

use std::{fs, process::Command};

use serde_json::{Value, json};

use crate::cases::{MARKUP, pages, pages_with_markup};

/// Has the faults that the inspection looks for.
const FAULTY: &str = "<!DOCTYPE html><script></script><figure><figcaption>Bad</figcaption><svg width=99 height=99>\
    <text x=9 y=20>one</text><text x=12 y=22>two</text><text x=90 y=60>three</text></svg></figure>";

fn is_root() -> bool {
    Command::new("id").arg("-u").output().is_ok_and(|output| output.stdout.trim_ascii() == b"0")
}

/// Opens the pages, each in a frame, and gives what `inspect.js` found in each.
fn inspect(pages: &[(String, String)]) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let mut index = format!("<!DOCTYPE html><output></output><script>{}</script>", include_str!("inspect.js"));
    for (name, page) in pages {
        fs::write(folder.path().join(format!("{name}.html")), page).unwrap();
        index += &format!("<iframe name='{name}' src='{name}.html' width=1280 height=800></iframe>");
    }
    fs::write(folder.path().join("index.html"), index).unwrap();
    let output = Command::new("chromium")
        .args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"])
        .args(["--disable-component-update", "--disable-sync", "--allow-file-access-from-files", "--dump-dom"])
        .args(is_root().then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", folder.path().join("profile").display()))
        .arg(format!("file://{}", folder.path().join("index.html").display()))
        .output()
        .expect("chromium must be on PATH");
    let dump = String::from_utf8_lossy(&output.stdout);
    let found = dump.split_once("<output>").and_then(|(_, rest)| rest.split_once("</output>"));
    let found = found.and_then(|(json, _)| serde_json::from_str(json).ok());
    assert!(found.is_some(), "chromium gave no result: {}", String::from_utf8_lossy(&output.stderr));
    found.unwrap()
}

#[test]
#[ignore = "needs chromium"]
fn in_chromium_no_chart_is_empty_no_label_overlaps_and_a_script_tag_is_text() {
    let mut pages = pages();
    pages.extend(pages_with_markup().into_iter().enumerate().map(|(index, page)| (format!("markup-{index}"), page)));
    let names: Vec<String> = pages.iter().map(|(name, _)| name.clone()).collect();
    pages.push(("faulty".to_owned(), FAULTY.to_owned()));
    let found = inspect(&pages);

    let faults = ["too small", "empty", "too few labels", "'two' overlaps 'one'", "'three' is clipped"];
    let faults: Vec<String> =
        faults.iter().map(|fault| format!("Bad: {fault}")).chain(["has a script".into()]).collect();
    assert_eq!(found["faulty"]["problems"], json!(faults));

    let with_problems = names.iter().filter(|&name| found[name]["problems"] != json!([]));
    let problems: Vec<String> = with_problems.map(|name| format!("{name}: {}", found[name]["problems"])).collect();
    assert!(problems.is_empty(), "{}", problems.join("\n"));
    for name in &names {
        assert!(found[name]["charts"].as_u64().unwrap() >= 2, "{name} lacks charts");
        assert_eq!(found[name]["heading"] == MARKUP, name.starts_with("markup"), "{name}");
    }
    // The first screen, and for each of two signals: eleven bins, two charts of parameters, four of smoothing and
    // two maps.
    assert_eq!(found["model"]["charts"], 2 + 2 * (11 + 2 + 4 + 2));
}
