//! Decides which iterates become samples, and when a run is over. None of this is included in the
//! algorithm's time.

use bench_host_abi::claims::FullClaim;
use bench_host_abi::{CALL_KINDS, StoredClaim};
use bench_host_results::{EndedBy, Sample, Status};
use bench_host_suite::{Budget, Recording};

use crate::assess::{ClaimedIterate, OtherScores};
use crate::costs::Costs;
use crate::divergence::DivergenceDetector;
use crate::jump::JumpDetector;
use crate::pattern::claims_something;
use crate::problem::Score;
use crate::schedule::Schedule;
use crate::theorem_checker::{StatedTheorem, TheoremChecker};
use crate::{Ending, Problem, Progress, Rows};

/// The error for an algorithm that makes claims without a theorem.
pub const UNCERTIFIED: &str =
    "it makes claims but states no theorem; call `certify` before the first iterate";

/// An iterate that the algorithm reports to the host.
pub(crate) struct Observation<'a> {
    pub costs: Costs,
    pub point: &'a [f64],
    pub claim: &'a FullClaim<'a>,
    /// Whether this is the last iterate of an algorithm that ends by itself, or of a restart.
    pub is_last: bool,
    pub is_past_timeout: bool,
}

/// A copy of the most recently observed iterate, kept because it may be the last of the run.
#[derive(Default)]
struct LatestIterate {
    costs: Costs,
    point: Vec<f64>,
    claim: StoredClaim,
    score: Option<Score>,
    other_scores: Option<OtherScores>,
    is_recorded: bool,
}

pub(crate) struct Recorder<'a> {
    pub problem: &'a mut Problem,
    budget: Budget,
    emit: &'a mut dyn FnMut(Progress),
    schedule: Schedule,
    divergence: DivergenceDetector,
    checker: Option<TheoremChecker>,
    /// Whether the algorithm has claimed anything.
    has_claimed: bool,
    start: Score,
    latest: LatestIterate,
    /// The most recently computed score, which may belong to an earlier iterate than `latest`.
    last_score: Score,
    /// The most recent scores of the other points in a claim, after [`Score::halved`].
    halved_other_scores: OtherScores,
    jumps: JumpDetector,
    /// The same for the points of the claim's bounds.
    other_jumps: [JumpDetector; 3],
}

impl<'a> Recorder<'a> {
    /// Scores and records the start point.
    pub fn start(
        problem: &'a mut Problem,
        budget: Budget,
        emit: &'a mut dyn FnMut(Progress),
    ) -> Result<Self, Ending> {
        let point = problem.facts.start.to_vec();
        let start = problem.score_start().map_err(Ending::failed)?;
        let mut recorder = Self {
            schedule: Schedule::new(budget, point.len()),
            divergence: DivergenceDetector::new(start),
            latest: LatestIterate { point, score: Some(start), ..LatestIterate::default() },
            problem,
            budget,
            emit,
            checker: None,
            has_claimed: false,
            start,
            last_score: start,
            halved_other_scores: OtherScores::default(),
            jumps: JumpDetector::default(),
            other_jumps: Default::default(),
        };
        recorder.record_latest()?;
        Ok(recorder)
    }

    /// Starts to check a theorem. `rows` are those that the algorithm was given.
    pub fn certify(
        &mut self,
        theorem: StatedTheorem<'_>,
        rows: Option<&Rows>,
        claim: &FullClaim<'_>,
    ) -> Result<(), Ending> {
        let budget = self.budget.iterations;
        let checker = TheoremChecker::new(theorem, self.problem, rows, self.start, budget);
        self.checker = Some(checker.map_err(Ending::failed)?);
        self.store_claim(claim)?;
        self.record_latest()
    }

