//! Recovers the weights of a plugin's steps by running it, inside a worker process.

use bench_host_abi::services::NEED_MINIMUM;
use bench_host_abi::{Call, Setup, Task, data, rows};
use bench_host_loader::Algorithm;
use bench_vector::{add_multiple, distance, norm};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::declared::Declared;
use crate::kernel::SampledKernel;
use crate::probe::{Probe, ProbedClass, RecordedCall};
use crate::scheme::{Oracle, Scheme};
use crate::{DifferenceMatrix, MAX_STEPS};

/// A fixed-step method may take a few gradients in each iteration, as extragradient does.
const MAX_CALLS_PER_ITERATION: usize = 4;
/// Low dimensions trigger a method's tests on angles, and very different sizes trigger its tests on
/// norms.
const PROBE_DIMENSIONS: [usize; 4] = [1, 2, 3, 17];
const PROBE_SIZES: [f64; 3] = [1.0, 1e-4, 1e4];
/// The maximum relative error that is attributed to rounding.
const ROUNDING: f64 = 1e-9;
/// The needs that a class of functions cannot meet.
const UNMET_NEEDS: [Call; 4] = [rows::NEED, NEED_MINIMUM, data::NEED, Call::LINEAR_ORACLE];

/// The result of probing a method at one iteration budget.
#[derive(Debug, Serialize, Deserialize)]
pub struct Recovered {
    pub(crate) iterations: u64,
    pub(crate) mu: f64,
    /// Whether the method was offered a prox.
    pub(crate) is_composite: bool,
    /// The method's matrix for a problem whose term is zero.
    pub(crate) h: DifferenceMatrix,
    pub(crate) declared: Option<Declared>,
    /// Whether the method uses the prox of a problem that has one.
    pub(crate) takes_prox: bool,
    pub(crate) kernel: Option<SampledKernel>,
    /// The distinct calls and the last iterate of the [`UnitRun`].
    calls: Vec<RecordedCall>,
    last: Vec<f64>,
}

/// The algorithm and the settings that all probe runs share.
#[derive(Clone, Copy)]
struct Prober<'a> {
    algorithm: &'a Algorithm,
    setup: Setup<'a>,
    iterations: u64,
    class: ProbedClass,
}

/// What the prox returns in a run with random gradients. A method may test whether the prox has moved a
/// point or has set it to zero, and random results would never trigger those tests.
#[derive(Clone, Copy)]
enum ProxResults {
    Random,
    Unmoved,
    /// In turn unmoved, zero and random.
    Mixed,
}

/// A run that starts at zero, and in which each new gradient or subgradient is the next unit vector.
/// The coordinates of a point are therefore the weights of those answers in it.
struct UnitRun {
    /// For each call, its index in `calls`.
    indices: Vec<usize>,
    /// The distinct calls. The first is the gradient at the start, even if the method never asks for it.
    calls: Vec<RecordedCall>,
    last: Vec<f64>,
    declared: Option<Declared>,
}

/// Returns the method's difference matrix for L = 1, or the reason why it has none.
pub fn recover(
    algorithm: &Algorithm,
    setup: Setup<'_>,
    iterations: u64,
    mu: f64,
) -> Result<Recovered, String> {
    recover_on(algorithm, setup, iterations, ProbedClass { mu, is_composite: false })
}

/// Like [`recover`], for a class that may have a non-smooth term.
pub fn recover_on(
    algorithm: &Algorithm,
    setup: Setup<'_>,
    iterations: u64,
    class: ProbedClass,
) -> Result<Recovered, String> {
    if let Some(need) = UNMET_NEEDS.into_iter().find(|&need| algorithm.needs.has(need)) {
        return Err(format!(
            "it needs {}, but a fixed-step method uses only gradients and a prox",
            need.description()
        ));
    }
    if class.is_composite && !algorithm.takes_prox() {
        return Err("it takes no prox, so it does not run on a problem with a non-smooth term; \
                    leave out `--composite`"
            .to_owned());
    }

    let prober = Prober { algorithm, setup, iterations, class };
    let mut unit_run = prober.run_with_unit_answers()?;
    let mut probes = Vec::new();
    for size in PROBE_SIZES {
        probes.extend(PROBE_DIMENSIONS.map(|n| (size, n, ProxResults::Random)));
    }
    if class.is_composite {
        probes.extend([(1.0, 2, ProxResults::Unmoved), (1.0, 3, ProxResults::Mixed)]);
    }
    for (seed, (size, dimension, prox)) in (1..).zip(probes) {
        prober.verify(&mut unit_run, seed, dimension, size, prox).map_err(|difference| {
            format!(
                "its steps are adaptive, random or not in double precision, or they depend on the \
                 dimension: in a run with different gradients, {difference}"
            )
        })?;
    }

    let (h, facts) = (unit_run.matrix()?, class.facts(vec![0.0]));
    let kernel = SampledKernel::of(algorithm, Task { setup, facts: &facts, iterations }, h.size())?;
    let UnitRun { calls, last, mut declared, .. } = unit_run;
    if let Some(declared) = &mut declared {
        declared.recognise_iterate(&last);
    }
    let (ProbedClass { mu, is_composite }, takes_prox) = (class, algorithm.takes_prox());
    Ok(Recovered { iterations, mu, is_composite, h, declared, takes_prox, kernel, calls, last })
}

impl Recovered {
    /// Returns the method with this point as its result, or else with its last iterate.
    pub(crate) fn scheme_ending_at(&self, point: Option<&[f64]>) -> Scheme {
        Scheme::from_points(&self.calls, point.unwrap_or(&self.last))
    }
}

