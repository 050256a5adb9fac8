//! Prints the alarms on innovations that `monitor` would have raised in the part of an archive that is later than the
//! calibration: `alarms MODEL.json INPUT...`

use std::{error::Error, path::PathBuf};

use hatchcal_cmc::Arc;
use hatchcal_model::{Model, SignalModel};
use hatchcal_pipeline::{Archive, Job, Settings};
use hatchcal_propagate::{Conditions, FilterSettings};
use hatchcal_validate::internal::Watch;

fn replay(model: &SignalModel, arcs: &[&Arc]) -> Result<(), Box<dyn Error>> {
    let mut samples: Vec<_> = arcs.iter().flat_map(|arc| (0..arc.times.len()).map(move |index| (arc, index))).collect();
    samples.sort_by_key(|&(arc, index)| (arc.times[index], arc.satellite));
    let Some(origin) = samples.first().map(|&(arc, _)| arc.times[0]) else { return Ok(()) };
    let mut filter = FilterSettings::new(100.0);
    filter.correct_multipath = true;
    let mut watch = Watch::new(model, filter)?;
    for (arc, index) in samples {
        if index == 0 {
            watch.restart(arc.satellite);
        }
        let [first_dbhz, second_dbhz] = arc.cn0_dbhz[index].map(f64::from);
        let conditions = Conditions::new(arc.elevation_deg[index].into())
            .with_azimuth(arc.azimuth_deg[index].into())
            .with_cn0(first_dbhz, second_dbhz);
        let time = arc.times[index];
        let shifts = watch.take(arc.satellite, time.seconds_since(origin), &conditions, arc.cmc_m[index])?;
        for shift in shifts.iter().filter(|shift| shift.is_raised) {
            let minutes = (time.seconds_since(origin) - shift.since_s) / 60.0;
            println!("{time} {}: {:?}, RMS {:.2} for {minutes:.0} min", model.signal, shift.concern, shift.rms);
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let (model, inputs) = paths.split_first().ok_or("usage: alarms MODEL.json INPUT...")?;
    let (model, archive) = (Model::load(model)?, Archive::open(inputs, 2)?);
    let mut settings = Settings::for_applying(&model);
    (settings.causal, settings.min_arc_s) = (true, 0.0);
    settings.signals = model.signals.iter().map(|entry| entry.signal.parse()).collect::<Result<_, _>>()?;
    settings.since = model.provenance.as_ref().and_then(|provenance| provenance.last_epoch.parse().ok());
    let keep = |arcs: &mut Vec<_>, signal, arc| {
        arcs.push((signal, arc));
        Ok(())
    };
    let arcs = Job::new(&archive, settings.clone()).arcs(|| Ok(Vec::new()), keep)?;
    for (entry, signal) in model.signals.iter().zip(settings.signals) {
        replay(entry, &Vec::from_iter(arcs.iter().filter(|(of, _)| *of == signal).map(|(_, arc)| arc)))?;
    }
    Ok(())
}
