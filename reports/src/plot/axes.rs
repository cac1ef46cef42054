//! Sets the quantities, the labels and the ranges of a paper figure's axes.

use bench_host_suite::plot::{AxisScale, Interval, Plot, XAxis, YAxis};
use bench_host_text::{Result, bail};

use crate::curves::Curves;
use crate::figure::{Axis, Figure, Role};
use crate::measure::{
    DISTANCE, ENERGY, GAP, GRAD_NORM, ITERATIONS, MODEL_TIME, Measure, ORACLE, SECONDS, VALUE, X1,
    X2,
};
use crate::text::Text;

/// By default, a log axis ends at this fraction of the value at the start.
const LOWEST_FRACTION: f64 = 1e-16;

/// Returns the quantities on the x and the y axis.
pub(super) fn measures(plot: &Plot, curves: &Curves) -> (Measure, Measure) {
    let x = match plot.x {
        None => Measure::of_cost(curves.problem.unit),
        Some(XAxis::Calls) => ORACLE,
        Some(XAxis::Iterations) => ITERATIONS,
        Some(XAxis::Seconds) => SECONDS,
        Some(XAxis::ModelTime) => MODEL_TIME,
    };
    let x = x.on(curves.problem).unwrap_or(x);
    match plot.y {
        None => (x, curves.main_measure()),
        Some(YAxis::Gap) => (x, GAP),
        Some(YAxis::GradNorm) => (x, GRAD_NORM),
        Some(YAxis::Distance) => (x, DISTANCE),
        Some(YAxis::Value) => (x, VALUE),
        Some(YAxis::Energy) => (x, ENERGY),
        Some(YAxis::Trajectory) => (X1, X2),
    }
}

/// Applies the user's settings to a figure of the report, and cuts off what is below the precision
/// floor instead of marking it.
pub(super) fn adjust(figure: &mut Figure, plot: &Plot, (x, y): (Measure, Measure)) -> Result<()> {
    (figure.x.label, figure.y.label) = (label(x), label(y));
    apply(&mut figure.x, plot.xscale, plot.xlim, "x")?;
    apply(&mut figure.y, plot.yscale, plot.ylim, "y")?;
    let floor = figure.floor.take();
    if x == X1 {
        return Ok(());
    }

    let curves = || figure.with_role(Role::Curve);
    let start = curves().map(|curve| curve.points[0].1).fold(0.0, f64::max);
    let lowest = floor.unwrap_or(0.0).max(LOWEST_FRACTION * start);
    let (x_limits, y_limits) = (figure.x.limits, figure.y.limits);
    let is_shown = |x: f64| x_limits.high.is_none_or(|high| x <= high);
    let shown = || curves().flat_map(|curve| &curve.points).filter(|point| is_shown(point.0));
    let bands = curves().flat_map(|curve| &curve.band).filter(|band| is_shown(band.0));
    let smallest =
        shown().map(|point| point.1).chain(bands.map(|band| band.1)).fold(start, f64::min);
    let is_cut = figure.y.log
        && 0.0 < lowest
        && lowest < y_limits.high.unwrap_or(start)
        && smallest < lowest;
    let bottom = y_limits.low.or(is_cut.then_some(lowest));

    // The x axis ends where the last curve has left the panel for good.
    let last_visible = |points: &[(f64, f64)]| {
        let visible =
            points.iter().rposition(|point| bottom.is_none_or(|bottom| point.1 >= bottom));
        points[visible.map_or(0, |index| index + 1).min(points.len() - 1)].0
    };
    let left = shown().map(|point| point.0).filter(|&x| !figure.x.log || x > 0.0).reduce(f64::min);
    let right = curves().map(|curve| last_visible(&curve.points)).reduce(f64::max);
    let left = x_limits.low.or(left);

    figure.y.limits.low = bottom;
    figure.x.limits.low = left.filter(|&left| x_limits.high.is_none_or(|right| left < right));
    figure.x.limits.high =
        x_limits.high.or(right.filter(|&right| left.is_some_and(|left| left < right)));
    Ok(())
}

fn apply(
    axis: &mut Axis,
    scale: Option<AxisScale>,
    limits: Option<Interval>,
    name: &str,
) -> Result<()> {
    axis.limits = limits.unwrap_or_default();
    let mut ends = [axis.limits.low, axis.limits.high].into_iter().flatten();
    let is_positive = ends.all(|end| end > 0.0);
    if scale == Some(AxisScale::Log) && !is_positive {
        bail!("a log axis needs positive limits; change `{name}lim` or `{name}scale`");
    }
    axis.log = scale.map_or(axis.log && is_positive, |scale| scale == AxisScale::Log);
    Ok(())
}

fn label(measure: Measure) -> Text {
    let labels = [
        (ORACLE, if measure.is_passes() { "Passes over the data" } else { "Oracle calls" }),
        (ITERATIONS, "Iterations"),
        (SECONDS, "Time (seconds)"),
        (MODEL_TIME, "Model time $t$"),
        (GAP, "$f(x_k) - f^*$"),
        (VALUE, "$f(x_k)$"),
        (GRAD_NORM, "Gradient norm"),
        (DISTANCE, r"$\|x_k - x^*\|$"),
        (ENERGY, "$E_k / E_0$"),
        (X1, "$x_1$"),
        (X2, "$x_2$"),
    ];
    let found = labels.into_iter().find(|(known, _)| *known == measure);
    Text::label(found.map_or(measure.label, |(_, label)| label))
}
