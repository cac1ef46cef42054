//! What one experiment shows across its problems and its grids: profiles and sweeps.

use std::collections::HashSet;

use bench_host_results::{
    CostUnit, Costs, ProblemResults, Staircase, Standings, Sweep, SweepLine, TOLERANCES,
};
use bench_host_text::{counted, number};
use serde::Serialize;

use crate::figure::{Axis, Figure, Series, slug};
use crate::palette::{Palette, Style};
use crate::standings::best_variants;
use crate::units;

/// A large grid has a sweep for each of its rows, and only so many are drawn.
const MAX_SWEEPS: usize = 24;
/// More curves than this are told apart only by family, and a profile shows the best of each.
const MAX_CURVES: usize = 14;

#[derive(Serialize)]
pub(crate) struct Across {
    /// The name of the unit of cost.
    pub unit: &'static str,
    pub profiles: Vec<Figure>,
    /// Whether the profiles show only the best variant of each family.
    pub shows_best_variants: bool,
    pub sweeps: Vec<SweepView>,
    pub undrawn_sweeps: usize,
}

#[derive(Serialize)]
pub(crate) struct SweepView {
    pub figure: Figure,
    pub parameter: String,
    pub tolerance: f64,
    pub rows: Vec<SweepRow>,
}

#[derive(Serialize)]
pub(crate) struct SweepRow {
    pub algorithm: String,
    pub exponent: Option<String>,
    /// The value with the least cost, and that cost.
    best: Option<(String, String)>,
    reached: String,
}

impl Across {
    /// `place` numbers the files.
    pub fn new(
        place: usize,
        contests: &[ProblemResults],
        standings: &[Standings],
        palette: &Palette,
    ) -> Self {
        let unit = contests[0].unit;
        let stem = format!("across-{}", place + 1);
        let mut sweeps = Sweep::all(contests);
        // Two points show no trend.
        sweeps.retain(|sweep| sweep.lines.iter().any(|line| line.costs(sweep.tolerance).len() > 2));
        let view = |(index, sweep)| {
            sweep_view(&format!("{stem}-sweep-{}", index + 1), sweep, unit, palette)
        };
        let all: HashSet<_> =
            contests.iter().flat_map(|contest| &contest.algorithms).map(|e| e.algorithm).collect();
        let best: Vec<_> = best_variants(standings).iter().map(|e| e.algorithm).collect();
        let shown = (all.len() > MAX_CURVES && best.len() < all.len()).then_some(&best[..]);
        Self {
            unit: units::name(unit),
            shows_best_variants: shown.is_some(),
            profiles: TOLERANCES[..3]
                .iter()
                .flat_map(|&tolerance| profiles(&stem, contests, shown, tolerance, palette))
                .collect(),
            sweeps: sweeps.iter().take(MAX_SWEEPS).enumerate().map(view).collect(),
            undrawn_sweeps: sweeps.len().saturating_sub(MAX_SWEEPS),
        }
    }

    pub fn figures(&self) -> impl Iterator<Item = &Figure> {
        self.profiles.iter().chain(self.sweeps.iter().map(|sweep| &sweep.figure))
    }
}

