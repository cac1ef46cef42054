//! Decides which iterates become samples, and when a run is over. All of it is off the clock.

use bench_host_abi::{CALL_KINDS, Claim, StoredClaim, Theorem};
use bench_host_results::{EndedBy, Sample, Status};

use crate::assess::Claimed;
use crate::divergence::Divergence;
use crate::judge::Judge;
use crate::jump::JumpDetector;
use crate::pattern::claims_something;
use crate::problem::Score;
use crate::schedule::Schedule;
use crate::{Ending, Problem, Progress};
use bench_host_suite::{Budget, Recording};

/// The error for an algorithm that makes claims without a theorem.
pub const UNCERTIFIED: &str =
    "it makes claims but states no theorem; call `certify` before the first iterate";

/// An iterate that the algorithm shows.
pub(crate) struct Look<'a> {
    pub costs: Sample,
    pub point: &'a [f64],
    pub claim: &'a Claim<'a>,
    /// The algorithm is ending by itself.
    pub is_last: bool,
    pub is_past_timeout: bool,
}

/// A copy of the iterate that was looked at last. It may turn out to be the last of the run.
#[derive(Default)]
struct Latest {
    costs: Sample,
    point: Vec<f64>,
    claim: StoredClaim,
    score: Option<Score>,
    is_recorded: bool,
}

