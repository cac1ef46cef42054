//! A problem under test: its oracles, seeded points to try them at, and the worst case so far.

use bench_host_abi::{Call, Class};
use bench_host_text::number;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::finding::{Finding, Grade};
use bench_host_measure::{Problem, distance, norm};

pub(crate) type Checked<T> = Result<T, String>;

/// A step that leaves the domain is halved up to this many times.
const MAX_HALVINGS: i32 = 40;

pub(crate) struct Probe<'a> {
    pub problem: &'a mut Problem,
    pub class: Class,
    pub start: Vec<f64>,
    pub minimiser: Option<Vec<f64>>,
    /// The size of the region where methods will go.
    pub radius: f64,
    /// The first point that was found to be outside the domain of f.
    pub outside: Option<Vec<f64>>,
    generator: ChaCha8Rng,
}

impl<'a> Probe<'a> {
    pub fn new(problem: &'a mut Problem) -> Self {
        let (class, start) = (problem.facts.class.clone(), problem.facts.start.to_vec());
        let minimiser =
            problem.prepared.optimum.as_ref().ok().and_then(|optimum| optimum.point.clone());
        let reach = minimiser
            .as_ref()
            .map(|point| distance(point, &start))
            .filter(|reach| reach.is_normal());
        let radius = reach.unwrap_or(norm(&start).max(1.0));
        let generator = ChaCha8Rng::seed_from_u64(0);
        Self { problem, class, start, minimiser, radius, outside: None, generator }
    }

    pub fn offers(&self, call: Call) -> bool {
        self.problem.facts.abilities.has(call)
    }

    /// One call, whose output begins as NaN so that an entry left unwritten shows.
    pub fn ask(&mut self, call: Call, x: &[f64], d: &[f64], step: f64) -> Checked<(f64, Vec<f64>)> {
        let mut output = vec![f64::NAN; call.lengths(x.len()).2];
        let value = self.problem.ask(call, x, d, step, &mut output)?;
        let fault = output.iter().chain([&value]).position(|entry| entry.is_nan());
        match fault {
            None => Ok((value, output)),
            Some(place) => Err(format!(
                "expected numbers for {} at {}, but entry {} is NaN or was not written",
                call.description(),
                shown(x),
                place + 1
            )),
        }
    }

    pub fn value(&mut self, x: &[f64]) -> Checked<f64> {
        Ok(self.ask(Call::VALUE, x, &[], 0.0)?.0)
    }

    pub fn gradient(&mut self, x: &[f64]) -> Checked<Vec<f64>> {
        Ok(self.ask(Call::GRADIENT, x, &[], 0.0)?.1)
    }

    /// Whether Hessian products can be had, from either oracle.
    pub fn has_curvature(&self) -> bool {
        self.offers(Call::HESSIAN_VECTOR) || self.has_small_hessian()
    }

    pub fn has_small_hessian(&self) -> bool {
        self.offers(Call::HESSIAN) && self.start.len() <= 2500
    }

    /// The Hessian times d, by the oracle of kind `call`.
    pub fn product_by(&mut self, call: Call, x: &[f64], d: &[f64]) -> Checked<Vec<f64>> {
        if call == Call::HESSIAN_VECTOR {
            return Ok(self.ask(call, x, d, 0.0)?.1);
        }
        Ok(self.ask(call, x, &[], 0.0)?.1.chunks(x.len()).map(|row| dot(row, d)).collect())
    }

    pub fn product(&mut self, x: &[f64], d: &[f64]) -> Checked<Vec<f64>> {
        let call =
            if self.offers(Call::HESSIAN_VECTOR) { Call::HESSIAN_VECTOR } else { Call::HESSIAN };
        self.product_by(call, x, d)
    }

    /// A random vector of length 1.
    pub fn direction(&mut self) -> Vec<f64> {
        let draw: Vec<f64> =
            self.start.iter().map(|_| self.generator.random::<f64>() - 0.5).collect();
        scaled(&draw, norm(&draw).recip())
    }

    /// A random point at this distance from x.
    pub fn around(&mut self, x: &[f64], distance: f64) -> Vec<f64> {
        moved(x, distance, &self.direction())
    }

