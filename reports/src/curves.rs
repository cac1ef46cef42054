//! The figures of one problem that are written to files.

use crate::figure::{Axis, Figure, Role, Series, slug};
use crate::palette::Style;
use crate::panel::{
    ENERGY, GAP, GRAD_NORM, GRADIENTS, ITERATIONS, LOWER_BOUND, Line, MODEL_TIME, Measure, ORACLE,
    Panel, SECONDS, VALUE, X1, X2,
};

/// The cost axis is logarithmic if the final costs differ by more than this factor.
const LOG_SPREAD: f64 = 30.0;
/// Bounds are not drawn if there are more curves than this, because they would hide the curves.
const MAX_BOUNDED_CURVES: usize = 12;

/// Returns every figure that the panel has data for, with the main figure first. `index` is the
/// problem's index, for the file names.
pub(crate) fn figures(index: usize, panel: &Panel) -> Vec<Figure> {
    let last =
        |line: &Line, measure: Measure| line.columns.get(measure.name)?.median.last().copied();
    let any = |test: &dyn Fn(&Line) -> bool| panel.lines.iter().any(test);
    let main = if any(&|line| line.columns.contains_key(GAP.name)) { GAP } else { VALUE };

    let mut views = vec![(main, ITERATIONS), (main, GRADIENTS), (main, SECONDS)];
    let mut main_cost = panel.main_cost;
    if any(&|line| last(line, ORACLE) != last(line, GRADIENTS)) {
        views.push((main, ORACLE));
    } else if main_cost.name == ORACLE.name {
        // Every oracle call is a gradient call, so the two figures would be identical.
        main_cost = GRADIENTS;
    }
    views.sort_by_key(|(_, x)| x.name != main_cost.name);
    // Model time is only informative if an iteration differs from one gradient step.
    let is_flow = |line: &Line| {
        last(line, MODEL_TIME).is_some() && last(line, GRADIENTS) != last(line, ITERATIONS)
    };
    if any(&is_flow) {
        views.push((main, MODEL_TIME));
    }
    views.extend([(GRAD_NORM, ITERATIONS), (ENERGY, ITERATIONS), (X2, X1)]);

    let stem = format!("{:02}-{}", index + 1, slug(&panel.title));
    views.into_iter().filter_map(|(y, x)| figure(&stem, panel, x, y)).collect()
}

fn figure(stem: &str, panel: &Panel, x: Measure, y: Measure) -> Option<Figure> {
    let is_trajectory = x.name == X1.name;
    let bound = format!("{}-bound", y.name);
    let has_bounds = panel.lines.len() <= MAX_BOUNDED_CURVES;

    let mut all = Vec::new();
    for line in &panel.lines {
        if has_bounds {
            all.extend(series(line, Role::Bound, x.name, &bound));
        }
        all.extend(series(line, Role::Curve, x.name, y.name));
    }
    if y.name == GAP.name && x.name == GRADIENTS.name {
        let lower = panel
            .lines
            .iter()
            .filter_map(|line| series(line, Role::LowerBound, x.name, LOWER_BOUND.name));
        let longest =
            lower.max_by_key(|series| series.points.last().map_or(0, |point| point.0 as u64));
        if let Some(series) = longest {
            all.push(Series { style: Style::NEUTRAL, ..series });
        }
    }

    let curves = || all.iter().filter(|series| series.role == Role::Curve);
    let ends =
        || curves().filter_map(|curve| Some(curve.points.last()?.0)).filter(|&end| end > 0.0);
    let spread = ends().fold(0.0, f64::max) / ends().fold(f64::INFINITY, f64::min);
    let start = curves().map(|curve| curve.points[0].1).reduce(f64::max)?;
    let is_positive = curves().flat_map(|curve| &curve.points).all(|point| point.1 > 0.0);
    let mut y_axis = Axis::new(y.label, !is_trajectory && (y.name != VALUE.name || is_positive));
    y_axis.cap = (!is_trajectory).then(|| start + if y_axis.log { 1e4 } else { 2.0 } * start.abs());

    let (view, caption) = if is_trajectory {
        ("trajectory".to_owned(), "trajectory".to_owned())
    } else {
        (format!("{}-vs-{}", y.name, x.name), format!("{} against {}", y.label, x.label))
    };
    Some(Figure {
        name: format!("{stem}-{view}"),
        caption,
        title: panel.title.clone(),
        x: Axis::new(x.label, !is_trajectory && spread > LOG_SPREAD),
        y: y_axis,
        floor: panel.floor.filter(|_| y.name == GAP.name),
        series: all,
    })
}

fn series(line: &Line, role: Role, x: &str, y: &str) -> Option<Series> {
    let (x, y) = (&line.columns.get(x)?.median, line.columns.get(y)?);
    let known = || (0..x.len()).filter(|&at| !(x[at] + y.median[at]).is_nan());
    known().next()?;
    Some(Series {
        label: line.label.clone(),
        family: line.family.clone(),
        role,
        style: line.style,
        points: known().map(|at| (x[at], y.median[at])).collect(),
        band: known().filter_map(|at| Some((x[at], *y.low.get(at)?, y.high[at]))).collect(),
        has_markers: false,
    })
}
