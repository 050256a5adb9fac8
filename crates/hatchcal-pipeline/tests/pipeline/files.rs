//! However an archive cuts, repeats or samples its epochs, each counts once and lags are matched by time.

use hatchcal_model::Model;

use crate::support::*;

fn unedited() -> Model {
    Station::new(&short()).model()
}

fn from_parts(parts: impl FnOnce(Rinex) -> Vec<Rinex>) -> Model {
    let station = Station::new(&short());
    parts(station.take()).iter().enumerate().for_each(|(index, part)| station.put(&format!("part{}", 9 - index), part));
    station.model()
}

#[test]
fn model_is_the_same_bytes_for_any_threads_and_folder() {
    let json = |threads| {
        Station::new(&short()).with_threads(threads, usual(), |job| job.calibrate()).unwrap().to_json().unwrap()
    };
    let reference = json(1);
    assert!([2, 3, 8].into_iter().all(|threads| json(threads) == reference));
}

#[test]
fn cut_overlapping_and_repeated_files_give_the_same_signals() {
    let reference = unedited().signals;
    assert_eq!(from_parts(|all| vec![all.part(0..100), all.part(100..101), all.part(101..720)]).signals, reference);
    let overlapping = from_parts(|all| vec![all.part(0..400), all.part(300..720), all.part(0..400)]);
    assert_eq!(overlapping.signals, reference);
    assert!(warns(&overlapping, "more than once"));
    assert_eq!(overlapping.provenance.unwrap().epochs, 720);
}

#[test]
fn a_second_file_fills_the_first_one_s_gap() {
    let filled = from_parts(|mut all| {
        let patch = all.part(290..410);
        all.epochs.drain(300..400);
        vec![all, patch]
    });
    assert_eq!(filled.signals, unedited().signals);
}

#[test]
fn one_file_per_constellation_gives_the_same_signals() {
    let only = |all: &Rinex, letter: char| {
        let mut part = all.clone();
        part.epochs.iter_mut().for_each(|epoch| epoch.satellites.retain(|line| line.starts_with(letter)));
        part
    };
    assert_eq!(from_parts(|all| vec![only(&all, 'G'), only(&all, 'E')]).signals, unedited().signals);
}

#[test]
fn repeated_and_misdated_epochs_do_not_count() {
    let repeated = Station::edited(&short(), |rinex| rinex.epochs.insert(50, rinex.epochs[50].clone())).model();
    assert_eq!(repeated.signals, unedited().signals);
    for shift_s in [3e7, -3000.0] {
        let model =
            Station::edited(&short(), |rinex| rinex.epochs[200].time = rinex.epochs[200].time.plus_seconds(shift_s))
                .model();
        assert!(warns(&model, "time runs backwards"));
        assert_eq!(model.provenance.unwrap().epochs, 719);
    }
}

#[test]
fn epochs_off_the_grid_keep_their_lags() {
    let pairs = |model: &Model| model.signals[0].bins.iter().map(|bin| bin.lags[2].pairs).sum::<u64>() as f64;
    for shift_s in [|index: usize| if index > 300 { -0.001 } else { 0.0 }, |_| 15.188] {
        let shifted = |rinex: &mut Rinex| {
            rinex
                .epochs
                .iter_mut()
                .enumerate()
                .for_each(|(index, epoch)| epoch.time = epoch.time.plus_seconds(shift_s(index)))
        };
        let model = Station::edited(&short(), shifted).model();
        assert_eq!((model.signals[0].interval_s, counts(&model).off_grid_samples), (Some(30.0), 0));
        assert!((pairs(&model) / pairs(&unedited()) - 1.0).abs() < 0.01);
    }
}