    /// Processes a reported iterate. Returns the next iteration to observe, or how the run ends.
    pub fn observe(&mut self, observation: &Observation<'_>) -> Result<u64, Ending> {
        let (iteration, dimension) = (observation.costs.iteration, self.problem.prepared.dimension);
        if observation.point.len() != dimension {
            let found = observation.point.len();
            return Err(Ending::failed(format!(
                "an iterate has {found} entries, but the problem has {dimension} variables"
            )));
        }

        if iteration > self.latest.costs.iteration {
            self.take_iterate(observation)?;
        } else if iteration > 0 && claims_something(observation.claim) {
            // An algorithm that ends by itself reports its last iterate again, possibly with a new
            // claim.
            self.store_claim(observation.claim)?;
        }

        if iteration >= self.budget.iteration_limit() {
            Err(Ending::completed(EndedBy::Iterations))
        } else if self.is_past_seconds(&observation.costs) {
            Err(Ending::completed(EndedBy::Seconds))
        } else if observation.is_past_timeout {
            let message = format!("it ran out of time at iteration {iteration}");
            Err(Ending::new(Status::Timeout, message))
        } else if self.needs_every_iterate() {
            Ok(iteration + 1)
        } else {
            Ok(self.schedule.next_observation(iteration))
        }
    }

    /// Returns the first iteration after this one that can become a sample.
    pub fn next_sample(&self, iteration: u64) -> u64 {
        if self.needs_every_iterate() { iteration + 1 } else { self.schedule.next_sample() }
    }

    /// Returns whether the last iterate that was scored is optimal, up to rounding.
    pub fn is_at_optimum(&self) -> bool {
        self.last_score.gap.is_some_and(|gap| gap <= self.rounding_error())
    }

    fn rounding_error(&self) -> f64 {
        self.problem.prepared.optimum.as_ref().map_or(0.0, |optimum| optimum.rounding_error())
    }

    pub fn emit(&mut self, progress: Progress) {
        (self.emit)(progress);
    }

    /// Returns whether the start point is already optimal, up to rounding.
    pub fn starts_at_optimum(&self) -> bool {
        let error = self.rounding_error();
        self.start.grad_norm == 0.0 || self.start.gap.is_some_and(|gap| gap <= 1e3 * error)
    }

    /// Records the last iterate, and adds the verdict to the ending. Returns the ending, and also
    /// the last iterate if the run has a result.
    pub fn finish(mut self, mut ending: Ending) -> (Ending, Option<Vec<f64>>) {
        if let Err(failure) = self.record_latest()
            && ending.status.is_ranked()
        {
            ending = failure;
        }
        let (iteration, score) = (self.latest.costs.iteration, self.last_score);
        if ending.status.is_ranked() && !self.theorem_allows(iteration) {
            ending = self.divergence.at_end(iteration, score.f).unwrap_or(ending);
        }

        if let Some(mut checker) = self.checker {
            if iteration >= self.budget.iteration_limit() {
                checker.check_deferred(&self.latest.point, score, self.emit);
            }
            checker.allow_for_domain(self.problem, &self.latest.point);
            *ending.verdict = checker.verdict(&ending);
        } else if self.has_claimed {
            ending.verdict.message = Some(UNCERTIFIED.to_owned());
        }
        let last = ending.status.is_ranked().then_some(self.latest.point);
        (ending, last)
    }

