//! Recovers the difference matrix of a plugin by running it, inside a worker process.

use bench_host_abi::{Setup, Task};
use bench_host_loader::Algorithm;
use bench_host_measure::{distance, norm};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::declared::Declared;
use crate::kernel::SampledKernel;
use crate::probe::{Probe, class_facts};
use crate::{DifferenceMatrix, MAX_STEPS};

/// A fixed-step method may take a few gradients in each iteration, as extragradient does.
const MAX_CALLS_PER_ITERATION: usize = 4;
/// Low dimensions trigger a method's tests on angles, and very different sizes trigger its tests on
/// norms.
const PROBE_DIMENSIONS: [usize; 4] = [1, 2, 3, 17];
const PROBE_SIZES: [f64; 3] = [1.0, 1e-4, 1e4];
/// The maximum relative error that is attributed to rounding.
const ROUNDING: f64 = 1e-9;

/// The result of probing a method at one iteration budget.
#[derive(Debug, Serialize, Deserialize)]
pub struct Recovered {
    pub(crate) iterations: u64,
    pub(crate) h: DifferenceMatrix,
    pub(crate) declared: Option<Declared>,
    /// Whether the method uses the prox of a problem that has one.
    pub(crate) takes_prox: bool,
    pub(crate) kernel: Option<SampledKernel>,
}

/// The algorithm and the settings that all probe runs share.
#[derive(Clone, Copy)]
struct Prober<'a> {
    algorithm: &'a Algorithm,
    setup: Setup<'a>,
    iterations: u64,
    mu: f64,
}

/// A run that starts at zero, and in which the gradient at each new point is the next unit vector.
/// The coordinates of a point are therefore the weights of the gradients in it.
struct UnitRun {
    /// For each gradient call, the index of its point in `points`.
    point_indices: Vec<usize>,
    /// The distinct points of the gradient calls, followed by the last iterate.
    points: Vec<Vec<f64>>,
    declared: Option<Declared>,
}

/// Returns the method's difference matrix for L = 1, or the reason why it has none.
pub fn recover(
    algorithm: &Algorithm,
    setup: Setup<'_>,
    iterations: u64,
    mu: f64,
) -> Result<Recovered, String> {
    let prober = Prober { algorithm, setup, iterations, mu };
    let unit_run = prober.run_with_unit_gradients()?;

    let probes = PROBE_SIZES.iter().flat_map(|&size| PROBE_DIMENSIONS.map(|n| (size, n)));
    for (seed, (size, dimension)) in (1..).zip(probes) {
        prober.verify(&unit_run, seed, dimension, size).map_err(|difference| {
            format!(
                "its steps are adaptive, random or not in double precision: in a run with \
                 different gradients, {difference}"
            )
        })?;
    }

    let (h, facts) = (unit_run.matrix()?, class_facts(vec![0.0], mu));
    let kernel = SampledKernel::of(algorithm, Task { setup, facts: &facts, iterations }, h.size())?;
    Ok(Recovered {
        iterations,
        h,
        declared: unit_run.declared,
        takes_prox: algorithm.takes_prox(),
        kernel,
    })
}

impl Prober<'_> {
    fn max_calls(&self) -> usize {
        MAX_CALLS_PER_ITERATION * self.iterations as usize + 1
    }

    fn run_with_unit_gradients(&self) -> Result<UnitRun, String> {
        let (mut point_indices, mut points) = (Vec::new(), Vec::<Vec<f64>>::new());
        let mut gradient = |queries: &[Vec<f64>], out: &mut [f64]| {
            let point = &queries[queries.len() - 1];
            let is_same_point = |known: &Vec<f64>| distance(known, point) <= 1e-14 * norm(point);
            let index = points.iter().position(is_same_point).unwrap_or(points.len());
            if index == points.len() {
                points.push(point.clone());
            }
            point_indices.push(index);
            out.fill(0.0);
            out[index] = 1.0;
        };
        let mut last_value = 0.0;
        let mut value = || {
            last_value -= 1.0;
            last_value
        };

        let (Self { mu, iterations, .. }, max_calls) = (*self, self.max_calls());
        let start = vec![0.0; max_calls];
        let probe =
            Probe { start, mu, iterations, max_calls, gradient: &mut gradient, value: &mut value };
        let log = probe.run(self.algorithm, self.setup)?;
        if let Some(last) = log.last {
            points.push(last);
        }

        let is_in_span = |(known, point): (usize, &Vec<f64>)| {
            point[known..].iter().all(|&x| x == 0.0) && norm(point).is_finite()
        };
        if !points.iter().enumerate().all(is_in_span) {
            return Err("its iterates are not the start plus a finite linear combination of the \
                        earlier gradients, so the method is random, adaptive or unstable"
                .to_owned());
        }
        Ok(UnitRun { point_indices, points, declared: log.declared })
    }

    /// Runs from a random start with random gradients and values, and checks that the method uses
    /// the same weights as in `unit_run`. The error describes the first difference.
    fn verify(
        &self,
        unit_run: &UnitRun,
        seed: u64,
        dimension: usize,
        size: f64,
    ) -> Result<(), String> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut vector =
            || -> Vec<f64> { (0..dimension).map(|_| random.random_range(-size..size)).collect() };
        let start = vector();
        let gradients: Vec<_> = std::iter::repeat_with(vector).take(self.max_calls()).collect();
        let probe = Probe {
            start: start.clone(),
            mu: self.mu,
            iterations: self.iterations,
            max_calls: self.max_calls(),
            gradient: &mut |queries, out| {
                out.copy_from_slice(
                    &gradients[*unit_run.point_indices.get(queries.len() - 1).unwrap_or(&0)],
                );
            },
            value: &mut || size * random.random_range(-size..size),
        };

        let log = probe.run(self.algorithm, Setup { seed, ..self.setup })?;
        let (calls, expected) = (log.queries.len(), unit_run.point_indices.len());
        if calls != expected {
            return Err(format!("it made {calls} gradient calls instead of {expected}"));
        }

        let indices = unit_run.point_indices.iter().copied().chain([unit_run.points.len() - 1]);
        for (call, (seen, index)) in log.queries.iter().chain(&log.last).zip(indices).enumerate() {
            let (mut expected, mut magnitude) = (start.clone(), size);
            for (weight, gradient) in unit_run.points[index].iter().zip(&gradients) {
                for (x, g) in expected.iter_mut().zip(gradient) {
                    *x += weight * g;
                }
                magnitude += weight.abs() * size;
            }
            let error = distance(seen, &expected);
            if error.is_nan() || error > ROUNDING * magnitude {
                return Err(format!("its step {call} gave the gradients different weights"));
            }
        }
        Ok(())
    }
}

impl UnitRun {
    /// Builds the difference matrix. It ends with the last gradient that the result depends on.
    fn matrix(&self) -> Result<DifferenceMatrix, String> {
        let last = &self.points[self.points.len() - 1];
        let size = last.iter().rposition(|&weight| weight != 0.0).map_or(0, |index| index + 1);
        let point = |i: usize| if i == size { last } else { &self.points[i] };
        match size {
            0 => Err("its last iterate is equal to the starting point".to_owned()),
            1..=MAX_STEPS => {
                Ok(DifferenceMatrix::from_fn(size, |i, j| point(i)[j] - point(i + 1)[j]))
            }
            _ => Err(format!(
                "it uses {size} gradients, but the limit is {MAX_STEPS}; lower `--iterations`"
            )),
        }
    }
}