#[test]
fn mixed_intervals_are_thinned_to_the_coarser_even_within_a_file() {
    let mut scenario = short();
    scenario.interval_s = 10.0;
    let mixed = Station::edited(&scenario, |rinex| {
        let change = rinex.epochs[1080].time;
        rinex.epochs.retain(|epoch| epoch.time < change || epoch.time.nanos() % 30_000_000_000 == 0);
    })
    .model();
    assert!(warns(&mixed, "intervals of 10, 30 s"));
    let thinned = Station::new(&scenario).calibrate(settings(|settings| settings.interval_s = Some(30.0))).unwrap();
    assert_eq!(mixed.signals[0].interval_s, Some(30.0));
    let lags = |model: &Model| model.signals[0].bins.iter().flat_map(|bin| bin.lags.clone()).collect::<Vec<_>>();
    assert_eq!(lags(&mixed).len(), lags(&thinned).len());
    for (a, b) in lags(&mixed).iter().zip(lags(&thinned)) {
        assert!(a.pairs == b.pairs && (a.autocorrelation_m2 - b.autocorrelation_m2).abs() < 1e-12);
    }
}

#[test]
fn fifty_hertz_and_one_minute_data_are_calibrated() {
    for (interval_s, hours) in [(0.02, 0.2), (60.0, 12.0)] {
        let mut scenario = short();
        (scenario.interval_s, scenario.hours) = (interval_s, Some(hours));
        let model = Station::new(&scenario).model();
        assert_eq!(
            (model.signals[0].interval_s, model.signals[0].bins[1].lags[1].tau_s),
            (Some(interval_s), interval_s)
        );
        assert_eq!(counts(&model).slips, 0);
    }
}

#[test]
fn since_includes_its_epoch_and_until_does_not() {
    let start = short().start;
    let span = settings(|settings| {
        (settings.since, settings.until) = (Some(start.plus_seconds(3600.0)), Some(start.plus_seconds(18_000.0)))
    });
    let model = Station::new(&short()).calibrate(span).unwrap();
    assert_eq!(model.signals, from_parts(|all| vec![all.part(120..600)]).signals);
}

#[test]
fn satellites_are_included_and_excluded_by_name() {
    let station = Station::new(&short());
    let all = station.model().signals.remove(0).satellites;
    let names = |names: &[&str]| names.iter().map(|name| name.parse().unwrap()).collect();
    let chosen = station
        .calibrate(settings(|settings| (settings.satellites, settings.exclude) = (names(&["G"]), names(&[&all[0]]))))
        .unwrap();
    assert_eq!((chosen.signals.len(), &chosen.signals[0].satellites[..]), (1, &all[1..]));
    assert!(counts(&chosen).excluded_samples > 0);
}

#[test]
fn a_table_of_the_arcs_gives_the_same_statistics() {
    let station = Station::new(&short());
    let from_table = station.job(usual(), |job| job.calibrate_arcs(station.arcs(usual()))).unwrap();
    for (table, files) in from_table.signals.iter().zip(&station.model().signals) {
        assert_eq!(table.bins.len(), files.bins.len());
        for (a, b) in table.bins.iter().flat_map(|bin| &bin.lags).zip(files.bins.iter().flat_map(|bin| &bin.lags)) {
            assert!(a.pairs == b.pairs && (a.autocorrelation_m2 - b.autocorrelation_m2).abs() < 1e-12);
        }
    }
    let twice = [station.arcs(usual()), station.arcs(usual())].concat();
    assert_fails(station.job(usual(), |job| job.calibrate_arcs(twice)), &["overlap"]);
}

#[test]
fn beidou_generations_and_geostationary_satellites_are_not_pooled() {
    let station = Station::new(&short());
    let renamed = |numbers: &[u8]| {
        let gps = station.arcs(usual()).into_iter().filter(|(signal, _)| signal.constellation.letter() == 'G');
        let rename = |(index, (_, mut arc)): (usize, (_, hatchcal_cmc::Arc))| {
            arc.satellite = format!("C{}", numbers[index % numbers.len()]).parse().unwrap();
            arc.times.iter_mut().for_each(|time| *time = time.plus_seconds(86_400.0 * index as f64));
            ("C:2I+6I".parse().unwrap(), arc)
        };
        station.job(usual(), |job| job.calibrate_arcs(gps.enumerate().map(rename).collect())).unwrap()
    };
    let mixed = renamed(&[2, 11, 21, 22, 60]);
    assert_eq!(mixed.signals[0].satellites, ["C21", "C22"]);
    assert!(warns(&mixed, "BeiDou-2 satellites are left out") && warns(&mixed, "(C02, C60)"));
    let old = renamed(&[2, 11, 12]);
    assert_eq!(old.signals[0].satellites, ["C11", "C12"]);
    assert!(warns(&old, "code bias"));
}

