//! A host that has no real problem. It returns prescribed values, gradients and subgradients, and
//! records the points at which the algorithm asks for them.

use std::cell::RefCell;

use abi_stable::library::LibHeader;
use abi_stable::std_types::{RNone, ROk, ROption, RSlice, RSliceMut, RStr};
use bench_host_abi::claims::FullClaim;
use bench_host_abi::services::{Context, Services, Services_CTO};
use bench_host_abi::{
    Abilities, CALL_KINDS, Call, Claim, Class, Facts, Failure, FailureKind, Host, Host_CTO,
    Outcome, Query, Setup, Task, Theorem,
};
use bench_host_loader::Algorithm;
use bench_host_measure::stopped;
use bench_host_text::counted;
use serde::{Deserialize, Serialize};

use crate::declared::Declared;
use crate::scheme::Oracle;

/// A call of the gradient or the prox, with its point.
pub(crate) type RecordedCall = (Oracle, Vec<f64>);

/// Writes the gradient or the subgradient for a call, given all calls up to this one.
type Answer<'a> = &'a mut dyn FnMut(&[RecordedCall], &mut [f64]);

/// What a method is told about the function that it is probed on, besides L = 1.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ProbedClass {
    /// The strong convexity constant.
    pub mu: f64,
    /// Whether the function has a non-smooth term with a prox.
    pub is_composite: bool,
}

/// The inputs of one probe run, which imitates a function with L = 1.
pub(crate) struct Probe<'a> {
    pub start: Vec<f64>,
    pub class: ProbedClass,
    pub iterations: u64,
    /// The maximum number of gradient calls. The same limit applies to the prox, and to calls for a
    /// value alone.
    pub max_calls: usize,
    pub answer: Answer<'a>,
    pub value: &'a mut dyn FnMut() -> f64,
}

/// The record of one probe run.
#[derive(Default)]
pub(crate) struct ProbeLog {
    pub calls: Vec<RecordedCall>,
    /// The iterate at the end of the budget.
    pub last: Option<Vec<f64>>,
    pub declared: Option<Declared>,
    /// The number of calls for a value alone.
    value_calls: usize,
    prox_calls: usize,
    iterations: u64,
    rejection: Option<String>,
}

struct ProbeOracle<'a>(RefCell<(Probe<'a>, ProbeLog)>);

impl ProbedClass {
    /// Returns the facts that a method is given.
    pub(crate) fn facts(self, start: Vec<f64>) -> Facts {
        // Higher derivatives are offered in order to detect a method that would use them.
        let (smoothness, convexity) = (vec![1.0; 3].into(), vec![self.mu].into());
        let higher = CALL_KINDS.iter().filter(|kind| kind.order > 1).map(|kind| kind.call);
        let mut abilities = higher.fold(Abilities::FIRST_ORDER, Abilities::with);
        if self.is_composite {
            abilities = abilities.offering(Call::PROX);
        }
        let class = Class { convex: true, smoothness, convexity };
        Facts { start: start.into(), abilities, class }
    }
}

impl Probe<'_> {
    /// Runs the algorithm to the end of its budget, or returns the reason why it stopped earlier.
    pub fn run(self, algorithm: &Algorithm, setup: Setup<'_>) -> Result<ProbeLog, String> {
        let facts = self.class.facts(self.start.clone());
        let task = Task { setup, facts: &facts, iterations: self.iterations };
        let oracle = ProbeOracle(RefCell::new((self, ProbeLog::default())));
        let host = Host_CTO::from_const(&oracle, abi_stable::sabi_trait::TD_Opaque);
        let services = Services_CTO::from_const(&oracle, abi_stable::sabi_trait::TD_Opaque);
        let returned = (algorithm.run)(Context::new(task, host, services)).into_result();
        let (probe, mut log) = oracle.0.into_inner();

        if let Some(reason) = log.rejection.take() {
            return Err(reason);
        }
        if log.last.is_some() {
            return Ok(log);
        }
        Err(match returned {
            Err(Failure { kind: FailureKind::SKIPPED, message }) => format!(
                "it does not run on a function for which only L = 1 and `--mu` {} are known: \
                 {message}",
                probe.class.mu
            ),
            Err(failure) => format!("it failed during a probe run: {}", failure.message),
            Ok(()) if log.iterations == 0 => "it ended without reporting an iterate".into(),
            Ok(()) => format!(
                "it ended after {} of the {} requested; if the method is not adaptive, lower \
                 `--iterations`",
                counted(log.iterations, "iteration"),
                probe.iterations
            ),
        })
    }
}

impl ProbeLog {
    fn reject<T>(&mut self, reason: String) -> Outcome<T> {
        self.rejection.get_or_insert(reason);
        stopped()
    }

