//! Tools for testing a problem: checked oracle calls, reproducible random test points, and a record
//! of the worst violation.

use bench_host_abi::{Call, Class};
use bench_host_measure::Problem;
use bench_host_text::number;
use bench_vector::{add_scaled, distance, dot, norm, scaled};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::finding::{Finding, Grade};

/// The result of a test that calls the oracles. The error describes the call that failed.
pub(crate) type OracleResult<T> = Result<T, String>;

/// A step that leaves the domain is halved up to this many times.
const MAX_HALVINGS: i32 = 40;

/// A problem under test, with the random generator that chooses the test points.
pub(crate) struct Probe<'a> {
    pub problem: &'a mut Problem,
    pub class: Class,
    pub start: Vec<f64>,
    pub minimiser: Option<Vec<f64>>,
    /// The approximate radius of the region that a method's iterates will visit.
    pub radius: f64,
    /// The first point that was found to be outside the domain of f.
    pub outside: Option<Vec<f64>>,
    generator: ChaCha8Rng,
}

impl<'a> Probe<'a> {
    pub fn new(problem: &'a mut Problem) -> Self {
        let (class, start) = (problem.facts.class.clone(), problem.facts.start.to_vec());
        let minimiser = problem.minimiser().map(<[f64]>::to_vec);
        let start_distance = minimiser
            .as_ref()
            .map(|point| distance(point, &start))
            .filter(|start_distance| start_distance.is_normal());
        let radius = start_distance.unwrap_or(norm(&start).max(1.0));
        let generator = ChaCha8Rng::seed_from_u64(0);
        Self { problem, class, start, minimiser, radius, outside: None, generator }
    }

    pub fn offers(&self, call: Call) -> bool {
        self.problem.facts.abilities.has(call)
    }

    /// Makes one oracle call, and returns an error if the result contains NaN. The output is filled
    /// with NaN first, so that an entry that the problem does not write is also detected.
    pub fn evaluate(
        &mut self,
        call: Call,
        x: &[f64],
        d: &[f64],
        step: f64,
    ) -> OracleResult<(f64, Vec<f64>)> {
        let mut output = vec![f64::NAN; call.lengths(x.len()).2];
        let value = self.problem.ask(call, x, d, step, &mut output)?;
        let first_nan = output.iter().chain([&value]).position(|entry| entry.is_nan());
        match first_nan {
            None => Ok((value, output)),
            Some(index) => Err(format!(
                "expected numbers for {} at {}, but entry {} is NaN or was not written",
                call.description(),
                format_vector(x),
                index + 1
            )),
        }
    }

    pub fn value(&mut self, x: &[f64]) -> OracleResult<f64> {
        Ok(self.evaluate(Call::VALUE, x, &[], 0.0)?.0)
    }

    pub fn gradient(&mut self, x: &[f64]) -> OracleResult<Vec<f64>> {
        Ok(self.evaluate(Call::GRADIENT, x, &[], 0.0)?.1)
    }

    /// Returns whether Hessian-vector products are available, directly or from the full Hessian.
    pub fn has_hessian_products(&self) -> bool {
        self.offers(Call::HESSIAN_VECTOR) || self.has_small_hessian()
    }

    pub fn has_small_hessian(&self) -> bool {
        self.offers(Call::HESSIAN) && self.start.len() <= 2500
    }

    /// Returns the product of the Hessian and `d`, computed with the oracle of kind `call`.
    pub fn hessian_product_by(
        &mut self,
        call: Call,
        x: &[f64],
        d: &[f64],
    ) -> OracleResult<Vec<f64>> {
        if call == Call::HESSIAN_VECTOR {
            return Ok(self.evaluate(call, x, d, 0.0)?.1);
        }
        Ok(self.evaluate(call, x, &[], 0.0)?.1.chunks(x.len()).map(|row| dot(row, d)).collect())
    }

    /// Returns the product of the Hessian and `d`, from the Hessian-vector oracle if there is one.
    pub fn hessian_product(&mut self, x: &[f64], d: &[f64]) -> OracleResult<Vec<f64>> {
        let call =
            if self.offers(Call::HESSIAN_VECTOR) { Call::HESSIAN_VECTOR } else { Call::HESSIAN };
        self.hessian_product_by(call, x, d)
    }

    /// Returns a random unit vector.
    pub fn direction(&mut self) -> Vec<f64> {
        let draw: Vec<f64> =
            self.start.iter().map(|_| self.generator.random::<f64>() - 0.5).collect();
        scaled(norm(&draw).recip(), &draw)
    }

    /// Returns a random point at this distance from `x`.
    pub fn random_point(&mut self, x: &[f64], distance: f64) -> Vec<f64> {
        add_scaled(x, distance, &self.direction())
    }

