//! Reads the difference matrix off a running plugin, inside a worker.

use crate::{DifferenceMatrix, MAX_STEPS};
use bench_host_abi::{Setup, Task};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::declared::Declared;
use crate::kernel::SampledKernel;
use crate::probe::{Script, class_facts};
use bench_host_loader::Algorithm;
use bench_host_measure::{distance, norm};

/// A fixed-step method may take a few gradients in each iteration, as extragradient does.
const MAX_CALLS_PER_ITERATION: usize = 4;
/// Few dimensions set off tests on angles, and far-apart sizes those on lengths.
const PROBE_DIMENSIONS: [usize; 4] = [1, 2, 3, 17];
const PROBE_SIZES: [f64; 3] = [1.0, 1e-4, 1e4];
/// The relative error that rounding explains.
const ROUNDING: f64 = 1e-9;

/// What probing a method at one budget found.
#[derive(Debug, Serialize, Deserialize)]
pub struct Recovered {
    pub(crate) iterations: u64,
    pub(crate) h: DifferenceMatrix,
    pub(crate) declared: Option<Declared>,
    /// Whether the method takes a prox where there is one.
    pub(crate) takes_prox: bool,
    pub(crate) kernel: Option<SampledKernel>,
}

#[derive(Clone, Copy)]
struct Subject<'a> {
    algorithm: &'a Algorithm,
    setup: Setup<'a>,
    iterations: u64,
    mu: f64,
}

/// A run from zero in which each new point got the next unit vector for its gradient. So a point's
/// coordinates are the weights of the gradients in it.
struct Trail {
    /// For each gradient call, the number of its point among the distinct ones.
    visits: Vec<usize>,
    /// Those points, and then the last iterate.
    points: Vec<Vec<f64>>,
    declared: Option<Declared>,
}

/// The method's matrix for L = 1, or the reason why it has none.
pub fn recover(
    algorithm: &Algorithm,
    setup: Setup<'_>,
    iterations: u64,
    mu: f64,
) -> Result<Recovered, String> {
    let subject = Subject { algorithm, setup, iterations, mu };
    let trail = subject.trail()?;
    let probes = PROBE_SIZES.iter().flat_map(|&size| PROBE_DIMENSIONS.map(|n| (size, n)));
    for (seed, (size, dimension)) in (1..).zip(probes) {
        subject.confirm(&trail, seed, dimension, size).map_err(|what| {
            format!("its steps are adaptive, random or not in double precision: with other gradients, {what}")
        })?;
    }
    let (h, facts) = (trail.matrix()?, class_facts(vec![0.0], mu));
    let kernel = SampledKernel::of(algorithm, Task { setup, facts: &facts, iterations }, h.size())?;
    Ok(Recovered {
        iterations,
        h,
        declared: trail.declared,
        takes_prox: algorithm.takes_prox(),
        kernel,
    })
}

impl Subject<'_> {
    fn max_calls(&self) -> usize {
        MAX_CALLS_PER_ITERATION * self.iterations as usize + 1
    }

    fn trail(&self) -> Result<Trail, String> {
        let (mut visits, mut points) = (Vec::new(), Vec::<Vec<f64>>::new());
        let mut gradient = |queries: &[Vec<f64>], out: &mut [f64]| {
            let point = &queries[queries.len() - 1];
            let is_here = |known: &Vec<f64>| distance(known, point) <= 1e-14 * norm(point);
            let number = points.iter().position(is_here).unwrap_or(points.len());
            points.extend((number == points.len()).then(|| point.clone()));
            visits.push(number);
            out.fill(0.0);
            out[number] = 1.0;
        };
        let mut falling = 0.0;
        let mut value = || {
            falling -= 1.0;
            falling
        };
        let (Self { mu, iterations, .. }, max_calls) = (*self, self.max_calls());
        let start = vec![0.0; max_calls];
        let script =
            Script { start, mu, iterations, max_calls, gradient: &mut gradient, value: &mut value };
        let log = script.play(self.algorithm, self.setup)?;
        points.extend(log.last);
        let is_in_span = |(known, point): (usize, &Vec<f64>)| {
            point[known..].iter().all(|&x| x == 0.0) && norm(point).is_finite()
        };
        if !points.iter().enumerate().all(is_in_span) {
            return Err("its points are not the start plus a finite sum of the gradients so far, \
                        so it is random, adaptive or unstable"
                .to_owned());
        }
        Ok(Trail { visits, points, declared: log.declared })
    }

    /// Runs from a random start with random gradients and values, and says what went another way.
    fn confirm(&self, trail: &Trail, seed: u64, dimension: usize, size: f64) -> Result<(), String> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut vector =
            || -> Vec<f64> { (0..dimension).map(|_| random.random_range(-size..size)).collect() };
        let start = vector();
        let gradients: Vec<_> = std::iter::repeat_with(vector).take(self.max_calls()).collect();
        let script = Script {
            start: start.clone(),
            mu: self.mu,
            iterations: self.iterations,
            max_calls: self.max_calls(),
            gradient: &mut |queries, out| {
                out.copy_from_slice(&gradients[*trail.visits.get(queries.len() - 1).unwrap_or(&0)]);
            },
            value: &mut || size * random.random_range(-size..size),
        };
        let log = script.play(self.algorithm, Setup { seed, ..self.setup })?;
        let (calls, expected) = (log.queries.len(), trail.visits.len());
        if calls != expected {
            return Err(format!("it asked for {calls} of them and not {expected}"));
        }
        let numbers = trail.visits.iter().copied().chain([trail.points.len() - 1]);
        for (call, (seen, number)) in log.queries.iter().chain(&log.last).zip(numbers).enumerate() {
            let (mut expected, mut reach) = (start.clone(), size);
            for (weight, gradient) in trail.points[number].iter().zip(&gradients) {
                expected.iter_mut().zip(gradient).for_each(|(x, g)| *x += weight * g);
                reach += weight.abs() * size;
            }
            let miss = distance(seen, &expected);
            if miss.is_nan() || miss > ROUNDING * reach {
                return Err(format!("its step {call} gave them other weights"));
            }
        }
        Ok(())
    }
}

impl Trail {
    /// The gradients after the last one that the result depends on are left out.
    fn matrix(&self) -> Result<DifferenceMatrix, String> {
        let last = &self.points[self.points.len() - 1];
        let size = last.iter().rposition(|&weight| weight != 0.0).map_or(0, |place| place + 1);
        let point = |i: usize| if i == size { last } else { &self.points[i] };
        match size {
            0 => Err("it never leaves its start".to_owned()),
            1..=MAX_STEPS => {
                Ok(DifferenceMatrix::from_fn(size, |i, j| point(i)[j] - point(i + 1)[j]))
            }
            _ => Err(format!(
                "it uses {size} gradients, and the limit is {MAX_STEPS}; lower `--iterations`"
            )),
        }
    }
}