    /// Stores a new iterate as `latest`, and records it as a sample if one is needed.
    fn take_iterate(&mut self, observation: &Observation<'_>) -> Result<(), Ending> {
        let iteration = observation.costs.iteration;
        let passes_common_cost = self.passes_common_cost(&observation.costs);
        if passes_common_cost {
            self.record_latest()?;
        }

        let is_jump = self.checker.is_some() && self.is_jump(observation);
        self.store_claim(observation.claim)?;
        self.latest.costs = observation.costs;
        self.latest.score = None;
        observation.point.clone_into(&mut self.latest.point);

        // The answers of a stateful problem depend on earlier calls. Scoring every iterate makes
        // the calls the same in every recording mode.
        if self.problem.has_state() {
            self.score_latest()?;
            self.score_other_points()?;
        }

        let is_scheduled = self.schedule.is_sample(iteration);
        let has_occasional_claim =
            self.checker.as_mut().is_some_and(|checker| checker.is_occasional(observation.claim));
        let is_sample = is_scheduled
            || has_occasional_claim
            || passes_common_cost
            || observation.is_last
            || self.budget.record == Recording::All
            || !observation.point.iter().all(|x| x.is_finite())
            || self.meets_tolerance()?
            || self.breaks_claim(observation, is_jump)?;
        if !is_sample {
            return Ok(());
        }

        self.record_latest()?;
        let score = self.last_score;
        if is_scheduled
            && let Err(diverged) = self.divergence.add(iteration, score.f)
            && !self.theorem_allows(iteration)
        {
            return Err(diverged);
        }
        let has_converged = self.target().zip(score.gap).is_some_and(|(target, gap)| gap <= target);
        if has_converged && !self.is_past_seconds(&observation.costs) {
            return Err(Ending::plain(Status::Converged));
        }
        Ok(())
    }

    /// Returns whether the iterate, or a point of its claim, is unusually far from the one before.
    fn is_jump(&mut self, observation: &Observation<'_>) -> bool {
        let mut is_jump = self.jumps.is_jump(&self.latest.point, observation.point);
        for (index, bound) in observation.claim.bound_refs().into_iter().enumerate() {
            if let Some(point) = bound.and_then(|bound| bound.point.into_option()) {
                is_jump |= self.other_jumps[index].is_jump(self.latest.claim.point(index), &point);
            }
        }
        is_jump
    }

    fn store_claim(&mut self, claim: &FullClaim<'_>) -> Result<(), Ending> {
        if let Some(checker) = &self.checker {
            checker.check_shape(claim).map_err(Ending::failed)?;
        }
        self.has_claimed |= claims_something(claim);
        self.latest.claim.store(claim);
        self.latest.other_scores = None;
        self.latest.is_recorded = false;
        Ok(())
    }

    /// Returns whether the iterate agrees with a theorem that applies. However high f is there, the
    /// method has then not diverged.
    fn theorem_allows(&self, iteration: u64) -> bool {
        self.checker.as_ref().is_some_and(|checker| checker.allows(iteration))
    }

    fn needs_every_iterate(&self) -> bool {
        self.budget.record == Recording::All
            || self.target().is_some()
            || self.problem.has_state()
            || self.checker.as_ref().is_some_and(TheoremChecker::needs_every_iterate)
    }

    fn is_past_seconds(&self, costs: &Costs) -> bool {
        self.budget.seconds.is_some_and(|limit| costs.seconds > limit.as_secs_f64())
    }

    /// Returns whether the run has just passed a cost at which methods are likely to be compared.
    /// That is the time budget, or a number of oracle calls equal to the iteration budget.
    fn passes_common_cost(&self, costs: &Costs) -> bool {
        let calls = self.budget.iteration_limit();
        let passes_calls = self.latest.costs.oracle_calls <= calls && calls < costs.oracle_calls;
        passes_calls || self.is_past_seconds(costs)
    }

    /// Returns the gap at which the run has converged. Returns `None` if there is no tolerance, or
    /// if f* is unknown or too inexact to confirm such a small gap.
    fn target(&self) -> Option<f64> {
        let optimum = self.problem.prepared.optimum.as_ref().ok()?;
        Some(self.budget.tolerance? * self.start.gap?)
            .filter(|&target| !optimum.is_rough || target >= optimum.value_error)
    }

    fn meets_tolerance(&mut self) -> Result<bool, Ending> {
        let Some(target) = self.target() else { return Ok(false) };
        let gap = match self.latest.score {
            Some(score) => score.gap,
            None => self.problem.gap(&self.latest.point).map_err(Ending::failed)?,
        };
        Ok(gap.is_some_and(|gap| gap <= target))
    }

