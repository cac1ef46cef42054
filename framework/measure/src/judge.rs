//! Follows the claims of one run, and gives the verdict on its theorem.

use std::collections::BTreeSet;

use bench_host_abi::{Anchor, Claim, StoredClaim, Theorem};
use bench_host_results::{Certificate, Sample, Status};

use crate::assess::{Assessment, Assessor, Claimed, HadBounds};
use crate::ending::Verdict;
use crate::energy::History;
use crate::inequality::Inequality;
use crate::pattern::{ClaimPattern, claims_something};
use crate::premises::{NotCovered, check_premises};
use crate::problem::Score;
use crate::{Ending, Problem, Progress};

/// The most coordinates kept for energies that wait for the last iterate.
const MAX_DEFERRED: usize = 1 << 25;
/// With a larger relative error in the iterates, nearly any claim would agree.
const MAX_ACCURACY: f64 = 0.1;

pub(crate) struct Judge {
    theorem: Theorem,
    coverage: Result<(), NotCovered>,
    /// There is none without an optimum, or on a problem that is not convex.
    assessor: Option<Assessor>,
    dimension: usize,
    pattern: ClaimPattern,
    had_bounds: HadBounds,
    energies: History,
    deferred: Vec<Deferred>,
    samples_checked: u64,
    last_checked: u64,
    tested: BTreeSet<Inequality>,
    violation: Option<(u64, String)>,
    /// Why some claim could not be compared with the run.
    obstacle: Option<&'static str>,
    /// The first iteration with a failed step of the proof that rounding can explain.
    first_ignored_failure: Option<u64>,
}

/// An energy that is measured from the last iterate, and waits for it.
struct Deferred {
    iteration: u64,
    score: Score,
    claim: StoredClaim,
    /// Whether another claim about this iterate is in `samples_checked` already.
    is_counted: bool,
}

impl Judge {
    pub fn new(theorem: &Theorem, problem: &Problem, start_score: Score) -> Result<Self, String> {
        let (facts, prepared) = (&problem.facts, &problem.prepared);
        let mirror = &theorem.mirror;
        if mirror.order < 2 || ![0, prepared.dimension].contains(&mirror.centre.len()) {
            return Err("the theorem's mirror needs an order from 2, and a centre like x".into());
        }
        let mut coverage = check_premises(theorem, &facts.class);
        if coverage.is_ok() && problem.is_noisy() {
            let noise = "the problem's oracle is noisy: it gives different answers at one point";
            coverage = Err(NotCovered::Unmet(vec![noise.to_owned()]));
        }
        let optimum = prepared.optimum.clone().ok();
        let assessor = optimum.filter(|_| coverage != Err(NotCovered::NotConvex)).map(|optimum| {
            Assessor::new(theorem, optimum, prepared.smoothness, &facts.start, start_score)
        });
        Ok(Self {
            theorem: theorem.clone(),
            coverage,
            assessor,
            dimension: prepared.dimension,
            pattern: ClaimPattern::default(),
            had_bounds: HadBounds::default(),
            energies: History::default(),
            deferred: Vec::new(),
            samples_checked: 0,
            last_checked: 0,
            tested: BTreeSet::new(),
            violation: None,
            obstacle: None,
            first_ignored_failure: None,
        })
    }

    /// Refuses a claim whose points do not have the problem's dimension.
    pub fn check_shape(&self, claim: &Claim<'_>) -> Result<(), String> {
        let mut terms = claim.energy.as_ref().into_option().into_iter().flat_map(|e| &e.terms);
        if terms.any(|term| term.point.len() != self.dimension) {
            return Err(format!("a point in the energy does not have {} entries", self.dimension));
        }
        Ok(())
    }

    /// Takes the claim about the next iterate, and says whether it must be checked even if that
    /// iterate is not a sample.
    pub fn is_occasional(&mut self, claim: &Claim<'_>) -> bool {
        self.pattern.add(claim) && self.assessor.is_some()
    }

    /// Whether an occasional claim could come at any iterate.
    pub fn needs_every_iterate(&self) -> bool {
        !self.pattern.is_regular() && self.assessor.is_some()
    }

    /// Whether this would be the first violation. Nothing is remembered.
    pub fn would_be_violated(&self, at: Claimed<'_>) -> bool {
        let is_open = self.coverage.is_ok() && self.violation.is_none();
        let assessor = self.assessor.as_ref().filter(|_| is_open && claims_something(at.claim));
        assessor.is_some_and(|assessor| {
            assessor.assess(at, &self.energies, self.had_bounds).violation.is_some()
        })
    }

    /// Checks the claim, and fills in the sample's bounds and energy.
    pub fn examine(&mut self, at: Claimed<'_>, sample: &mut Sample) {
        let Some(assessor) = &self.assessor else { return };
        // An iterate with no claim may be infeasible, but no theorem allows one that is not finite.
        if !claims_something(at.claim) && at.point.iter().all(|x| x.is_finite()) {
            return;
        }
        let found = assessor.assess(at, &self.energies, self.had_bounds);
        (sample.bound, sample.grad_norm_bound) = (found.gap_bound, found.grad_norm_bound);
        if at.iteration > 0 {
            self.had_bounds.gap |= at.claim.gap.is_some() && found.gap_bound.is_some();
            self.had_bounds.gradient |= found.grad_norm_bound.is_some();
        }
        if self.was_compared(at.iteration, &found) && at.iteration > self.last_checked {
            self.samples_checked += 1;
            self.last_checked = at.iteration;
        }
        let waits = at.claim.energy.is_some() && self.theorem.anchor != Anchor::MINIMISER;
        if waits && found.violation.is_none() {
            self.defer(at);
        }
        sample.energy = self.remember(at.iteration, found);
    }