impl Prober<'_> {
    /// Returns the maximum number of calls of one kind.
    fn max_calls(&self) -> usize {
        MAX_CALLS_PER_ITERATION * self.iterations as usize + 1
    }

    fn max_answers(&self) -> usize {
        if self.class.is_composite { 2 * self.max_calls() + 1 } else { self.max_calls() + 1 }
    }

    fn run_with_unit_answers(&self) -> Result<UnitRun, String> {
        let start = vec![0.0; self.max_answers()];
        let (mut indices, mut calls) = (Vec::new(), vec![(Oracle::Gradient, start.clone())]);
        let mut answer = |made: &[RecordedCall], out: &mut [f64]| {
            let call @ (kind, point) = &made[made.len() - 1];
            let is_same = |(known_kind, known): &RecordedCall| {
                known_kind == kind && distance(known, point) <= 1e-14 * norm(point)
            };
            let index = calls.iter().position(is_same).unwrap_or(calls.len());
            if index == calls.len() {
                calls.push(call.clone());
            }
            indices.push(index);
            out.fill(0.0);
            out[index] = 1.0;
        };
        let mut last_value = 0.0;
        let mut value = || {
            last_value -= 1.0;
            last_value
        };

        let (Self { class, iterations, .. }, max_calls) = (*self, self.max_calls());
        let probe =
            Probe { start, class, iterations, max_calls, answer: &mut answer, value: &mut value };
        let log = probe.run(self.algorithm, self.setup)?;
        let last = log.last.unwrap_or_default();

        let is_in_span = |(known, point): (usize, &Vec<f64>)| {
            point[known..].iter().all(|&x| x == 0.0) && norm(point).is_finite()
        };
        if !calls.iter().map(|(_, point)| point).chain([&last]).enumerate().all(is_in_span) {
            return Err("its iterates are not the start plus a finite linear combination of the \
                        earlier gradients, so the method is random, adaptive or unstable"
                .to_owned());
        }
        Ok(UnitRun { indices, calls, last, declared: log.declared })
    }

    /// Runs from a random start with random answers and values, and checks that the method uses the
    /// same weights as in `unit_run`. The error describes the first difference.
    ///
    /// It also removes from `unit_run` the bounds that this run does not repeat.
    fn verify(
        &self,
        unit_run: &mut UnitRun,
        seed: u64,
        dimension: usize,
        size: f64,
        prox: ProxResults,
    ) -> Result<(), String> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut vector =
            || -> Vec<f64> { (0..dimension).map(|_| random.random_range(-size..size)).collect() };
        let start = vector();
        let mut answers: Vec<_> = std::iter::repeat_with(vector).take(self.max_answers()).collect();
        let probe = Probe {
            start: start.clone(),
            class: self.class,
            iterations: self.iterations,
            max_calls: self.max_calls(),
            answer: &mut |made, out| {
                let index = *unit_run.indices.get(made.len() - 1).unwrap_or(&0);
                if let Some((Oracle::Prox(step), point)) = made.last() {
                    match (prox, index % 3) {
                        (ProxResults::Unmoved, _) | (ProxResults::Mixed, 0) => {
                            answers[index].fill(0.0);
                        }
                        (ProxResults::Mixed, 1) => {
                            answers[index] = point.iter().map(|x| x / step).collect();
                        }
                        _ => {}
                    }
                }
                out.copy_from_slice(&answers[index]);
            },
            value: &mut || size * random.random_range(-size..size),
        };

        let log = probe.run(self.algorithm, Setup { seed, ..self.setup })?;
        let (calls, expected) = (log.calls.len(), unit_run.indices.len());
        if calls != expected {
            let kind = if self.class.is_composite { "gradient and prox" } else { "gradient" };
            return Err(format!("it made {calls} {kind} calls instead of {expected}"));
        }

        let corresponds = |weights: &[f64], seen: &[f64]| {
            let (mut expected, mut magnitude) = (start.clone(), size);
            for (&weight, answer) in weights.iter().zip(&answers) {
                add_multiple(&mut expected, weight, answer);
                magnitude += weight.abs() * answer.iter().fold(size, |max, x| max.max(x.abs()));
            }
            (weights.len(), seen.len()) == (answers.len(), dimension)
                && distance(seen, &expected) <= ROUNDING * magnitude
        };
        let expected = unit_run.indices.iter().map(|&index| &unit_run.calls[index]);
        for (step, ((kind, point), (seen_kind, seen))) in expected.zip(&log.calls).enumerate() {
            if kind != seen_kind || !corresponds(point, seen) {
                return Err(format!("its step {step} gave the gradients different weights"));
            }
        }
        if !corresponds(&unit_run.last, &log.last.unwrap_or_default()) {
            return Err(format!("its step {calls} gave the gradients different weights"));
        }

        if let Some(declared) = &mut unit_run.declared {
            declared.keep_repeated(log.declared.as_ref(), corresponds);
        }
        Ok(())
    }
}

impl UnitRun {
    /// Builds the difference matrix of the gradients. It ends with the last one that the result
    /// depends on.
    fn matrix(&self) -> Result<DifferenceMatrix, String> {
        let end = self.last.iter().rposition(|&weight| weight != 0.0).map_or(0, |index| index + 1);
        let (gradients, proxes): (Vec<_>, Vec<_>) =
            (0..end).partition(|&index| self.calls[index].0 == Oracle::Gradient);

        for (count, what) in [(gradients.len(), "gradients"), (proxes.len(), "prox calls")] {
            if count > MAX_STEPS {
                return Err(format!(
                    "it uses {count} {what}, but the limit is {MAX_STEPS}; lower `--iterations`"
                ));
            }
        }
        if end == 0 {
            return Err("its last iterate is equal to the starting point".to_owned());
        }
        Ok(Scheme::from_some_points(&self.calls, &gradients, &self.last).matrix().clone())
    }
}