/// With `only`, the other algorithms get no curve, but still count for the best cost.
fn profiles(
    stem: &str,
    contests: &[ProblemResults],
    only: Option<&[&str]>,
    tolerance: f64,
    palette: &Palette,
) -> Vec<Figure> {
    let costs = Costs::new(contests, tolerance);
    if costs.instances.len() < 2
        || costs.algorithms.len() < 2
        || costs.instances.iter().flatten().all(Option::is_none)
    {
        return Vec::new();
    }
    let family = |algorithm: &str| {
        let entrant = contests
            .iter()
            .flat_map(|contest| &contest.algorithms)
            .find(|entrant| entrant.algorithm == algorithm);
        entrant.map(|entrant| entrant.cells[0].key.algorithm_name.clone()).unwrap_or_default()
    };
    let mut shown: Vec<_> = (0..costs.algorithms.len()).collect();
    shown.retain(|&at| only.is_none_or(|only| only.contains(&costs.algorithms[at])));
    let selection = if only.is_some() { " (each family's best)" } else { "" };
    let figure = |kind: &str, x_label: &str, least: f64, profile: &dyn Fn(usize) -> Staircase| {
        let staircases: Vec<_> = shown.iter().copied().map(profile).collect();
        let corners = || staircases.iter().flatten().map(|corner| corner.0.max(least));
        let (first, last) =
            (corners().fold(f64::INFINITY, f64::min), 1.5 * corners().fold(1.5 * least, f64::max));
        let series = |(&algorithm, corners): (&&str, &Staircase)| {
            let (mut points, mut height) = (vec![((first.min(last) / 1.2).max(least), 0.0)], 0.0);
            for &(x, share) in
                corners.iter().chain(&[(last, corners.last().map_or(0.0, |corner| corner.1))])
            {
                points.extend([
                    (x.max(least), std::mem::replace(&mut height, share)),
                    (x.max(least), share),
                ]);
            }
            Series::curve(algorithm, &family(algorithm), palette.style(algorithm), points)
        };
        Figure {
            name: format!("{stem}-{kind}-profile-{tolerance:e}"),
            caption: format!("{kind} profile, {tolerance:e}"),
            title: format!(
                "Staying below {tolerance:e} of the starting gap, on {}{selection}",
                counted(costs.instances.len(), "instance")
            ),
            x: Axis::new(x_label, true),
            y: Axis { range: Some((0.0, 1.0)), ..Axis::new("share of instances solved", false) },
            series: shown
                .iter()
                .map(|&at| &costs.algorithms[at])
                .zip(&staircases)
                .map(series)
                .collect(),
            floor: None,
        }
    };
    let unit = units::name(costs.unit);
    let ratio = format!("{unit}, as a multiple of the best method's");
    vec![
        figure("performance", &ratio, 1.0, &|at| costs.performance_profile(at)),
        figure("data", unit, costs.unit.resolution(), &|at| costs.data_profile(at)),
    ]
}

fn sweep_view(stem: &str, sweep: &Sweep, unit: CostUnit, palette: &Palette) -> SweepView {
    let Sweep { parameter, problem, tolerance, lines } = sweep;
    let values = || lines.iter().flat_map(|line| &line.points).map(|point| point.0);
    let (least, most) =
        (values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max));
    let exponent = |line: &SweepLine| line.exponent(*tolerance).map(|power| format!("{power:.2}"));
    // A line along an algorithm's parameter is no single variant, and its kin would look the same.
    let families: HashSet<_> =
        lines.iter().map(|line| &line.points[0].1.cells[0].key.algorithm_name).collect();
    let has_kin = (families.len() + 1..=MAX_CURVES).contains(&lines.len())
        && lines.iter().any(|line| line.algorithm != line.points[0].1.algorithm);
    let series = |(place, line): (usize, &SweepLine)| {
        let middle = line.points[line.points.len() / 2].1;
        let label = exponent(line).map_or(line.algorithm.clone(), |power| {
            format!("{} (exponent {power})", line.algorithm)
        });
        let curve = Series::curve(
            &label,
            &middle.cells[0].key.algorithm_name,
            if has_kin { Style::nth(place) } else { palette.style(middle.algorithm) },
            line.costs(*tolerance),
        );
        Some(Series { has_markers: true, ..curve }).filter(|series| !series.points.is_empty())
    };
    let row = |line: &SweepLine| {
        let costs = line.costs(*tolerance);
        SweepRow {
            algorithm: line.algorithm.clone(),
            exponent: exponent(line),
            best: costs
                .iter()
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .map(|&(value, cost)| (number(value, 4), units::amount(cost, unit))),
            reached: format!("{} of {}", costs.len(), line.points.len()),
        }
    };
    let figure = Figure {
        name: format!("{stem}-{}", slug(parameter)),
        caption: format!("cost against {parameter}"),
        title: problem.clone(),
        x: Axis {
            range: Some((least, most)),
            ..Axis::new(parameter, least > 0.0 && most > 20.0 * least)
        },
        y: Axis::new(&format!("{} to {tolerance:e} of the starting gap", units::name(unit)), true),
        series: lines.iter().enumerate().filter_map(series).collect(),
        floor: None,
    };
    SweepView {
        figure,
        parameter: parameter.clone(),
        tolerance: *tolerance,
        rows: lines.iter().map(row).collect(),
    }
}