#[test]
fn code_without_white_noise_is_warned_of() {
    let mut scenario = short();
    (scenario.interval_s, scenario.error.sigma_white_m) = (5.0, 0.0);
    assert!(warns(&Station::new(&scenario).model(), "almost no white noise"));
    scenario.error.sigma_white_m = 0.35;
    assert!(!warns(&Station::new(&scenario).model(), "almost no white noise"));
}

#[test]
fn inspection_needs_no_orbits_and_finds_the_gap() {
    let station = Station::edited(&short(), |rinex| drop(rinex.epochs.drain(100..110)));
    let inspect = || station.job(usual(), |job| job.inspect()).unwrap().stations.remove(0);
    assert_eq!(inspect().constellations[0].orbit_coverage, 1.0);
    std::fs::remove_file(&station.truth.files[1]).unwrap();
    let summary = inspect();
    assert_eq!((summary.epochs, summary.interval_s, summary.constellations[0].orbit_coverage), (710, Some(30.0), 0.0));
    assert_eq!(summary.gaps.iter().map(|gap| gap.to.seconds_since(gap.from)).collect::<Vec<_>>(), [330.0]);
    assert_eq!(summary.constellations[1].signals[0].signal.to_string(), "E:1C+5Q");
}

#[test]
fn a_constellation_that_is_recorded_less_often_gets_its_own_interval() {
    let station = Station::edited(&short(), |rinex| {
        let odd = rinex.epochs.iter_mut().skip(1).step_by(2);
        odd.for_each(|epoch| epoch.satellites.retain(|line| line.starts_with('G')));
    });
    let from_table = station.job(usual(), |job| job.calibrate_arcs(station.arcs(usual()))).unwrap();
    for model in [station.model(), from_table] {
        assert_eq!((model.signals[0].interval_s, model.signals[1].interval_s), (Some(30.0), Some(60.0)));
        assert!(warns(&model, "E:1C+5Q is recorded only every 60 s"));
    }
}

#[test]
fn a_coarser_copy_of_a_file_changes_nothing() {
    let coarser = |all: &Rinex| Rinex { epochs: all.epochs.iter().step_by(2).cloned().collect(), ..all.clone() };
    assert_eq!(from_parts(|all| vec![coarser(&all), all]).signals, unedited().signals);
}

#[test]
fn a_misdated_first_epoch_costs_only_itself() {
    let station = Station::edited(&short(), |rinex| rinex.epochs[0].time = rinex.epochs[0].time.plus_seconds(3e7));
    assert_eq!(station.model().signals, from_parts(|all| vec![all.part(1..720)]).signals);
}

#[test]
fn a_signal_that_stops_early_is_warned_of() {
    let model = from_parts(|all| {
        let mut later = all.part(180..720);
        later.header = later.header.replace("C1C L1C C5Q L5Q", "C1X L1X C5X L5X");
        vec![all.part(0..180), later]
    });
    assert!(warns(&model, "E:1C+5Q is in only 1.5 h of the 6.0 h") && !warns(&model, "G:1C+2W is in only"));
}

#[test]
fn a_signal_that_an_event_record_adds_is_offered() {
    let station = Station::edited(&short(), |rinex| {
        let types = rinex.header.lines().find(|line| line.starts_with("E    6")).unwrap().to_owned();
        rinex.header = rinex.header.replace(&format!("{types}\n"), "");
        rinex.epochs[..120].iter_mut().for_each(|epoch| epoch.satellites.retain(|line| line.starts_with('G')));
        rinex.epochs.insert(120, Epoch { time: rinex.epochs[120].time, flag: 4, satellites: vec![types] });
    });
    assert!(warns(&station.model(), "adds E:1C+5Q in mid-file"));
    let named = station.calibrate(settings(|settings| settings.signals = vec!["E:1C+5Q".parse().unwrap()])).unwrap();
    assert_eq!(named.signals[0].bins, from_parts(|all| vec![all.part(120..720)]).signals[1].bins);
    let inspection = station.job(usual(), |job| job.inspect()).unwrap();
    assert_eq!(inspection.stations[0].constellations[1].signals[0].signal.to_string(), "E:1C+5Q");
}
