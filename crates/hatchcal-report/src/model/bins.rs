//! The tables of a signal's bins.

use hatchcal_model::{Bin, SignalModel};
use maud::{Markup, html};

use super::{elevations, parameters, smoothed};
use crate::{
    number::{count, fixed, metres, plain, seconds},
    page::{Tone, cell, cell_if, estimate, part, table},
};

const TIME_CONSTANTS_S: [f64; 3] = [30.0, 100.0, 600.0];
/// So many components fit across a printed page.
const COMPONENTS_PER_TABLE: usize = 8;

pub fn tables(signal: &SignalModel) -> Markup {
    let components = parameters::components(signal);
    let mut headings: Vec<String> =
        ["Elevation", "Node (°)", "Samples", "Raw σ (m)", "White σ (m)"].map(Into::into).into();
    match components {
        0 => {}
        1 => headings.extend(["GM σ (m)".into(), "GM time (s)".into()]),
        _ => headings.push("All GM σ (m)".into()),
    }
    headings.push("Floor σ (m)".into());
    headings.extend(TIME_CONSTANTS_S.map(|time_s| format!("{time_s}\u{a0}s\u{a0}σ (m)")));
    let explanation = format!(
        "Raw σ is the measured RMS of code minus carrier. The model is white noise, Gauss-Markov (GM) noise and a \
         floor, interpolated linearly between the nodes. The last three columns are the converged smoothed sigma for each \
         time constant, with a sample every {} s. Small figures are 95 % intervals.",
        plain(smoothed::interval_s(signal))
    );
    let rows = signal.bins.iter().flat_map(|bin| {
        let flags = html! { @for flag in &bin.flags { (Tone::Caution.tag(flag)) " " } };
        [row(signal, bin)].into_iter().chain((!bin.flags.is_empty()).then(|| vec![flags]))
    });
    let indices: Vec<usize> = (0..components).collect();
    html! {
        (part("Bins", &explanation, table(&headings, rows)))
        @if components > 1 {
            (part("Gauss-Markov components", "The sigma of each, in metres.", html! {
                @for indices in indices.chunks(COMPONENTS_PER_TABLE) { (component_table(signal, indices)) }
            }))
        }
    }
}

fn row(signal: &SignalModel, bin: &Bin) -> Vec<Markup> {
    let intervals = bin.intervals.as_ref();
    let raw = |variance_m2: f64| estimate(variance_m2.sqrt(), intervals.map(|all| all.sigma_total_m), metres);
    let mut row = vec![
        cell(elevations(bin)),
        cell(fixed(bin.elevation_deg, 1)),
        html! { (cell_if(bin.samples.map(count))) @if let Some(seen) = bin.satellites { small { (seen) " sat." } } },
        bin.total_variance_m2.map_or(cell_if(None), raw),
        estimate(bin.sigma_white_m, intervals.map(|all| all.sigma_white_m), metres),
    ];
    match bin.gauss_markov.len() {
        0 => {}
        1 => row.extend([component_sigma(bin, 0), component_time(bin, 0)]),
        _ => row.push(cell(metres(parameters::correlated_sigma_m(bin)))),
    }
    row.push(cell(metres(bin.sigma_floor_m)));
    row.extend(TIME_CONSTANTS_S.map(|time_constant_s| {
        let (sigma_m, interval_m) = smoothed::converged(signal, bin, time_constant_s);
        estimate(sigma_m, interval_m, metres)
    }));
    row
}

fn component_sigma(bin: &Bin, index: usize) -> Markup {
    let point = parameters::component_sigma(bin, index);
    estimate(point.y, point.interval, metres)
}

fn component_time(bin: &Bin, index: usize) -> Markup {
    let point = parameters::component_time(bin, index);
    estimate(point.y, point.interval, seconds)
}

fn component_table(signal: &SignalModel, indices: &[usize]) -> Markup {
    let names = indices.iter().map(|&index| parameters::component_name(signal, index));
    let headings: Vec<String> = ["Elevation".to_owned()].into_iter().chain(names).collect();
    let row = |bin: &Bin| {
        let component = |&index: &usize| {
            html! {
                (component_sigma(bin, index))
                @if parameters::fixed_time_s(signal, index).is_none() {
                    small { "time " (seconds(bin.gauss_markov[index].correlation_time_s)) " s" }
                }
            }
        };
        [cell(elevations(bin))].into_iter().chain(indices.iter().map(component)).collect()
    };
    table(&headings, signal.bins.iter().map(row))
}
