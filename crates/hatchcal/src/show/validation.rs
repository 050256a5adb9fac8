//! A validation as tables of the RMS of z.

use hatchcal_model::Interval;
use hatchcal_validate::{Alternative, SignalValidation, Validation};

use super::{or_unknown, table::Table, wrap};

/// Satellites per row.
const SATELLITE_COLUMNS: usize = 4;

pub fn validation(validation: &Validation) -> String {
    let mut text = format!(
        "Station {}, {} to {} (GPS time)\n",
        or_unknown(&validation.station.marker),
        validation.first_epoch,
        validation.last_epoch
    );
    text += "z is the real smoothed error over the predicted sigma: its RMS is 1 for a true model, more for an optimistic one.\n";
    for signal in &validation.signals {
        text += &format!(
            "\n{}, time constant T = {} s\n{}\n{}\n{}",
            signal.signal,
            signal.time_constant_s,
            classes(signal),
            satellites(signal),
            tails(signal)
        );
    }
    text += "\n";
    for signal in &validation.signals {
        text += &match signal.holds {
            true if signal.rms_z < 0.85 => {
                format!("{}: the model holds, with room to spare (RMS z {:.2})\n", signal.signal, signal.rms_z)
            }
            true => format!("{}: the model holds (RMS z {:.2})\n", signal.signal, signal.rms_z),
            false => format!("{}: the model DOES NOT HOLD\n  {}\n", signal.signal, signal.failures.join("\n  ")),
        };
    }
    text + &validation.untested_signals.iter().map(|signal| format!("{signal}: not tested\n")).collect::<String>()
}

fn span(interval: Option<Interval>) -> String {
    interval.map_or_else(|| "–".to_owned(), |[low, high]| format!("{low:.2}–{high:.2}"))
}

fn classes(signal: &SignalValidation) -> String {
    let mut table = Table::new(&[0]);
    table.row(["", "samples", "RMS z", "95 % interval", "white only", "direct"]);
    let mut row = |name: &str, samples: u64, rms_z: f64, interval, other: &dyn Fn(&Alternative) -> Option<f64>| {
        let [white_only, direct] = [&signal.white_only, &signal.direct]
            .map(|each| each.as_ref().and_then(other).map_or("–".to_owned(), |rms_z| format!("{rms_z:.2}")));
        table.row([name.to_owned(), samples.to_string(), format!("{rms_z:.2}"), span(interval), white_only, direct]);
    };
    row("all", signal.samples, signal.rms_z, signal.rms_z_interval, &|other| Some(other.rms_z));
    for (prefix, classes) in
        [("elevation ", &signal.by_elevation), ("filter age ", &signal.by_age), ("", &signal.by_direction)]
    {
        for class in classes {
            let same =
                |other: &Alternative| other.classes.iter().find(|same| same.name == class.name).map(|same| same.rms_z);
            row(&format!("{prefix}{}", class.name), class.samples, class.rms_z, class.interval, &same);
        }
    }
    let absent = if signal.direct.is_none() {
        " The model holds its figures only for T = 30, 100 and 600 s, and only if calibrated."
    } else {
        ""
    };
    let note = format!(
        "White only takes all raw variance as white. Direct takes the converged smoothed error by elevation, and loses {:.1} % of the epochs while it waits 3 T.{absent}",
        100.0 * signal.direct_lost_share
    );
    format!("{table}{}", wrap(&note, "  "))
}

fn satellites(signal: &SignalValidation) -> Table {
    let mut table = Table::new(&(0..SATELLITE_COLUMNS).collect::<Vec<_>>());
    for row in signal.by_satellite.chunks(SATELLITE_COLUMNS) {
        table.row(row.iter().map(|class| format!("{} {:.2} ({})  ", class.name, class.rms_z, span(class.interval))));
    }
    table
}

fn tails(signal: &SignalValidation) -> String {
    let mut table = Table::new(&[0]);
    let counts = &signal.tail_counts;
    table.row(std::iter::once("|z| beyond".to_owned()).chain(counts.iter().map(|count| count.sigmas.to_string())));
    table.row(std::iter::once("observed".to_owned()).chain(counts.iter().map(|count| count.observed.to_string())));
    table
        .row(std::iter::once("Gaussian".to_owned()).chain(counts.iter().map(|count| format!("{:.1}", count.expected))));
    format!(
        "{table}  Overbound factor {:.2}, shown down to a probability of {:.1e} on each side.\n",
        signal.overbound_factor, signal.overbound_probability
    )
}
