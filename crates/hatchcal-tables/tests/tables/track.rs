use hatchcal_tables::{Error, Track, read_track};

use crate::assert_says;

const TRACK: &str = "time_s,elevation_deg,reset\n0,10.5,0\n30.25,-0.5,\n1000,45,1\n";

fn read(text: impl AsRef<[u8]>) -> Result<Vec<(f64, f64, bool)>, Error> {
    Ok(read_track(text.as_ref(), "track.csv")?
        .iter()
        .map(|point| (point.time_s, point.elevation_deg, point.reset))
        .collect())
}

#[test]
fn a_track_reads_the_same_however_it_was_saved() {
    let texts = [
        TRACK.to_owned(),
        format!("\u{feff}{}", TRACK.replace('\n', "\r\n")),
        TRACK.replace('\n', "\r"),
        TRACK.trim_end().to_uppercase(),
        TRACK.replace(',', "\t"),
        TRACK.replace(',', " , "),
        format!("sep=;\n{}", TRACK.replace(',', ";").replace('.', ",")),
        format!("Pass of G08, 6 May\n\n{}", TRACK.replace('\n', ",,\n,,,,\n\n# a remark\n")),
        TRACK.replace("time_s,elevation_deg", "# Time (s), \"Elevation [deg]\""),
        TRACK.replace(",0\n", ",FALSE\n").replace(",1\n", ",Yes\n").replace(",\n", "\n").replace('-', "−"),
        TRACK.replace("10.5", "\"10,5\"").replace("30.25", "\"30,25\"").replace("-0.5", "\"-0,5\""),
    ];
    let utf16 = TRACK.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        let expected = [(0.0, 10.5, false), (30.25, -0.5, false), (1000.0, 45.0, true)];
        assert_eq!(read(&bytes).unwrap(), expected, "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn lines_are_counted_as_an_editor_shows_them() {
    let text = "title\n\ntime_s,elevation_deg,note\n0,1,\"two\nlines\"\n\n\n1,2\n2,3";
    for ending in ["\n", "\r\n", "\r"] {
        let points = read_track(text.replace('\n', ending).as_bytes(), "track.csv").unwrap();
        assert_eq!(points.iter().map(|point| point.line).collect::<Vec<_>>(), [4, 8, 9]);
    }
}

#[test]
fn a_misnamed_reset_is_refused_and_other_columns_are_ignored() {
    for name in ["rest", "reste", "resett", "reset_flag", "Restart", "cycle_slip", "LLI"] {
        assert_says(read(TRACK.replace("reset", name)), &format!("line 1: the column \"{name}\" would be ignored"));
    }
    for name in ["sigma_m", "azimuth_deg", "offset", "result"] {
        assert_eq!(read(TRACK.replace("reset", name)).unwrap()[2], (1000.0, 45.0, false));
    }
}

#[test]
fn a_mark_that_may_group_thousands_is_never_guessed() {
    assert_says(read("time_s,elevation_deg\n\"1,000\",10\n"), "line 2: time_s is \"1,000\"");
    assert_says(read("time_s;elevation_deg\n1.000;10\n"), "'.' may be a thousands separator");
    assert_says(read("time_s;elevation_deg\n990;10,5\n1.000;11\n"), "line 3: time_s is \"1.000\"");
    assert_eq!(read("time_s;elevation_deg\n1.000;10.125\n").unwrap(), [(1.0, 10.125, false)]);
    assert_eq!(read("time_s;elevation_deg\n1,500;10\n").unwrap(), [(1.5, 10.0, false)]);
}

#[test]
fn what_cannot_be_read_is_named() {
    for (text, part) in [
        (String::new(), "track.csv: the file is empty"),
        ("time_s,elevation_deg\n".to_owned(), "no rows"),
        ("0,10\n1,11\n".to_owned(), "no header found: the file starts with \"0,10\""),
        (
            TRACK.replace("elevation_deg", "elev"),
            "line 1: no column is named elevation_deg\n  found \"time_s\", \"elev\"",
        ),
        (TRACK.replace(",reset", ""), "line 2: there are 3 values, but the header names 2 columns"),
        (TRACK.replace("10.5", "10,5"), "line 2: there are 4 values"),
        (TRACK.replace("10.5", ""), "line 2: elevation_deg is empty"),
        (TRACK.replace("1000", "00:16:40"), "line 4: time_s is \"00:16:40\""),
        (TRACK.replace(",1\n", ",2\n"), "line 4: reset is \"2\""),
        (TRACK.replace(",1\n", ",#N/A\n"), "line 4: reset is \"#N/A\""),
        ("time_s,elevation_deg,note\n0,1,\"open\n1,2,x\n".to_owned(), "line 2: a quote is opened and never closed"),
        ("x".repeat(2 << 20), "line 1: the row has more than"),
    ] {
        assert_says(read(text), part);
    }
}

#[test]
fn any_damaged_byte_gives_points_in_range_or_an_error_with_the_file_name() {
    for at in 0..TRACK.len() {
        for byte in *b"\0\n\r\",;.#9\xc3\xff" {
            let mut bytes = TRACK.as_bytes().to_vec();
            bytes[at] = byte;
            match read(bytes) {
                Ok(points) => assert!(points.iter().all(|point| point.0.is_finite() && point.1.abs() <= 90.0)),
                Err(error) => assert!(error.to_string().starts_with("track.csv: ")),
            }
        }
    }
}

#[test]
fn the_site_columns_are_read_and_may_have_empty_cells() {
    let text = "Satellite,cn0_second_dbhz,time_s,elevation_deg,cn0_dbhz,azimuth_deg\nG08,38.5,0,10,45,-90\n\
                G10,,0,20,NaN,\n,1,30,10,2,3\nG08,,30,11\n";
    let track = Track::read(text.as_bytes(), "track.csv").unwrap();
    let rows = track.points.iter().map(|row| (row.satellite, row.azimuth_deg, row.cn0_dbhz, row.cn0_second_dbhz));
    let expected = [
        (Some(0), Some(-90.0), Some(45.0), Some(38.5)),
        (Some(1), None, None, None),
        (None, Some(3.0), Some(2.0), Some(1.0)),
        (Some(0), None, None, None),
    ];
    assert_eq!(rows.collect::<Vec<_>>(), expected);
    assert!(track.satellites == ["G08", "G10"] && track.warnings.is_empty());
    assert_says(read(text.replace("45", "450")), "line 2: cn0_dbhz is \"450\"");
}

#[test]
fn a_misnamed_site_column_gives_a_warning() {
    let track = Track::read(b"time_s,elevation_deg,PRN,azimuth,azimuth_deg\n0,10,8,1,1\n", "track.csv").unwrap();
    let warning = "track.csv: the column \"PRN\" is ignored\n  rename it to satellite if that is what it holds";
    assert_eq!(track.warnings, [warning]);
}
