//! Checks the claims of one run, and decides whether its theorem held.

use std::collections::BTreeSet;

use bench_host_abi::claims::FullClaim;
use bench_host_abi::{Anchor, Class, StoredClaim, Theorem};
use bench_host_results::{Certificate, Sample, Status};
use bench_host_text::number;

use crate::assess::{Assessment, Assessor, ClaimedIterate, FiniteBoundsSeen};
use crate::ending::Verdict;
use crate::energy::EnergyHistory;
use crate::inequality::{Inequality, Quantity};
use crate::pattern::{ClaimPattern, claims_something};
use crate::premises::{NotCovered, check_premises, check_row_premises};
use crate::problem::Score;
use crate::{Ending, Problem, Progress, Rows};

/// The maximum number of coordinates stored for energies that need the last iterate.
const MAX_DEFERRED: usize = 1 << 25;
/// The maximum relative error of the iterates that a theorem may declare. With a larger one, almost
/// any claim would pass.
const MAX_ACCURACY: f64 = 0.1;
const UNTESTED_ENERGY: &str = "only the bounds were checked. The energy was too small to tell from \
                               rounding error, so its decrease is not confirmed";
const CUT_SHORT: &str =
    "the run ended before its last iteration, so the claim about the last iterate was not checked";
const HAS_DOMAIN: &str = "the theorem needs f to be smooth everywhere, but f is finite only on a \
                          domain, which the method can leave";

/// A theorem, with the class that it assumes of every row of a finite sum.
#[derive(Clone, Copy)]
pub(crate) struct StatedTheorem<'a> {
    pub theorem: &'a Theorem,
    pub row_premises: Option<&'a Class>,
}

pub(crate) struct TheoremChecker {
    theorem: Theorem,
    coverage: Result<(), NotCovered>,
    /// `None` if the problem has no optimum, or if the theorem assumes convexity and the problem is
    /// not known to be convex.
    assessor: Option<Assessor>,
    dimension: usize,
    pattern: ClaimPattern,
    finite_bounds_seen: FiniteBoundsSeen,
    energies: EnergyHistory,
    /// Whether an energy was claimed after the start.
    has_claimed_energy: bool,
    deferred: Vec<DeferredEnergy>,
    samples_checked: u64,
    last_checked: u64,
    tested: BTreeSet<Inequality>,
    violation: Option<(u64, String)>,
    /// Whether the first violation is that a point, or f at that point, is not finite.
    may_be_outside_domain: bool,
    /// The largest ratio of a quantity to its bound in expectation, and its iteration.
    excess_over_mean: Option<(f64, u64)>,
    /// Why some claim could not be compared with the run.
    unchecked_reason: Option<&'static str>,
    /// The first iteration with a failed step of the proof that rounding can explain.
    first_ignored_failure: Option<u64>,
}

/// An energy that is measured from the last iterate, and is stored until that iterate is known.
struct DeferredEnergy {
    iteration: u64,
    score: Score,
    claim: StoredClaim,
    /// Whether another claim about this iterate is in `samples_checked` already.
    is_counted: bool,
}

impl TheoremChecker {
    /// `rows` are those that the algorithm was given, and `budget` is its number of iterations.
    pub fn new(
        StatedTheorem { theorem, row_premises }: StatedTheorem<'_>,
        problem: &Problem,
        rows: Option<&Rows>,
        start_score: Score,
        budget: Option<u64>,
    ) -> Result<Self, String> {
        let (facts, prepared) = (&problem.facts, &problem.prepared);
        let mirror = &theorem.mirror;
        if mirror.order < 2 || ![0, prepared.dimension].contains(&mirror.centre.len()) {
            return Err(
                "the theorem's mirror must have an order of at least 2, and a centre that \
                        is empty or has the dimension of the problem"
                    .into(),
            );
        }

        let mut coverage = check_premises(theorem, &facts.class);
        if let Some(assumed) = row_premises {
            let class = rows.map(|rows| &rows.sum.class);
            coverage = coverage.and_then(|()| check_row_premises(assumed, class));
        }
        if coverage.is_ok() && problem.is_noisy() {
            let noise = "the problem's oracle is noisy: it gives different answers at one point";
            coverage = Err(NotCovered::Unmet(vec![noise.to_owned()]));
        }

        let optimum = prepared.optimum.clone().ok().filter(|optimum| !optimum.is_contradictory);
        let assessor = optimum
            .filter(|_| coverage != Err(NotCovered::NotConvex))
            .map(|optimum| Assessor::new(theorem, optimum, problem, rows, start_score, budget));
        Ok(Self {
            theorem: theorem.clone(),
            coverage,
            assessor,
            dimension: prepared.dimension,
            pattern: ClaimPattern::default(),
            finite_bounds_seen: FiniteBoundsSeen::default(),
            energies: EnergyHistory::default(),
            has_claimed_energy: false,
            deferred: Vec::new(),
            samples_checked: 0,
            last_checked: 0,
            tested: BTreeSet::new(),
            violation: None,
            may_be_outside_domain: false,
            excess_over_mean: None,
            unchecked_reason: None,
            first_ignored_failure: None,
        })
    }

