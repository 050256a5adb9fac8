use hatchcal_model::{Model, decode_text};
use serde_json::{Value, json};

use crate::{FULL, MINIMAL, assert_says, full_document, load};

#[test]
fn every_usual_encoding_gives_the_same_text() {
    let text = "marker = \"Zürich\"\r\n";
    let mut encodings = vec![text.chars().map(|c| c as u8).collect::<Vec<u8>>()];
    for marked in [text.to_owned(), format!("\u{feff}{text}")] {
        encodings.push(marked.encode_utf16().flat_map(u16::to_le_bytes).collect());
        encodings.push(marked.encode_utf16().flat_map(u16::to_be_bytes).collect());
        encodings.push(marked.into_bytes());
    }
    for bytes in encodings {
        assert_eq!(decode_text(&bytes).unwrap(), text);
    }
    assert_eq!(decode_text(b"Z\xc3\xbcrich, 5\xb0").unwrap(), "Zürich, 5°");
}

#[test]
fn what_is_not_text_is_named() {
    assert_says(decode_text(b"\x1f\x8b\x08"), &["compressed"]);
    assert_says(decode_text(b"PK\x03\x04"), &["spreadsheet workbook"]);
    assert_says(decode_text(b"abc\0\0\0def"), &["binary"]);
    assert_says(decode_text(b"\xff\xfea\0b"), &["UTF-16", "cut short"]);
    assert_says(decode_text(b"\xff\xfe\0\0a\0\0\0"), &["UTF-32"]);
}

#[test]
fn a_model_saved_on_windows_reads_the_same() {
    let saved = format!("\u{feff}{}", MINIMAL.replace('\n', "\r\n"));
    let bytes: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(Model::from_slice(&bytes).unwrap(), load(MINIMAL).unwrap());
}

#[test]
fn typing_mistakes_are_named_with_their_line() {
    let field = "signals[0].bins[1].sigma_white_m";
    for (typed, parts) in [
        ("NaN", [field, "not a finite number"]),
        ("nan", [field, "not a finite number"]),
        ("-Infinity", [field, "not a finite number"]),
        ("1e999", [field, "out of range"]),
        ("null", [field, "expected a number"]),
        ("\"0.5\"", [field, "without quotes"]),
        ("'0.5'", [field, "straight double quotes"]),
        ("0,5", ["signals[0].bins[1]: ", "decimal comma"]),
        ("0.5 // guessed", ["guessed", "no comments"]),
        ("0.5, \"sigma_white_m\": 0.1", ["duplicate field `sigma_white_m`", "keep one"]),
    ] {
        assert_says(load(&MINIMAL.replace("0.5", typed)), &["line 6: ", parts[0], parts[1]]);
    }
    assert_says(
        load(&MINIMAL.replace("sigma_floor_m", "floor")),
        &["signals[0].bins[0]: missing field `sigma_floor_m`"],
    );
    assert_says(load(&MINIMAL.repeat(2)), &["line 9: trailing characters"]);
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let text = MINIMAL.replace("G:1C", "é€");
    for length in 1..text.len() {
        assert_says(Model::from_slice(&text.as_bytes()[..length]), &["cut short"]);
    }
}

/// As MATLAB and Octave write it: lists of one without their brackets, and whole numbers with a decimal point.
fn loosen(value: &mut Value) {
    match value {
        Value::Array(items) if items.len() == 1 => {
            *value = items.remove(0);
            loosen(value);
        }
        Value::Array(items) => items.iter_mut().for_each(loosen),
        Value::Object(fields) => fields.values_mut().for_each(loosen),
        Value::Number(number) => *value = json!(number.as_f64()),
        _ => {}
    }
}

#[test]
fn a_model_that_has_passed_through_matlab_reads_the_same() {
    let mut document = full_document();
    loosen(&mut document);
    assert!(document["signals"]["bins"][0]["gauss_markov"].is_object() && document["format_version"].is_f64());
    document["signals"]["bins"][1]["line_fit"] = json!([]);
    assert_eq!(load(&document.to_string()).unwrap(), load(FULL).unwrap());

    document["signals"]["bins"][0]["samples"] = json!(1.5);
    assert_says(load(&document.to_string()), &["signals[0].bins[0].samples", "a whole number"]);
    document["format_version"] = json!(2.0);
    assert_says(load(&document.to_string()), &["format_version 2 is newer"]);
}
