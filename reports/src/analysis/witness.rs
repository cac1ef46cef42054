//! The figure of a worst-case function of one or two variables.

use std::f64::consts::TAU;

use bench_host_analysis::{Interpolant, Study, Witness};
use bench_host_suite::plot::Interval;
use bench_host_text::number;

use crate::figure::{Axis, Figure, Point, Series};
use crate::palette::Style;

/// The number of segments of a curve.
const SEGMENTS: u32 = 240;
/// The space around the path and x*, as a fraction of their extent.
const MARGIN: f64 = 0.15;
/// The levels that are drawn, as fractions of the highest value on the path.
const LEVELS: [f64; 4] = [1.0, 0.3, 0.1, 0.01];

/// Returns the figure of a witness with the method's path on it, unless it has over two variables.
pub(super) fn figure(name: String, study: &Study, witness: &Witness) -> Option<Figure> {
    let function = Interpolant::new(&witness.points);
    let value = |x: &[f64]| function.smooth(x).value + function.term(x).value;
    let symbol = if study.setting.is_composite { "F" } else { "f" };
    let path = |points| {
        let path = Series::curve("the method's points", "path", Style::nth(0), points);
        Series { has_markers: true, ..path }
    };
    let plain = |label: &str, style: Style, points| {
        Series::curve(label, label, Style { marker: None, ..style }, points)
    };

    let (x, y, mut series) = match witness.dimension() {
        1 => {
            let (low, high) = window(witness, 0);
            let grid = fractions().map(|t| low + t * (high - low));
            let graph = plain(symbol, Style::NEUTRAL, grid.map(|x| (x, value(&[x]))).collect());
            let path = path(witness.path.iter().map(|x| (x[0], value(x))).collect());
            (Axis::new("x", false), Axis::new(&*format!("{symbol}(x)"), false), vec![graph, path])
        }
        2 => {
            let sides = [0, 1].map(|k| window(witness, k));
            let highest = witness.path.iter().map(|x| value(x)).fold(0.0, f64::max);
            let mut series = Vec::new();
            for (index, level) in LEVELS.map(|fraction| fraction * highest).into_iter().enumerate()
            {
                let outline = outline(|x| value(x) <= level, sides);
                let style = Style { dash: Style::nth(index).dash, ..Style::NEUTRAL };
                series.push(plain(&format!("{symbol} = {}", number(level, 2)), style, outline));
            }
            series.push(path(witness.path.iter().map(|x| (x[0], x[1])).collect()));
            (limited_axis("x₁", sides[0]), limited_axis("x₂", sides[1]), series)
        }
        _ => return None,
    };
    let minimiser = Series::curve("x*", "minimiser", Style::nth(1), vec![(0.0, 0.0)]);
    series.push(Series { has_markers: true, ..minimiser });

    let title = format!("The worst-case function of {}", study.algorithm).as_str().into();
    Some(Figure {
        name,
        caption: "worst-case function".to_owned(),
        title,
        x,
        y,
        series,
        floor: None,
    })
}

fn fractions() -> impl Iterator<Item = f64> {
    (0..=SEGMENTS).map(|k| f64::from(k) / f64::from(SEGMENTS))
}

/// Returns the range to show of one coordinate.
fn window(witness: &Witness, k: usize) -> (f64, f64) {
    let coordinates = || witness.path.iter().map(|x| x[k]);
    let (low, high) = (coordinates().fold(0.0, f64::min), coordinates().fold(0.0, f64::max));
    let margin = if high > low { MARGIN * (high - low) } else { 1.0 };
    (low - margin, high + margin)
}

fn limited_axis(label: &str, (low, high): (f64, f64)) -> Axis {
    Axis { limits: Interval { low: Some(low), high: Some(high) }, ..Axis::new(label, false) }
}

/// Returns the boundary of a convex set around the origin. An unbounded set is cut off outside the
/// window with these sides.
fn outline(contains: impl Fn(&[f64]) -> bool, sides: [(f64, f64); 2]) -> Vec<Point> {
    let [width, height] = sides.map(|(low, high)| high - low);
    let on_ray = |turn: f64| {
        let at = |t: f64| [t * width * (TAU * turn).cos(), t * height * (TAU * turn).sin()];
        let (mut inside, mut outside) = (0.0, 2.0);
        for _ in 0..14 {
            let middle = f64::midpoint(inside, outside);
            if contains(&at(middle)) {
                inside = middle;
            } else {
                outside = middle;
            }
        }
        at(inside).into()
    };
    fractions().map(on_ray).collect()
}
