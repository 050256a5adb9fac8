//! The map of repeating multipath: on the sky, and on one pass.

use hatchcal_model::{MapExample, MultipathMap};
use hatchcal_propagate::internal::{MapNode, corrections};
use maud::{Markup, html};

use crate::{
    Error,
    chart::{Axis, BLUE, Chart, GREY, Marker, Series, Stroke, VERMILION, Width, figures, heights},
    number::{metres, percent},
    page::part,
    sky::{self, Colours, Dot},
    station,
};

const SECONDS_PER_MINUTE: f64 = 60.0;

pub fn map(map: &MultipathMap) -> Result<Markup, Error> {
    let dot =
        |(node, value): (MapNode, f64)| Dot { azimuth_deg: node.azimuth_deg, elevation_deg: node.elevation_deg, value };
    let dots: Vec<Dot> = corrections(map, map).map(dot).collect();
    let values_m: Vec<f64> = dots.iter().map(|dot| dot.value).collect();
    let content = html! {
        div.row {
            (sky::dotted("Correction along the tracks seen", &Colours::signed("correction (m)", &values_m), &dots))
            (removed(map).figure(Width::Tall)?)
        }
        @if let Some(example) = &map.example { (figures(Width::Full, &[pass(example)])?) }
    };
    let gain = map.error_ratio.map_or(String::new(), |ratio| {
        format!(
            "On data that it had not seen, it removed {} of the error after 100 s of smoothing. ",
            percent(1.0 - ratio)
        )
    });
    let explanation = format!(
        "The map is subtracted from the raw code. {gain}Its mean over a pass cannot be tested, so {} m is added to the \
         floor. The other sigmas on this page are those without it.",
        metres(map.constant_sigma_m)
    );
    Ok(part("The multipath map", &explanation, content))
}

fn removed(map: &MultipathMap) -> Chart {
    let knots = || map.removed_by_elevation_deg.iter();
    let series = vec![
        Series::new("fast", BLUE, knots().map(|knot| (knot.at, 100.0 * knot.fast))).joined(Marker::Circle),
        Series::new("slow", VERMILION, knots().map(|knot| (knot.at, 100.0 * knot.slow))).joined(Marker::Square),
    ];
    Chart::by_elevation("Variance removed where the map is sure", Axis::linear, "share (%)", series)
}

fn pass(example: &MapExample) -> Chart {
    let ages_min = || example.age_s.iter().map(|age_s| age_s / SECONDS_PER_MINUTE);
    let series = |name: &str, colour, errors_m: &[f64]| {
        let rms_m = (errors_m.iter().map(|error_m| error_m * error_m).sum::<f64>() / errors_m.len() as f64).sqrt();
        Series::new(format!("{name}, RMS {} m", metres(rms_m)), colour, ages_min().zip(errors_m.iter().copied()))
    };
    let series = vec![
        series("before", GREY, &example.before_m).line(Stroke::Thin),
        series("after", BLUE, &example.after_m).line(Stroke::Solid),
    ];
    let (x, y) = (Axis::linear("time in the pass (min)", ages_min()), Axis::linear("error (m)", heights(&series)));
    let mut chart = Chart::new("A pass before and after", x, y, series);
    let start = station::epoch(&example.first_epoch);
    chart.remark = format!("{} from {start}, smoothed for 100 s; the map has not seen it", example.satellite);
    chart
}
