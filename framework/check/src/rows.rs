//! Tests the rows of a finite sum: that they average to the gradient, and that their constants hold.

use bench_host_measure::Rows;
use bench_host_text::{counted, number};
use bench_vector::{add_scaled, dot, norm, scaled};

use crate::finding::{Finding, Grade};
use crate::probe::{OracleResult, Probe, WorstViolation};

/// The relative rounding error that an oracle is allowed to have.
const ROUNDING: f64 = 1e-12;
/// Every row is tested at the start. At the other points, this many rows are.
const SAMPLED_ROWS: usize = 100;

pub(crate) fn check(probe: &mut Probe) -> OracleResult<Vec<Finding>> {
    let failed = |detail| Ok(vec![Finding::new("rows", Grade::Failed, detail)]);
    let rows = match probe.problem.rows() {
        Ok(Some(rows)) => rows,
        Ok(None) => return Ok(Vec::new()),
        Err(mistake) => return failed(mistake),
    };
    let points = probe.points()?;
    // The host has tested the start and the minimiser. The last points are the farthest from those.
    for x in points.iter().rev().step_by(3) {
        if let Err(mistake) = probe.problem.verify_rows(&rows, x) {
            return failed(mistake);
        }
    }

    let detail =
        format!("the gradients of {} average to the gradient", counted(rows.sum.rows, "row"));
    let mut findings = vec![Finding::new("rows", Grade::Passed, detail)];
    let mut constants = RowConstants::new(&rows);
    constants.test(probe, &probe.start.clone(), 1)?;
    for x in &points {
        constants.test(probe, x, rows.sum.rows.div_ceil(SAMPLED_ROWS))?;
    }
    findings.extend(constants.findings());
    Ok(findings)
}

/// The tests of the L and the mu that every row is said to have.
struct RowConstants<'a> {
    rows: &'a Rows,
    smoothness: WorstViolation,
    convexity: WorstViolation,
    /// The largest rate of change of a row's gradient that was seen.
    highest: f64,
}

impl<'a> RowConstants<'a> {
    fn new(rows: &'a Rows) -> Self {
        let [smoothness, convexity] = ["L of the rows", "mu of the rows"].map(WorstViolation::new);
        Self { rows, smoothness, convexity, highest: 0.0 }
    }

    /// Tests every `stride`-th row near `point`.
    fn test(&mut self, probe: &mut Probe, point: &[f64], stride: usize) -> OracleResult<()> {
        let (direction, sum) = (probe.direction(), &self.rows.sum);
        for row in (0..sum.rows).step_by(stride) {
            let restricted = |vector: &[f64]| match sum.support(row) {
                Some(support) => support.iter().map(|&column| vector[column as usize]).collect(),
                None => vector.to_vec(),
            };
            let (x, random) = (restricted(point), restricted(&direction));
            // Outside its support, a row has only the curvature of the ridge term.
            if x.len() < point.len() {
                self.record_curvature(row, sum.ridge, 0.0);
            }

            // For a row of a linear model, the change of the gradient is in the direction of the highest
            // curvature, and the curvature is lowest in any direction orthogonal to that.
            let gradient = probe.problem.row_gradient(self.rows, row, &x)?;
            let mut change_along = |d: &[f64]| self.test_direction(probe, row, &x, &gradient, d);
            let steep = add_scaled(&change_along(&random)?, -sum.ridge / norm(&random), &random);
            change_along(&steep)?;
            change_along(&add_scaled(
                &random,
                -dot(&random, &steep) / dot(&steep, &steep),
                &steep,
            ))?;
        }
        Ok(())
    }

    /// Tests a short step from `x`. Returns the change of the gradient per unit of distance, or zero if
    /// the step is not possible.
    fn test_direction(
        &mut self,
        probe: &mut Probe,
        row: usize,
        x: &[f64],
        gradient: &[f64],
        direction: &[f64],
    ) -> OracleResult<Vec<f64>> {
        let y = add_scaled(x, 1e-4 * probe.radius / norm(direction), direction);
        let step = add_scaled(&y, -1.0, x);
        let length = norm(&step);
        if !length.is_normal() {
            return Ok(vec![0.0; x.len()]);
        }
        let at_y = probe.problem.row_gradient(self.rows, row, &y)?;
        let change = scaled(length.recip(), &add_scaled(&at_y, -1.0, gradient));
        let observed = norm(&change);
        if !observed.is_finite() {
            return Ok(vec![0.0; x.len()]);
        }

        let bound = self.rows.sum.class.lipschitz(1);
        let rounding = ROUNDING * (norm(gradient) + bound.unwrap_or(observed) * norm(x)) / length;
        self.highest = self.highest.max(observed - rounding);
        if let Some(bound) = bound {
            self.smoothness.record(observed - bound, 1e-9 * bound + rounding, || {
                let (bound, observed) = (number(bound, 6), number(observed, 6));
                format!(
                    "expected the gradient of every row to change by at most {bound} per unit of \
                     distance, but saw {observed} in row {row}; state the largest L_i, with the ridge"
                )
            });
        }
        self.record_curvature(row, dot(&change, &step) / length, rounding + ROUNDING * observed);
        Ok(change)
    }

    fn record_curvature(&mut self, row: usize, curvature: f64, rounding: f64) {
        let mu = self.rows.sum.class.mu(2);
        self.convexity.record(mu - curvature, 1e-9 * mu + rounding, || {
            let (mu, curvature) = (number(mu, 6), number(curvature, 6));
            format!(
                "expected a curvature of at least {mu} in every row, but saw {curvature} in row \
                 {row}; the mu of the rows may be far below that of their mean"
            )
        });
    }

    fn findings(self) -> Vec<Finding> {
        let (class, mut findings) = (&self.rows.sum.class, Vec::new());
        if let Some(bound) = class.lipschitz(1) {
            let (bound, highest) = (number(bound, 6), number(self.highest, 6));
            let claim =
                format!("the bound {bound} holds, and the maximum observed value is {highest}");
            findings.push(self.smoothness.finding(&claim));
        }
        if class.convex {
            let claim = format!("the curvature is at least {}", number(class.mu(2), 6));
            findings.push(self.convexity.finding(&claim));
        }
        findings
    }
}