    /// Returns whether the claim about an iterate between two samples is violated.
    ///
    /// The iterate is scored only if it follows a jump, or if its claim would fail even with half
    /// the gap and half the gradient norm of the last scored iterate.
    fn breaks_claim(
        &mut self,
        observation: &Observation<'_>,
        is_jump: bool,
    ) -> Result<bool, Ending> {
        let is_violated = |checker: &Option<TheoremChecker>, score, other_scores: &OtherScores| {
            let Observation { ref costs, point, claim, .. } = *observation;
            let at =
                ClaimedIterate { iteration: costs.iteration, point, score, other_scores, claim };
            checker.as_ref().is_some_and(|checker| checker.would_be_violated(&at))
        };
        let optimistic = self.latest.score.unwrap_or_else(|| self.last_score.halved());
        let optimistic_others =
            self.latest.other_scores.as_ref().unwrap_or(&self.halved_other_scores);
        if !is_jump && !is_violated(&self.checker, optimistic, optimistic_others) {
            return Ok(false);
        }
        let (score, other_scores) = (self.score_latest()?, self.score_other_points()?);
        Ok(is_violated(&self.checker, score, &other_scores))
    }

    /// Scores the points that the latest claim's bounds are about, other than the iterate.
    fn score_other_points(&mut self) -> Result<OtherScores, Ending> {
        if let Some(scores) = self.latest.other_scores {
            return Ok(scores);
        }
        let mut scores = OtherScores::default();
        for (index, score) in scores.iter_mut().enumerate() {
            if let Some(point) = self.latest.claim.claimed_point(index)
                && self.checker.is_some()
            {
                *score = Some(self.problem.score(point).map_err(Ending::failed)?);
            }
            self.halved_other_scores[index] = score.map(Score::halved);
        }
        self.latest.other_scores = Some(scores);
        Ok(scores)
    }

    fn score_latest(&mut self) -> Result<Score, Ending> {
        let score = match self.latest.score {
            Some(score) => score,
            None => self.problem.score(&self.latest.point).map_err(Ending::failed)?,
        };
        (self.latest.score, self.last_score) = (Some(score), score);
        Ok(score)
    }

    /// Records the latest iterate as a sample. Ends the run if the iterate is infeasible, or if it
    /// or its value is not finite.
    fn record_latest(&mut self) -> Result<(), Ending> {
        if std::mem::replace(&mut self.latest.is_recorded, true) {
            return Ok(());
        }

        let (score, other_scores) = (self.score_latest()?, self.score_other_points()?);
        let LatestIterate { costs, point, claim, .. } = &self.latest;
        let (iteration, costs, claim) = (costs.iteration, costs.to_sample(), &claim.claim());
        let plane = <[f64; 2]>::try_from(&point[..]).ok();
        let lower_bound = self.problem.lower_bound(costs.gradient_calls).map_err(Ending::failed)?;
        let is_first_order = costs.row_calls == 0
            && CALL_KINDS.iter().all(|kind| kind.order <= 1 || costs.calls(kind.call) == 0);

        let mut sample = Sample {
            f: score.f,
            gap: score.gap,
            grad_norm: Some(score.grad_norm),
            distance: score.distance,
            model_time: claim.model_time.into(),
            lower_bound: lower_bound.filter(|_| is_first_order),
            x1: plane.map(|[x1, _]| x1),
            x2: plane.map(|[_, x2]| x2),
            ..costs
        };

        if let Some(checker) = &mut self.checker {
            checker.check_claim(
                &ClaimedIterate { iteration, point, score, other_scores: &other_scores, claim },
                &mut sample,
            );
        }
        (self.emit)(Progress::Sample(sample));

        match score.divergence_reason(point) {
            Some(fault) => {
                Err(Ending::new(Status::Diverged, format!("{fault} at iteration {iteration}")))
            }
            None => Ok(()),
        }
    }
}