    /// Returns an error if a point of the claim does not have the problem's dimension.
    pub fn check_shape(&self, claim: &FullClaim<'_>) -> Result<(), String> {
        let mut terms = claim.energy.as_ref().into_option().into_iter().flat_map(|e| &e.terms);
        if terms.any(|term| term.point.len() != self.dimension) {
            return Err(format!("a point in the energy does not have {} entries", self.dimension));
        }
        let mut points =
            claim.bound_refs().into_iter().filter_map(|bound| bound?.point.into_option());
        if points.any(|point| point.len() != self.dimension) {
            return Err(format!("the point of a bound does not have {} entries", self.dimension));
        }
        Ok(())
    }

    /// Notes the claim about the next iterate. Returns whether it must be checked even if that
    /// iterate is not a sample.
    pub fn is_occasional(&mut self, claim: &FullClaim<'_>) -> bool {
        self.pattern.add(claim) && self.assessor.is_some()
    }

    /// Returns whether the host must observe every iterate, because any of them could have an
    /// occasional claim.
    pub fn needs_every_iterate(&self) -> bool {
        !self.pattern.is_regular() && self.assessor.is_some()
    }

    /// Returns whether the theorem applies, has not been violated, and was compared with this iterate.
    pub fn allows(&self, iteration: u64) -> bool {
        self.is_checking() && iteration > 0 && self.last_checked == iteration
    }

    /// Returns whether this claim would be the first violation of the run, without recording it.
    pub fn would_be_violated(&self, at: &ClaimedIterate<'_>) -> bool {
        let Some(assessor) = &self.assessor else { return false };
        self.is_checking()
            && claims_something(at.claim)
            && assessor.assess(at, &self.energies, self.finite_bounds_seen).violation.is_some()
    }

    /// Returns whether the theorem applies and has not been violated.
    fn is_checking(&self) -> bool {
        self.coverage.is_ok() && self.violation.is_none()
    }

    /// Checks the claim, and fills in the sample's bounds and energy.
    pub fn check_claim(&mut self, at: &ClaimedIterate<'_>, sample: &mut Sample) {
        let Some(assessor) = &self.assessor else { return };
        let assessment = assessor.assess(at, &self.energies, self.finite_bounds_seen);
        write_bounds(at, &assessment, sample);
        for (index, stated) in at.claim.bound_refs().iter().enumerate() {
            self.finite_bounds_seen[index] |=
                at.iteration > 0 && stated.is_some() && assessment.bounds[index].is_some();
        }

        if self.was_compared(at.iteration, &assessment) && at.iteration > self.last_checked {
            self.samples_checked += 1;
            self.last_checked = at.iteration;
        }

        let is_deferred = at.claim.energy.is_some() && self.theorem.anchor != Anchor::MINIMISER;
        if is_deferred && assessment.violation.is_none() {
            self.defer(at);
        }
        sample.energy = self.record_assessment(at.iteration, assessment);
    }

    /// Checks the deferred energies, given the iterate at the end of the budget.
    pub fn check_deferred(&mut self, last: &[f64], score: Score, emit: &mut dyn FnMut(Progress)) {
        if self.theorem.anchor != Anchor::LAST_ITERATE || !score.f.is_finite() {
            return;
        }
        for deferred in std::mem::take(&mut self.deferred) {
            let Some(assessor) = &self.assessor else { return };
            let DeferredEnergy { iteration, score: earlier_score, ref claim, is_counted } =
                deferred;
            let at = ClaimedIterate {
                iteration,
                point: &[],
                score: earlier_score,
                other_scores: &Default::default(),
                claim: &claim.claim(),
            };
            let assessment = assessor.assess_deferred(&at, (last, score), &self.energies);
            if self.was_compared(iteration, &assessment) && !is_counted {
                self.samples_checked += 1;
            }
            if let Some(energy) = self.record_assessment(iteration, assessment) {
                emit(Progress::Energy { iteration, energy });
            }
        }
    }

    /// Withdraws a violation that a domain of f can explain. A method is free to leave that domain if
    /// its theorem assumes a Lipschitz gradient, so the premises do not hold. `last` is the last iterate.
    pub fn allow_for_domain(&mut self, problem: &mut Problem, last: &[f64]) {
        let assumes_smoothness = self.theorem.premises.lipschitz(1).is_some();
        if self.may_be_outside_domain
            && self.coverage.is_ok()
            && assumes_smoothness
            && problem.has_domain(last)
        {
            self.coverage = Err(NotCovered::Unmet(vec![HAS_DOMAIN.to_owned()]));
        }
    }