pub(crate) struct Recorder<'a> {
    pub problem: &'a mut Problem,
    budget: Budget,
    emit: &'a mut dyn FnMut(Progress),
    schedule: Schedule,
    divergence: Divergence,
    judge: Option<Judge>,
    /// Whether the algorithm has claimed anything.
    has_claimed: bool,
    start: Score,
    latest: Latest,
    /// The last score that was computed, for whichever iterate.
    last_score: Score,
    jumps: JumpDetector,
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
            divergence: Divergence::new(start),
            latest: Latest { point, score: Some(start), ..Latest::default() },
            problem,
            budget,
            emit,
            judge: None,
            has_claimed: false,
            start,
            last_score: start,
            jumps: JumpDetector::default(),
        };
        recorder.record_latest()?;
        Ok(recorder)
    }

    pub fn certify(&mut self, theorem: &Theorem, claim: &Claim<'_>) -> Result<(), Ending> {
        self.judge = Some(Judge::new(theorem, self.problem, self.start).map_err(Ending::failed)?);
        self.store_claim(claim)?;
        self.record_latest()
    }

    /// Returns the next iteration to look at, or else how the run ends.
    pub fn look(&mut self, look: Look<'_>) -> Result<u64, Ending> {
        let (iteration, dimension) = (look.costs.iteration, self.problem.prepared.dimension);
        if look.point.len() != dimension {
            let found = look.point.len();
            return Err(Ending::failed(format!(
                "an iterate has {found} entries, and not {dimension}"
            )));
        }
        if iteration > self.latest.costs.iteration {
            self.take_iterate(&look)?;
        } else if iteration > 0 && claims_something(look.claim) {
            // An algorithm that ends by itself shows its last iterate again, perhaps with a new claim.
            self.store_claim(look.claim)?;
        }

        if iteration >= self.budget.iteration_limit() {
            Err(Ending::completed(EndedBy::Iterations))
        } else if self.is_past_seconds(&look.costs) {
            Err(Ending::completed(EndedBy::Seconds))
        } else if look.is_past_timeout {
            let message = format!("it ran out of time at iteration {iteration}");
            Err(Ending::new(Status::Timeout, message))
        } else if self.needs_every_iterate() {
            Ok(iteration + 1)
        } else {
            Ok(self.schedule.next_look(iteration))
        }
    }

    pub fn emit(&mut self, progress: Progress) {
        (self.emit)(progress);
    }

    /// Whether there is nothing for a method to do.
    pub fn starts_at_optimum(&self) -> bool {
        let error = self.problem.prepared.optimum.as_ref().map_or(0.0, |o| o.rounding_error());
        self.start.grad_norm == 0.0 || self.start.gap.is_some_and(|gap| gap <= 1e3 * error)
    }

    /// Records the last iterate, and adds the verdict to the ending. It also returns that iterate,
    /// if the run has a result.
    pub fn finish(mut self, mut ending: Ending) -> (Ending, Option<Vec<f64>>) {
        if let Err(trouble) = self.record_latest()
            && ending.status.is_ranked()
        {
            ending = trouble;
        }
        let (iteration, score) = (self.latest.costs.iteration, self.last_score);
        if ending.status.is_ranked() {
            ending = self.divergence.at_end(iteration, score.f).unwrap_or(ending);
        }

        if let Some(mut judge) = self.judge {
            if iteration >= self.budget.iteration_limit() {
                judge.conclude(&self.latest.point, score, self.emit);
            }
            ending.verdict = judge.verdict(&ending);
        } else if self.has_claimed {
            ending.verdict.message = Some(UNCERTIFIED.to_owned());
        }
        let last = ending.status.is_ranked().then_some(self.latest.point);
        (ending, last)
    }

    /// Makes a new iterate the latest, and a sample if there is a reason to.
    fn take_iterate(&mut self, look: &Look<'_>) -> Result<(), Ending> {
        let iteration = look.costs.iteration;
        let passes_common_cost = self.passes_common_cost(&look.costs);
        if passes_common_cost {
            self.record_latest()?;
        }
        self.store_claim(look.claim)?;
        self.latest.costs.clone_from(&look.costs);
        self.latest.score = None;
        let is_jump = self.judge.is_some() && self.jumps.is_jump(&self.latest.point, look.point);
        look.point.clone_into(&mut self.latest.point);
        // A problem with a state answers by what it was asked before, so every recording asks the same.
        if self.problem.has_state() {
            self.score_latest()?;
        }

        let is_scheduled = self.schedule.is_sample(iteration);
        let has_occasional_claim =
            self.judge.as_mut().is_some_and(|judge| judge.is_occasional(look.claim));
        let is_sample = is_scheduled
            || has_occasional_claim
            || passes_common_cost
            || look.is_last
            || self.budget.record == Recording::All
            || !look.point.iter().all(|x| x.is_finite())
            || self.meets_tolerance()?
            || self.breaks_claim(look, is_jump)?;
        if !is_sample {
            return Ok(());
        }

        self.record_latest()?;
        let score = self.last_score;
        if is_scheduled {
            self.divergence.add(iteration, score.f)?;
        }
        let has_converged = self.target().zip(score.gap).is_some_and(|(target, gap)| gap <= target);
        if has_converged && !self.is_past_seconds(&look.costs) {
            return Err(Ending::plain(Status::Converged));
        }
        Ok(())
    }

    fn store_claim(&mut self, claim: &Claim<'_>) -> Result<(), Ending> {
        if let Some(judge) = &self.judge {
            judge.check_shape(claim).map_err(Ending::failed)?;
        }
        self.has_claimed |= claims_something(claim);
        self.latest.claim.store(claim);
        self.latest.is_recorded = false;
        Ok(())
    }

    fn needs_every_iterate(&self) -> bool {
        self.budget.record == Recording::All
            || self.target().is_some()
            || self.problem.has_state()
            || self.judge.as_ref().is_some_and(Judge::needs_every_iterate)
    }

    fn is_past_seconds(&self, costs: &Sample) -> bool {
        self.budget.seconds.is_some_and(|limit| costs.seconds > limit.as_secs_f64())
    }

    /// Whether the run has just passed a cost at which methods are likely to be compared: the
    /// budget of time, or the calls that a method with one call in each iteration makes.
    fn passes_common_cost(&self, costs: &Sample) -> bool {
        let calls = self.budget.iteration_limit();
        let passes_calls = self.latest.costs.oracle_calls <= calls && calls < costs.oracle_calls;
        passes_calls || self.is_past_seconds(costs)
    }

    /// The gap at which the run stops. To cross a rough f* is not to converge.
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

    /// Looks for a false claim between two samples. The iterate is scored only if it follows a jump,
    /// or if its claim would fail even for a point twice as good as the last one that was scored.
    fn breaks_claim(&mut self, look: &Look<'_>, is_jump: bool) -> Result<bool, Ending> {
        let is_violated = |judge: &Option<Judge>, score| {
            let Look { ref costs, point, claim, .. } = *look;
            let at = Claimed { iteration: costs.iteration, point, score, claim };
            judge.as_ref().is_some_and(|judge| judge.would_be_violated(at))
        };
        let optimistic = self.latest.score.unwrap_or(self.last_score.halved());
        if !is_jump && !is_violated(&self.judge, optimistic) {
            return Ok(false);
        }
        let score = self.score_latest()?;
        Ok(is_violated(&self.judge, score))
    }

    fn score_latest(&mut self) -> Result<Score, Ending> {
        let score = match self.latest.score {
            Some(score) => score,
            None => self.problem.score(&self.latest.point).map_err(Ending::failed)?,
        };
        (self.latest.score, self.last_score) = (Some(score), score);
        Ok(score)
    }

    /// Makes the latest iterate a sample, and ends the run if it has no finite value.
    fn record_latest(&mut self) -> Result<(), Ending> {
        if std::mem::replace(&mut self.latest.is_recorded, true) {
            return Ok(());
        }
        let score = self.score_latest()?;
        let Latest { costs, point, claim, .. } = &self.latest;
        let (iteration, claim) = (costs.iteration, &claim.claim());
        let plane = <[f64; 2]>::try_from(&point[..]).ok();
        let lower_bound = self.problem.lower_bound(costs.gradient_calls).map_err(Ending::failed)?;
        let is_first_order =
            CALL_KINDS.iter().all(|kind| kind.order <= 1 || costs.calls(kind.call) == 0);
        let mut sample = Sample {
            f: score.f,
            gap: score.gap,
            grad_norm: Some(score.grad_norm),
            distance: score.distance,
            model_time: claim.model_time.into(),
            lower_bound: lower_bound.filter(|_| is_first_order),
            x1: plane.map(|[x1, _]| x1),
            x2: plane.map(|[_, x2]| x2),
            ..costs.clone()
        };
        if let Some(judge) = &mut self.judge {
            judge.examine(Claimed { iteration, point, score, claim }, &mut sample);
        }
        (self.emit)(Progress::Sample(sample));

        match score.fault(point) {
            Some(fault) => {
                Err(Ending::new(Status::Diverged, format!("{fault} at iteration {iteration}")))
            }
            None => Ok(()),
        }
    }
}