    /// With the iterate at the end of the budget known, checks the energies that waited for it.
    pub fn conclude(&mut self, last: &[f64], score: Score, emit: &mut dyn FnMut(Progress)) {
        if self.theorem.anchor != Anchor::LAST_ITERATE || !score.f.is_finite() {
            return;
        }
        for waiting in std::mem::take(&mut self.deferred) {
            let Some(assessor) = &self.assessor else { return };
            let Deferred { iteration, score: then, ref claim, is_counted } = waiting;
            let at = Claimed { iteration, point: &[], score: then, claim: &claim.claim() };
            let found = assessor.assess_deferred(at, (last, score), &self.energies);
            if self.was_compared(iteration, &found) && !is_counted {
                self.samples_checked += 1;
            }
            if let Some(energy) = self.remember(iteration, found) {
                emit(Progress::Energy { iteration, energy });
            }
        }
    }

    /// The verdict on a run that ended in this way.
    pub fn verdict(self, ending: &Ending) -> Verdict {
        let mut verdict =
            Verdict { theorem: Some(self.theorem.statement.to_string()), ..Verdict::default() };
        match &self.coverage {
            Ok(()) => {}
            Err(NotCovered::NotConvex) => {
                verdict.message = Some("the problem is not known to be convex".to_owned());
                return verdict;
            }
            Err(NotCovered::Unmet(unmet)) => {
                verdict.certificate = Certificate::PremisesUnmet;
                verdict.message = Some(unmet.join("; "));
                return verdict;
            }
        }

        verdict.samples_checked = self.samples_checked;
        let tested: Vec<_> = self.tested.iter().map(ToString::to_string).collect();
        verdict.inequalities = Some(tested.join("\n")).filter(|text| !text.is_empty());
        if let Some((iteration, what)) = &self.violation {
            verdict.certificate = Certificate::Violated;
            verdict.violated_at = Some(*iteration);
            verdict.message = Some(format!("at iteration {iteration}, {what}"));
        } else if let Some(reason) = self.why_not_held(ending.status) {
            verdict.message = Some(reason.to_owned());
        } else {
            verdict.certificate = Certificate::Held;
            verdict.message = self.first_ignored_failure.map(|iteration| {
                format!(
                    "the algorithm reported a failed step of its proof at iteration {iteration}; \
                     this does not count, because the gap was within 1000 times its rounding error"
                )
            });
        }
        verdict
    }

    /// Why a run that broke no claim still does not confirm its theorem.
    fn why_not_held(&self, status: Status) -> Option<&'static str> {
        let Some(assessor) = &self.assessor else {
            return Some("there is no optimum to check against");
        };
        if self.obstacle.is_some() {
            self.obstacle
        } else if assessor.optimum_is_too_rough() {
            Some("f* is not known well enough to check against")
        } else if !(0.0..=MAX_ACCURACY).contains(&self.theorem.accuracy) {
            Some("the theorem's `accuracy` must be a number from 0 to 0.1")
        } else if !status.is_ranked() {
            Some("the run gave no result")
        } else if !self.deferred.is_empty() {
            Some(
                "the energy is measured from the last iterate of the budget, which the run did not reach",
            )
        } else if self.samples_checked == 0 {
            Some("the run ended before the first claim that can be checked")
        } else {
            None
        }
    }

    /// A claim about the start point can be broken, but does not confirm a theorem.
    fn was_compared(&self, iteration: u64, found: &Assessment) -> bool {
        iteration > 0 && (!found.tested.is_empty() || found.violation.is_some())
    }

    /// Returns the energy over the first one.
    fn remember(&mut self, iteration: u64, found: Assessment) -> Option<f64> {
        if iteration > 0 {
            self.tested.extend(found.tested);
            self.obstacle = self.obstacle.or(found.obstacle);
        }
        if found.has_ignored_failure {
            self.first_ignored_failure.get_or_insert(iteration);
        }
        if let Some(what) = found.violation
            && self.violation.as_ref().is_none_or(|&(first, _)| iteration < first)
        {
            self.violation = Some((iteration, what));
        }
        let level = found.energy?;
        self.energies.add(iteration, level);
        self.energies.relative(level)
    }

    fn defer(&mut self, at: Claimed<'_>) {
        let terms = at.claim.energy.as_ref().map_or(0, |energy| energy.terms.len());
        if self.deferred.len() * (terms * self.dimension + 32) > MAX_DEFERRED {
            self.deferred = std::mem::take(&mut self.deferred).into_iter().step_by(2).collect();
        }
        let mut claim = StoredClaim::default();
        claim.store(at.claim);
        let is_counted = self.last_checked == at.iteration;
        self.deferred.pop_if(|last| last.iteration == at.iteration);
        self.deferred.push(Deferred {
            iteration: at.iteration,
            score: at.score,
            claim,
            is_counted,
        });
    }
}