    /// Returns the verdict for a run with this ending.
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
            let is_about_mean = self.tested.iter().any(|tested| tested.is_in_expectation());
            verdict.certificate =
                if is_about_mean { Certificate::Consistent } else { Certificate::Held };
            verdict.message = self.reservation(ending);
        }
        verdict
    }

    /// Returns what the reader should know about a theorem that the run agrees with.
    fn reservation(&self, ending: &Ending) -> Option<String> {
        if ending.is_cut_short {
            Some(CUT_SHORT.to_owned())
        } else if let Some((ratio, iteration)) = self.excess_over_mean {
            Some(format!(
                "at iteration {iteration}, this run is {} times its bound in expectation, which \
                 one run cannot refute; compare the mean over many seeds with the bound",
                number(ratio, 3)
            ))
        } else if let Some(iteration) = self.first_ignored_failure {
            Some(format!(
                "the algorithm reported a failed step of its proof at iteration {iteration}; \
                 this does not count, because the gap was within 1000 times its rounding error"
            ))
        } else {
            self.has_untested_energy().then(|| UNTESTED_ENERGY.to_owned())
        }
    }

    fn has_untested_energy(&self) -> bool {
        let is_energy = |tested: &Inequality| matches!(tested, Inequality::Energy { .. });
        self.has_claimed_energy && !self.tested.iter().any(is_energy)
    }

    /// Returns the reason, if any, why a run without a violation does not confirm its theorem.
    fn why_not_held(&self, status: Status) -> Option<&'static str> {
        let Some(assessor) = &self.assessor else {
            return Some("there is no optimum to check against, or it is not reliable");
        };
        if self.unchecked_reason.is_some() {
            self.unchecked_reason
        } else if assessor.optimum_is_too_inexact() {
            Some("f* is not known well enough to check against")
        } else if !(0.0..=MAX_ACCURACY).contains(&self.theorem.accuracy) {
            Some("the theorem's `accuracy` must be a number from 0 to 0.1")
        } else if !status.is_ranked() {
            Some("the run gave no result")
        } else if !self.deferred.is_empty() {
            Some(
                "the energy is measured from the last iterate of the budget, which the run did not reach",
            )
        } else if self.samples_checked == 0 && self.has_claimed_energy {
            Some("the energy was too small to tell from the errors of x* and of rounding")
        } else if self.samples_checked == 0 {
            Some("the run ended before the first claim that can be checked")
        } else {
            None
        }
    }

    /// Returns whether the iterate counts as checked. The start does not count: a claim about it
    /// can be violated, but cannot confirm a theorem.
    fn was_compared(&self, iteration: u64, assessment: &Assessment) -> bool {
        iteration > 0 && (!assessment.tested.is_empty() || assessment.violation.is_some())
    }

    /// Records an assessment. Returns its energy relative to the first energy of the run.
    fn record_assessment(&mut self, iteration: u64, assessment: Assessment) -> Option<f64> {
        if iteration > 0 {
            self.tested.extend(assessment.tested);
            self.unchecked_reason = self.unchecked_reason.or(assessment.unchecked_reason);
        }
        if assessment.has_ignored_failure {
            self.first_ignored_failure.get_or_insert(iteration);
        }
        if let Some(what) = assessment.violation
            && self.violation.as_ref().is_none_or(|&(first, _)| iteration < first)
        {
            self.violation = Some((iteration, what));
            self.may_be_outside_domain = assessment.may_be_outside_domain;
        }
        if let Some(ratio) = assessment.excess_over_mean
            && self.excess_over_mean.is_none_or(|(largest, _)| ratio > largest)
        {
            self.excess_over_mean = Some((ratio, iteration));
        }

        let level = assessment.energy?;
        self.has_claimed_energy |= iteration > 0;
        self.energies.add(iteration, level);
        self.energies.relative(level)
    }

    /// Stores a claim until the last iterate is known. At the memory limit, every second stored
    /// claim is dropped.
    fn defer(&mut self, at: &ClaimedIterate<'_>) {
        let terms = at.claim.energy.as_ref().map_or(0, |energy| energy.terms.len());
        if self.deferred.len() * (terms * self.dimension + 32) > MAX_DEFERRED {
            self.deferred = std::mem::take(&mut self.deferred).into_iter().step_by(2).collect();
        }

        let mut claim = StoredClaim::default();
        claim.store(at.claim);
        let is_counted = self.last_checked == at.iteration;
        self.deferred.pop_if(|last| last.iteration == at.iteration);
        self.deferred.push(DeferredEnergy {
            iteration: at.iteration,
            score: at.score,
            claim,
            is_counted,
        });
    }
}

/// Fills in the sample's bounds. A bound about another point says nothing about the iterate's columns.
fn write_bounds(at: &ClaimedIterate<'_>, assessment: &Assessment, sample: &mut Sample) {
    let [gap, gradient, distance] = assessment.bounds;
    let [gap_is_own, gradient_is_own, distance_is_own] =
        at.claim.bound_refs().map(|bound| bound.is_none_or(|bound| bound.point.is_none()));
    sample.grad_norm_bound = gradient.filter(|_| gradient_is_own);
    sample.distance_bound = distance.filter(|_| distance_is_own);
    if gap_is_own {
        sample.bound = gap;
    } else {
        sample.other_gap = at.other_scores[Quantity::Gap as usize].and_then(|score| score.gap);
        sample.other_gap_bound = gap;
    }
}