    /// Returns whether `x` is in the domain of f and has a finite gradient. The gradient can be
    /// infinite on the boundary of the domain.
    pub fn is_inside(&mut self, x: &[f64]) -> OracleResult<bool> {
        // The value may be NaN only if f has a restricted domain. A problem that states L and has
        // no non-smooth term must be defined everywhere.
        let may_have_domain =
            self.class.lipschitz(1).is_none() || self.problem.facts.abilities.has_term();
        let value = if may_have_domain {
            self.problem.ask(Call::VALUE, x, &[], 0.0, &mut [])?
        } else {
            self.value(x)?
        };

        if !value.is_finite() {
            if self.outside.is_none() {
                self.outside = Some(x.to_vec());
            }
            return Ok(false);
        }
        Ok(self.gradient(x)?.iter().all(|entry| entry.is_finite()))
    }

    /// Returns a random point of the domain at this distance from `x`, or a closer one if that
    /// point is outside the domain. Returns `None` if it finds no point of the domain.
    pub fn random_domain_point(
        &mut self,
        x: &[f64],
        distance: f64,
    ) -> OracleResult<Option<Vec<f64>>> {
        let direction = self.direction();
        let farthest = add_scaled(x, distance, &direction);
        if self.is_inside(&farthest)? {
            return Ok(Some(farthest));
        }

        for halvings in 1..MAX_HALVINGS {
            let length = distance * 0.5_f64.powi(halvings);
            // If the full step stays inside the domain, half of it is not close to the boundary.
            let point = add_scaled(x, length / 2.0, &direction);
            if self.is_inside(&add_scaled(x, length, &direction))? && self.is_inside(&point)? {
                return Ok(Some(point));
            }
        }

        // The domain may be no larger than the feasible set, which random steps can miss entirely.
        // Use the prox to find a feasible point.
        let feasible = self.problem.prox(&farthest, self.problem.unit_step())?;
        let halfway = add_scaled(&scaled(0.5, x), 0.5, &feasible);
        Ok(self.is_inside(&halfway)?.then_some(halfway))
    }

    /// Returns a random point of the domain near the start, or the start itself if none is found.
    pub fn near_start(&mut self) -> OracleResult<Vec<f64>> {
        let start = self.start.clone();
        Ok(self.random_domain_point(&start, 0.1)?.unwrap_or(start))
    }

    /// Returns eight points of the domain, at several distances from the start and the minimiser.
    pub fn points(&mut self) -> OracleResult<Vec<Vec<f64>>> {
        let start = self.start.clone();
        let minimiser = self.minimiser.clone().unwrap_or(start.clone());
        // The start or the minimiser may be on the boundary, where most directions lead outside.
        let halfway = add_scaled(&scaled(0.5, &start), 0.5, &minimiser);

        let mut points = Vec::new();
        // In one dimension, the fraction 1 would lead from the start exactly to the minimiser.
        for fraction in [1e-3, 0.1, 0.9, 3.0] {
            for centre in [&start, &minimiser] {
                let point = match self.random_domain_point(centre, fraction * self.radius)? {
                    Some(point) => Some(point),
                    None => self.random_domain_point(&halfway, fraction * self.radius)?,
                };
                points.push(point.unwrap_or(halfway.clone()));
            }
        }
        Ok(points)
    }
}

/// The worst violation in several trials of one property. Violations are compared by the ratio of
/// the error to its tolerance.
pub(crate) struct WorstViolation {
    name: &'static str,
    trials: usize,
    fault: Option<(f64, String)>,
}

impl WorstViolation {
    pub fn new(name: &'static str) -> Self {
        Self { name, trials: 0, fault: None }
    }

    /// Records a trial, which fails if `excess` is greater than `allowed`. `describe` returns a
    /// message that says what was expected, what was observed, and where.
    pub fn record(&mut self, excess: f64, allowed: f64, describe: impl FnOnce() -> String) {
        self.trials += 1;
        let severity = excess / allowed.max(f64::MIN_POSITIVE);
        if severity > self.fault.as_ref().map_or(1.0, |fault| fault.0) {
            self.fault = Some((severity, describe()));
        }
    }

    /// Returns the finding for all the trials. `claim` is the text to show if they all passed.
    pub fn finding(self, claim: &str) -> Finding {
        match self.fault {
            Some((_, detail)) => Finding::new(self.name, Grade::Failed, detail),
            None if self.trials == 0 => Finding::new(
                self.name,
                Grade::Noted,
                "not tested, because too few points were found inside the domain",
            ),
            None => {
                Finding::new(self.name, Grade::Passed, format!("{claim} ({} trials)", self.trials))
            }
        }
    }
}

/// Formats the first four coordinates of a vector, for a message.
pub(crate) fn format_vector(x: &[f64]) -> String {
    let first: Vec<_> = x.iter().take(4).map(|&x| number(x, 4)).collect();
    format!("({}{})", first.join(", "), if x.len() > 4 { ", …" } else { "" })
}