    /// Whether x is in the domain of f, and not on a boundary where the gradient is infinite.
    pub fn is_inside(&mut self, x: &[f64]) -> Checked<bool> {
        // Only a function with a domain may answer NaN, and one with an L and no prox has none.
        let may_have_domain = self.class.lipschitz(1).is_none() || self.offers(Call::PROX);
        let value = match may_have_domain {
            true => self.problem.ask(Call::VALUE, x, &[], 0.0, &mut [])?,
            false => self.value(x)?,
        };
        if !value.is_finite() {
            self.outside.get_or_insert_with(|| x.to_vec());
            return Ok(false);
        }
        Ok(self.gradient(x)?.iter().all(|entry| entry.is_finite()))
    }

    /// A random point of the domain at this distance from x, or nearer if the domain ends before.
    pub fn inside_around(&mut self, x: &[f64], distance: f64) -> Checked<Option<Vec<f64>>> {
        let direction = self.direction();
        let farthest = moved(x, distance, &direction);
        if self.is_inside(&farthest)? {
            return Ok(Some(farthest));
        }
        for halvings in 1..MAX_HALVINGS {
            let length = distance * 0.5_f64.powi(halvings);
            // Half of a step that stays inside keeps clear of the boundary.
            let point = moved(x, length / 2.0, &direction);
            if self.is_inside(&moved(x, length, &direction))? && self.is_inside(&point)? {
                return Ok(Some(point));
            }
        }
        // The domain may be as thin as the feasible set.
        let feasible = self.problem.prox(&farthest, self.problem.unit_step())?;
        let halfway = moved(&scaled(x, 0.5), 0.5, &feasible);
        Ok(self.is_inside(&halfway)?.then_some(halfway))
    }

    pub fn near_start(&mut self) -> Checked<Vec<f64>> {
        let start = self.start.clone();
        Ok(self.inside_around(&start, 0.1)?.unwrap_or(start))
    }

    /// Eight points of the domain, near and far from the start and the minimiser.
    pub fn points(&mut self) -> Checked<Vec<Vec<f64>>> {
        let start = self.start.clone();
        let minimiser = self.minimiser.clone().unwrap_or(start.clone());
        // The start or the minimiser may be on the boundary, where most directions lead outside.
        let halfway = moved(&scaled(&start, 0.5), 0.5, &minimiser);
        let mut points = Vec::new();
        for share in [1e-3, 0.1, 1.0, 3.0] {
            for centre in [&start, &minimiser] {
                let point = match self.inside_around(centre, share * self.radius)? {
                    Some(point) => Some(point),
                    None => self.inside_around(&halfway, share * self.radius)?,
                };
                points.push(point.unwrap_or(halfway.clone()));
            }
        }
        Ok(points)
    }
}

/// The worst of several trials of one claim, each given as its error over what is allowed.
pub(crate) struct Worst {
    subject: &'static str,
    trials: usize,
    fault: Option<(f64, String)>,
}

impl Worst {
    pub fn new(subject: &'static str) -> Self {
        Self { subject, trials: 0, fault: None }
    }

    /// `describe` says what was expected, what was seen and where.
    pub fn trial(&mut self, excess: f64, allowed: f64, describe: impl FnOnce() -> String) {
        self.trials += 1;
        let severity = excess / allowed.max(f64::MIN_POSITIVE);
        if severity > self.fault.as_ref().map_or(1.0, |fault| fault.0) {
            self.fault = Some((severity, describe()));
        }
    }

    /// `claim` is what held, if it did.
    pub fn finding(self, claim: &str) -> Finding {
        match self.fault {
            Some((_, detail)) => Finding::new(self.subject, Grade::Failed, detail),
            None if self.trials == 0 => {
                Finding::new(self.subject, Grade::Noted, "the domain leaves no room to test it")
            }
            None => Finding::new(
                self.subject,
                Grade::Passed,
                format!("{claim}, in {} trials", self.trials),
            ),
        }
    }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// x + t d.
pub(crate) fn moved(x: &[f64], t: f64, d: &[f64]) -> Vec<f64> {
    x.iter().zip(d).map(|(x, d)| x + t * d).collect()
}

pub(crate) fn scaled(x: &[f64], factor: f64) -> Vec<f64> {
    x.iter().map(|x| factor * x).collect()
}

/// The first few coordinates.
pub(crate) fn shown(x: &[f64]) -> String {
    let first: Vec<_> = x.iter().take(4).map(|&x| number(x, 4)).collect();
    format!("({}{})", first.join(", "), if x.len() > 4 { ", …" } else { "" })
}
