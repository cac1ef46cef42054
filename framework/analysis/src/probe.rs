//! A host with no problem behind it. It answers as it is told to, and notes where it was asked.

use std::cell::RefCell;

use abi_stable::library::LibHeader;
use abi_stable::std_types::{ROk, ROption, RSlice, RStr};
use bench_host_abi::{
    Abilities, CALL_KINDS, Call, Claim, Class, Facts, Failure, FailureKind, Host, Host_CTO,
    Outcome, Query, Setup, Task, Theorem,
};
use bench_host_text::counted;

use crate::declared::Declared;
use bench_host_loader::Algorithm;
use bench_host_measure::stopped;

/// Writes the gradient, given the points of all gradient calls up to this one.
type Gradient<'a> = &'a mut dyn FnMut(&[Vec<f64>], &mut [f64]);

/// What a run is told about a function with L = 1.
pub(crate) struct Script<'a> {
    pub start: Vec<f64>,
    pub mu: f64,
    pub iterations: u64,
    /// The most calls for a gradient, and the most for a value alone.
    pub max_calls: usize,
    pub gradient: Gradient<'a>,
    pub value: &'a mut dyn FnMut() -> f64,
}

/// What the run did.
#[derive(Default)]
pub(crate) struct Log {
    /// The point of each gradient call.
    pub queries: Vec<Vec<f64>>,
    /// The iterate at the end of the budget.
    pub last: Option<Vec<f64>>,
    pub declared: Option<Declared>,
    /// The calls for a value alone.
    values: usize,
    iterations: u64,
    refusal: Option<String>,
}

struct ProbeOracle<'a>(RefCell<(Script<'a>, Log)>);

/// What a method is told about a function with L = 1 and this `mu`.
pub(crate) fn class_facts(start: Vec<f64>, mu: f64) -> Facts {
    // Higher derivatives are on offer, so that a method which would use them shows it.
    let (smoothness, convexity) = (vec![1.0; 3].into(), vec![mu].into());
    let higher = CALL_KINDS.iter().filter(|kind| kind.order > 1).map(|kind| kind.call);
    let abilities = higher.fold(Abilities::FIRST_ORDER, Abilities::with);
    let class = Class { convex: true, smoothness, convexity };
    Facts { start: start.into(), abilities, class }
}

impl Script<'_> {
    /// Runs the algorithm to the end of its budget, or says why it did not get there.
    pub fn play(self, algorithm: &Algorithm, setup: Setup<'_>) -> Result<Log, String> {
        let facts = class_facts(self.start.clone(), self.mu);
        let task = Task { setup, facts: &facts, iterations: self.iterations };
        let oracle = ProbeOracle(RefCell::new((self, Log::default())));
        let host = Host_CTO::from_const(&oracle, abi_stable::sabi_trait::TD_Opaque);
        let returned = (algorithm.run)(task, host).into_result();
        let (script, mut log) = oracle.0.into_inner();
        match (log.refusal.take(), returned) {
            (Some(reason), _) => Err(reason),
            _ if log.last.is_some() => Ok(log),
            (_, Err(Failure { kind: FailureKind::SKIPPED, message })) => Err(format!(
                "it does not run on a function of which only L = 1 and `--mu` {} are known: {message}",
                script.mu
            )),
            (_, Err(failure)) => Err(format!("it failed on the probe: {}", failure.message)),
            (_, Ok(())) if log.iterations == 0 => {
                Err("it ended without reporting an iterate".into())
            }
            (_, Ok(())) => Err(format!(
                "it ended after {} of the {} asked for; unless it is adaptive, lower `--iterations`",
                counted(log.iterations, "iteration"),
                script.iterations
            )),
        }
    }
}

impl Log {
    fn refuse<T>(&mut self, reason: String) -> Outcome<T> {
        self.refusal.get_or_insert(reason);
        stopped()
    }

    fn is_over(&self) -> bool {
        self.last.is_some() || self.refusal.is_some()
    }
}

impl Host for ProbeOracle<'_> {
    fn evaluate(&self, query: &mut Query<'_>) -> Outcome<f64> {
        let (script, log) = &mut *self.0.borrow_mut();
        let lengths = (query.point.len(), query.direction.len(), query.output.len());
        match query.call {
            _ if log.is_over() => return stopped(),
            call if lengths != call.lengths(script.start.len()) => {
                return log
                    .refuse(format!("it asked for {} with wrong lengths", call.description()));
            }
            Call::PENALTY => return ROk(0.0),
            Call::PROX => query.output.copy_from_slice(&query.point),
            _ if log.queries.len().max(log.values) >= script.max_calls => {
                return log.refuse(format!(
                    "it made over {} oracle calls in {}, as a flow's integrator or a line search \
                     does, so it has no fixed steps",
                    script.max_calls,
                    counted(log.iterations + 1, "iteration")
                ));
            }
            Call::VALUE => log.values += 1,
            Call::GRADIENT | Call::VALUE_GRADIENT => {
                log.queries.push(query.point.to_vec());
                (script.gradient)(&log.queries, &mut query.output);
            }
            call => {
                let what = call.description();
                return log
                    .refuse(format!("it asked for {what}, so it is not a first-order method"));
            }
        }
        ROk((script.value)())
    }

    fn certify(&self, theorem: &Theorem, start: &Claim<'_>) -> Outcome<()> {
        let (script, log) = &mut *self.0.borrow_mut();
        log.declared = Some(Declared::new(theorem, start, &script.start, script.mu));
        ROk(())
    }

    fn advance(&self) -> bool {
        self.0.borrow_mut().1.iterations += 1;
        true
    }

    fn observe(&self, point: RSlice<'_, f64>, claim: &Claim<'_>) -> Outcome<()> {
        let (script, log) = &mut *self.0.borrow_mut();
        if point.len() != script.start.len() {
            return log.refuse("it showed an iterate of the wrong length".to_owned());
        }
        if !log.is_over() && log.iterations >= script.iterations {
            log.last = Some(point.to_vec());
            log.declared.iter_mut().for_each(|declared| declared.update(claim));
        }
        if log.is_over() { stopped() } else { ROk(()) }
    }

    fn extension(&self, id: RStr<'_>) -> ROption<&'static LibHeader> {
        bench_host_abi::no_extension(id)
    }
}
