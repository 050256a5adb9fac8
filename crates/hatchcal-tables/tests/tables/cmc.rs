use crate::{CMC, assert_says, cmc_from};

#[test]
fn rows_are_grouped_by_signal_satellite_and_arc() {
    let (series, warnings) = cmc_from(CMC).unwrap();
    let names: Vec<_> = series.iter().map(|arc| format!("{} {} {}", arc.signal, arc.satellite, arc.arc)).collect();
    assert_eq!(names, ["G:1C+2W G08 3", "G:1C+2W G08 4", "E:1C+5Q E11 3"]);
    assert_eq!(series[0].times, ["2024-05-06".parse().unwrap(), "2024-05-06T00:00:30".parse().unwrap()]);
    assert_eq!((&series[0].elevation_deg, &series[0].azimuth_deg), (&vec![10.0, 11.0], &vec![350.5, 351.5]));
    assert_eq!(series[0].cmc_m, [0.25, -0.5]);
    assert!(warnings.is_empty());
}

#[test]
fn a_table_that_was_reordered_or_saved_by_another_program_reads_the_same() {
    let lines: Vec<&str> = CMC.lines().collect();
    let each_line = |change: &dyn Fn(&str) -> String| lines.iter().map(|line| change(line) + "\n").collect::<String>();
    for text in [
        [0, 4, 2, 3, 1].map(|index| lines[index]).join("\n"),
        [0, 1, 2, 0, 3, 4].map(|index| lines[index]).join("\n"),
        each_line(&|line| line.rsplit(',').collect::<Vec<_>>().join(",")),
        each_line(&|line| format!("{line},\"a note, with\na line break\"")),
        each_line(&|line| format!("{},{line}", if line == lines[0] { "" } else { "17" })),
        CMC.replace(',', ";").replace('.', ","),
        CMC.replace("06T", "06 ").replace(",G08", ".000000+00:00,g8"),
        CMC.replace(",3,", ",3.0,").replace("350.5", "-9.5"),
    ] {
        assert_eq!(cmc_from(&text).unwrap(), cmc_from(CMC).unwrap(), "{text}");
    }
}

#[test]
fn text_labels_get_arc_numbers_that_are_not_in_use() {
    let text = CMC.replace("W,3,", "W,first pass,").replace(",4,", ",0,");
    let arcs: Vec<_> = cmc_from(&text).unwrap().0.iter().map(|arc| (arc.arc, arc.times.len())).collect();
    assert_eq!(arcs, [(0, 1), (1, 2), (3, 1)]);
}

#[test]
fn duplicates_and_empty_values_are_left_out_and_counted() {
    let text = CMC.to_owned()
        + "2024-05-06T00:00:00,G08,G:1C+2W,9,10.0,350.5,0.25\n\
           2024-05-06T00:00:30,G08,G:1C+2W,3,11.0,351.5,7.0\n\
           2024-05-06T00:01:00,G08,G:1C+2W,3,12.0,352.5,\n\
           #N/A,G08,G:1C+2W,3,12.0,352.5,0.1\n\
           2024-05-06T00:01:30,G08,G:1C+2W,3,NaN,352.5,0.1\n";
    let (series, warnings) = cmc_from(&text).unwrap();
    assert_eq!(series, cmc_from(CMC).unwrap().0);
    assert_eq!(
        warnings.iter().map(|warning| warning.lines().next().unwrap()).collect::<Vec<_>>(),
        [
            "cmc.csv: duplicate rows left out: 1, the first of G08 G:1C+2W at 2024-05-06T00:00:00",
            "cmc.csv: duplicate rows with a different cmc_m left out: 1, the first of G08 G:1C+2W at 2024-05-06T00:00:30",
            "cmc.csv: rows with an empty value left out: 3, the first at line 8, which has no cmc_m",
        ]
    );
}

#[test]
fn without_azimuths_the_rows_are_kept_with_a_warning() {
    let (series, warnings) = cmc_from(&CMC.replace("azimuth_deg", "bearing")).unwrap();
    assert_eq!(series.iter().flat_map(|arc| &arc.azimuth_deg).filter(|azimuth| azimuth.is_nan()).count(), 4);
    assert_eq!(warnings, ["cmc.csv: rows without azimuth_deg, used for all but the sky map: 4"]);
}

#[test]
fn wrong_values_are_named_with_line_and_column() {
    for (sound, wrong, part) in [
        (
            "2024-05-06T00:00:30",
            "05/06/2024 00:00:30",
            "cmc.csv: line 3: gps_time is \"05/06/2024 00:00:30\"\n  it must",
        ),
        ("T00:00:30", "T00:00:30+02:00", "line 3: gps_time is"),
        ("E11", "11", "line 5: satellite is \"11\""),
        ("E11", "G11", "line 5: satellite is \"G11\"\n  it must be of the constellation of its signal, E:1C+5Q"),
        ("E:1C+5Q", "E1", "line 5: signal is \"E1\""),
        ("40.0", "140.0", "line 4: elevation_deg is \"140.0\""),
        ("20.5", "400", "line 4: azimuth_deg is \"400\""),
        ("0.125", "inf", "line 4: cmc_m is \"inf\""),
        ("0.125", "12 cm", "line 4: cmc_m is \"12 cm\""),
        (",90.5,1.5\n", ",9", "line 5: the row"),
        ("cmc_m", "cmc_mm", "line 1: no column is named cmc_m"),
        ("azimuth_deg", "CMC_M", "line 1: there are two columns named cmc_m"),
    ] {
        assert_says(cmc_from(&CMC.replace(sound, wrong)), part);
    }
}

#[test]
fn a_header_that_was_sorted_among_the_rows_is_refused() {
    let mut lines: Vec<&str> = CMC.lines().collect();
    lines.swap(0, 2);
    assert_says(cmc_from(&lines.join("\n")), "line 1: there are data above the header");
}

#[test]
fn signal_strengths_are_read_where_the_table_has_them() {
    let text = CMC.replace("cmc_m\n", "cmc_m,cn0_dbhz,cn0_second_dbhz\n").replace(",0.25\n", ",0.25,45.25,\n");
    assert_eq!(cmc_from(&text).unwrap().0[0].cn0_dbhz, [[Some(45.25), None], [None, None]]);
    assert_says(cmc_from(&text.replace("45.25", "strong")), "line 2: cn0_dbhz is \"strong\"");
}

#[test]
fn a_table_too_large_for_memory_reads_in_any_order_and_keeps_its_line_numbers() {
    const EPOCHS: usize = 250_000;
    let start: hatchcal_gnss::GpsTime = "2024-05-06".parse().unwrap();
    let mut text = CMC.lines().next().unwrap().to_owned() + "\r\n";
    for epoch in (0..EPOCHS).rev() {
        let (time, arc) = (start.plus_seconds(epoch as f64), epoch / 100_000);
        text += &format!("{time},G08,G:1C+2W,{arc},10,20,{epoch}\r\n{time},G09,G:1C+2W,7,10,20,-1\r\n");
    }
    let (series, warnings) = cmc_from(&text).unwrap();
    assert_eq!(Vec::from_iter(series.iter().map(|arc| arc.times.len())), [100_000, 100_000, 50_000, EPOCHS]);
    assert!(warnings.is_empty());
    assert!(series[..3].iter().flat_map(|arc| arc.cmc_m.clone()).eq((0..EPOCHS).map(|epoch| epoch as f64)));

    let wrong = text.replacen(",20,200000\r", ",20,x\r", 1);
    assert_says(cmc_from(&wrong), "line 100000: cmc_m is \"x\"");
}