    /// Returns the number of earlier calls of this kind.
    fn count(&self, call: Call) -> usize {
        match call {
            Call::VALUE => self.value_calls,
            Call::PROX => self.prox_calls,
            _ => self.calls.len() - self.prox_calls,
        }
    }

    fn has_ended(&self) -> bool {
        self.last.is_some() || self.rejection.is_some()
    }
}

impl Host for ProbeOracle<'_> {
    fn evaluate(&self, query: &mut Query<'_>) -> Outcome<f64> {
        let (probe, log) = &mut *self.0.borrow_mut();
        let lengths = (query.point.len(), query.direction.len(), query.output.len());
        match query.call {
            _ if log.has_ended() => return stopped(),
            call if lengths != call.lengths(probe.start.len()) => {
                return log.reject(format!(
                    "it asked for {} with vectors of the wrong length",
                    call.description()
                ));
            }
            Call::PENALTY if !probe.class.is_composite => return ROk(0.0),
            Call::PENALTY => {}
            Call::PROX if !probe.class.is_composite => query.output.copy_from_slice(&query.point),
            call if log.count(call) >= probe.max_calls => {
                return log.reject(format!(
                    "it made more than {} oracle calls in {}, as a flow's integrator or a line \
                     search does, so it is not a fixed-step method",
                    probe.max_calls,
                    counted(log.iterations + 1, "iteration")
                ));
            }
            Call::VALUE => log.value_calls += 1,
            Call::GRADIENT | Call::VALUE_GRADIENT => {
                log.calls.push((Oracle::Gradient, query.point.to_vec()));
                (probe.answer)(&log.calls, &mut query.output);
            }
            Call::PROX if !(query.step > 0.0 && query.step.is_finite()) => {
                let step = query.step;
                return log.reject(format!("it asked for a prox with the step size {step}"));
            }
            Call::PROX => {
                log.prox_calls += 1;
                log.calls.push((Oracle::Prox(query.step), query.point.to_vec()));
                (probe.answer)(&log.calls, &mut query.output);
                for (output, x) in query.output.iter_mut().zip(query.point) {
                    *output = x - query.step * *output;
                }
            }
            call => {
                let what = call.description();
                return log
                    .reject(format!("it asked for {what}, so it is not a first-order method"));
            }
        }
        ROk((probe.value)())
    }

    fn certify(&self, theorem: &Theorem, start: &Claim<'_>) -> Outcome<()> {
        Services::certify(self, theorem, &RNone, &start.clone().into())
    }

    fn observe(&self, point: RSlice<'_, f64>, claim: &Claim<'_>) -> Outcome<()> {
        Services::observe(self, point, &claim.clone().into())
    }

    fn advance(&self) -> bool {
        self.0.borrow_mut().1.iterations += 1;
        true
    }

    fn extension(&self, id: RStr<'_>) -> ROption<&'static LibHeader> {
        bench_host_abi::no_extension(id)
    }
}

impl Services for ProbeOracle<'_> {
    fn certify(
        &self,
        theorem: &Theorem,
        rows: &ROption<Class>,
        start: &FullClaim<'_>,
    ) -> Outcome<()> {
        let (probe, log) = &mut *self.0.borrow_mut();
        let declared = Declared::new(theorem, rows.is_some(), start, &probe.start, probe.class.mu);
        log.declared = Some(declared);
        ROk(())
    }

    fn observe(&self, point: RSlice<'_, f64>, claim: &FullClaim<'_>) -> Outcome<()> {
        let (probe, log) = &mut *self.0.borrow_mut();
        if point.len() != probe.start.len() {
            return log.reject("it reported an iterate of the wrong length".to_owned());
        }
        if !log.has_ended() && log.iterations >= probe.iterations {
            log.last = Some(point.to_vec());
            if let Some(declared) = &mut log.declared {
                declared.update(claim, &point);
            }
        }
        if log.has_ended() { stopped() } else { ROk(()) }
    }

    fn note_fixed_iterations(&self) {}

    fn sparse_row_gradient(
        &self,
        _: usize,
        x: RSlice<'_, f64>,
        out: RSliceMut<'_, f64>,
    ) -> Outcome<()> {
        self.batch_gradient(RSlice::default(), x, out)
    }

    fn batch_gradient(
        &self,
        _: RSlice<'_, usize>,
        _: RSlice<'_, f64>,
        _: RSliceMut<'_, f64>,
    ) -> Outcome<()> {
        let reason = "it asked for the gradient of a row, so it is not a fixed-step method";
        self.0.borrow_mut().1.reject(reason.to_owned())
    }
}
