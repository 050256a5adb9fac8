//! Draws one chart with plotters.

use plotters::{
    backend::SVGBackend,
    chart::ChartBuilder,
    coord::{Shift, cartesian::Cartesian2d},
    drawing::{DrawingArea, DrawingAreaErrorKind, IntoDrawingArea},
    element::{Circle, DashedPathElement, PathElement, Polygon},
    style::{Color, IntoFont, RGBColor},
};

use super::{Axis, CIRCLE_RADIUS_PX, Chart, GREY, INK, Point, Series};

type Failure = DrawingAreaErrorKind<std::io::Error>;

/// plotters rounds to whole units, which makes curves jagged. So a chart is drawn large, and the page scales it down.
const UNITS_PER_PX: f64 = 8.0;
/// The width of a character in the widest of the usual fonts, since the real one is only known to the browser.
const CHARACTER_PX: f64 = 8.2;
const FONT_PX: f64 = 12.0;
/// plotters divides a font's size by this.
const FONT_SCALE: f64 = 1.24;
const TOP_PX: f64 = 10.0;
const BOTTOM_PX: f64 = 42.0;
const GRID: RGBColor = RGBColor(228, 231, 236);

fn units(length_px: f64) -> i32 {
    (length_px * UNITS_PER_PX).round() as i32
}

fn size(length_px: f64) -> u32 {
    units(length_px).unsigned_abs()
}

pub fn svg(chart: &Chart, (width_px, height_px): (f64, f64)) -> Result<String, Failure> {
    let label_px = |axis: &Axis| (axis.label_length() as f64 * CHARACTER_PX).min(width_px / 3.0);
    // The last label is centred on its tick, which may be at the end of the axis.
    let (left_px, right_px) = (label_px(&chart.y) + 30.0, (label_px(&chart.x) / 2.0).clamp(8.0, 30.0));
    let x = chart.x.thinned((label_px(&chart.x) + 2.0) / (width_px - left_px - right_px));
    let y = chart.y.thinned(1.4 * FONT_PX / (height_px - TOP_PX - BOTTOM_PX));

    let mut svg = String::new();
    {
        let root = SVGBackend::with_string(&mut svg, (size(width_px), size(height_px))).into_drawing_area();
        let mut frame = ChartBuilder::on(&root)
            .margin(size(3.0))
            .margin_top(size(TOP_PX))
            .margin_right(size(right_px))
            .x_label_area_size(size(BOTTOM_PX - 3.0))
            .y_label_area_size(size(left_px - 3.0))
            .build_cartesian_2d(x.clone(), y.clone())?;
        frame
            .configure_mesh()
            .bold_line_style(GRID.stroke_width(size(0.8)))
            .axis_style(GREY.stroke_width(size(0.8)))
            .set_all_tick_mark_size(units(4.0))
            .label_style(("sans-serif", FONT_PX * FONT_SCALE * UNITS_PER_PX).into_font().color(&INK))
            .x_label_formatter(&|&value| x.label(value))
            .y_label_formatter(&|&value| y.label(value))
            .x_desc(&x.title)
            .y_desc(&y.title)
            .draw()?;
        for series in &chart.series {
            draw_series(&root, frame.plotting_area(), chart, series)?;
        }
        root.present()?;
    }
    Ok(svg)
}

/// Points beyond the axes are left out, and intervals end at the frame.
fn draw_series(
    root: &DrawingArea<SVGBackend, Shift>,
    plot: &DrawingArea<SVGBackend, Cartesian2d<Axis, Axis>>,
    chart: &Chart,
    series: &Series,
) -> Result<(), Failure> {
    let shown = |point: &Point| chart.shows(point);
    let place = |point: &Point| plot.map_coordinate(&(point.x, point.y));
    if let Some(stroke) = series.stroke {
        let style = series.colour.stroke_width(size(stroke.width_px()));
        for run in series.points.split(|point| !shown(point)).filter(|run| run.len() > 1) {
            let mut path: Vec<_> = run.iter().map(place).collect();
            path.dedup();
            match stroke.dashes_px() {
                Some((dash, gap)) => root.draw(&DashedPathElement::new(path, units(dash), units(gap), style))?,
                None => root.draw(&PathElement::new(path, style))?,
            }
        }
    }
    for point in series.points.iter().filter(|point| shown(point)) {
        let (x, y) = place(point);
        if let Some(ends) = point.interval {
            let [low, high] = ends.map(|end| plot.map_coordinate(&(point.x, end)).1);
            let (left, right) = (x - units(2.5), x + units(2.5));
            let bar = vec![(left, low), (right, low), (x, low), (x, high), (left, high), (right, high)];
            root.draw(&PathElement::new(bar, series.colour.stroke_width(size(1.0))))?;
        }
        match series.marker.map(super::Marker::corners_px) {
            Some([]) => root.draw(&Circle::new((x, y), units(CIRCLE_RADIUS_PX), series.colour.filled()))?,
            Some(corners) => {
                let corners: Vec<_> =
                    corners.iter().map(|&(across, down)| (x + units(across), y + units(down))).collect();
                root.draw(&Polygon::new(corners, series.colour.filled()))?;
            }
            None => {}
        }
    }
    Ok(())
}
