//! Turns a built instance into a [`Problem`]: validates what it declares, and finds or verifies its
//! optimum.

use std::hash::{DefaultHasher, Hasher};
use std::sync::Arc;
use std::time::Instant;

use bench_host_abi::{Call, Facts, Instance, Outcome};
use bench_host_loader::Stamp;
use bench_vector::{between, norm};

use crate::prepared::{Note, Optimum, Signature};
use crate::problem::{Scorer, into_result};
use crate::{Prepared, Problem, solve};

const MOVED_START: &str =
    "The start is outside the feasible set, so every run begins at the prox of the start.";

impl Problem {
    /// Builds the problem and finds its optimum. It calls `files_read` after both steps.
    pub fn load(
        build: impl FnOnce() -> Outcome<Instance>,
        files_read: impl FnOnce() -> Result<Vec<Stamp>, String>,
    ) -> Result<Self, String> {
        let began = Instant::now();
        let (mut problem, mut prepared) = Self::build(build)?;
        let at_start = problem.hash_start(&mut prepared)?;

        let mut optimum = match problem.stated_optimum()? {
            Some(stated) => stated,
            None => solve::minimum(&mut problem)?,
        };
        if let Ok(found) = &mut optimum {
            prepared.notes.extend(problem.verify_optimum(found)?);
            prepared.notes.extend(problem.warn_of_large_constant(found));
        }
        if let Some(warning) = problem.find_disagreement(optimum.as_ref().ok()) {
            prepared.notes.push(warning);
            if let Ok(found) = &mut optimum {
                found.is_contradictory = true;
            }
        }

        prepared.optimum = optimum.map(Arc::new);
        prepared.signature = Signature { at_start, at_optimum: problem.hash_optimum(&prepared) };
        prepared.seconds = began.elapsed().as_secs_f64();
        prepared.files_read = files_read()?;
        problem.prepared = Arc::new(prepared);
        Ok(problem)
    }

    /// Builds the problem, and reuses the optimum of an earlier load. Returns `None` if the
    /// instance differs from the earlier one, for example because a file that it reads has changed.
    pub fn reload(
        build: impl FnOnce() -> Outcome<Instance>,
        known: Arc<Prepared>,
    ) -> Result<Option<Self>, String> {
        let (mut problem, mut fresh) = Self::build(build)?;
        let is_same = problem.hash_start(&mut fresh)? == known.signature.at_start
            && problem.hash_optimum(&known) == known.signature.at_optimum;
        problem.prepared = known;
        Ok(is_same.then_some(problem))
    }

    /// Builds an instance that only the algorithm will call. The host calls `scorer` instead, and
    /// `prepared` is the result of loading `scorer`.
    pub fn load_beside(
        build: impl FnOnce() -> Outcome<Instance>,
        scorer: Scorer,
        prepared: Arc<Prepared>,
    ) -> Result<Self, String> {
        let (mut problem, _) = Self::build(build)?;
        if problem.facts.start.len() != prepared.dimension {
            return Err("the problem changed its dimension between two loads".to_owned());
        }
        if let Some(start) = &prepared.moved_start {
            problem.facts.start = start[..].into();
        }
        Ok(Self { scorer: Some(scorer), prepared, ..problem })
    }

    /// Builds the instance, and collects the facts that are known without an oracle call.
    fn build(build: impl FnOnce() -> Outcome<Instance>) -> Result<(Self, Prepared), String> {
        let Instance { objective, facts, notes, seeded } = into_result(build())?;
        check(&facts)?;
        let dimension = facts.start.len();

        let note = |note: &bench_host_abi::Note| Note {
            text: note.text.to_string(),
            is_warning: note.warning,
        };
        let describe = || Prepared {
            dimension,
            smoothness: facts.class.lipschitz(1),
            mu: facts.class.convex.then(|| facts.class.mu(2)),
            optimum: Err("the optimum has not been computed yet".to_owned()),
            moved_start: None,
            seeded,
            seconds: 0.0,
            notes: notes.iter().map(note).collect(),
            signature: Signature::default(),
            files_read: Vec::new(),
        };
        let (placeholder, prepared) = (Arc::new(describe()), describe());
        let gradient = vec![0.0; dimension];
        let problem = Self {
            oracle: objective,
            scorer: None,
            facts,
            prepared: placeholder,
            gradient,
            at_start: Default::default(),
            rows: None,
        };
        Ok((problem, prepared))
    }

    /// Moves an infeasible start into the feasible set. Returns a hash of the start, the problem's
    /// constants, and the value and gradient at the start.
    fn hash_start(&mut self, prepared: &mut Prepared) -> Result<u64, String> {
        let mut start = self.facts.start.to_vec();
        if self.has_prox()
            && !(self.penalty(&start)?.is_finite() && self.total(&start)?.is_finite())
        {
            start = self.prox(&start, self.unit_step())?;
            self.facts.start = start[..].into();
            prepared.moved_start = Some(start.clone());
            prepared.notes.push(Note { text: MOVED_START.to_owned(), is_warning: true });
        }

        let penalty = self.penalty(&start)?;
        if !penalty.is_finite() && !self.has_prox() {
            return Err("the start is outside the feasible set, and the problem has no prox that \
                        could move it; choose a feasible start"
                .to_owned());
        }
        if !penalty.is_finite() {
            return Err("the non-smooth term is not finite at the prox of the start; \
                        `prox` must return a point where `penalty` is finite"
                .to_owned());
        }
        let value = self.compute_gradient(Call::VALUE_GRADIENT, &start)?;
        if !(value.is_finite() && norm(&self.gradient).is_finite()) {
            let what = if value.is_finite() { "gradient" } else { "value" };
            return Err(format!(
                "the problem's {what} is not finite at its start; choose a start inside the domain of f"
            ));
        }
        self.at_start = (value, self.gradient.clone());

        if self.facts.abilities.has(Call::LINEAR_ORACLE) {
            let diameter = self.answer(Call::DIAMETER, &start)?.0;
            if !(diameter.is_finite() && diameter >= 0.0) {
                return Err(format!(
                    "the problem's diameter is {diameter}, but a set with a linear oracle must have \
                     a finite diameter that is not negative"
                ));
            }
        }

        let Facts { class, abilities, .. } = &self.facts;
        let rest = [value, penalty, f64::from(class.convex), abilities.0 as f64];
        Ok(hash(&[&start, &self.gradient, &class.smoothness, &class.convexity, &rest]))
    }

    /// Hashes f* and the objective values at the minimiser and halfway to it. If no minimiser is
    /// known, it uses the point after one gradient step. That point may be outside the domain, so a
    /// failed call is hashed as NaN.
    fn hash_optimum(&mut self, prepared: &Prepared) -> u64 {
        let (start, optimum) = (self.facts.start.to_vec(), prepared.optimum.as_ref().ok());
        let end = match optimum.and_then(|optimum| optimum.point.clone()) {
            Some(minimiser) => minimiser,
            None if prepared.smoothness.is_some() => {
                self.proximal_step(&start, self.unit_step()).unwrap_or(start.clone())
            }
            None => start.clone(),
        };
        let halfway = between(&start, &end, 0.5);
        let values = [end, halfway].map(|x| self.total(&x).unwrap_or(f64::NAN));
        hash(&[&values, &[optimum.map_or(f64::NAN, |optimum| optimum.value)]])
    }

    /// Returns the optimum that the problem states, or its reason for having none. Returns `None`
    /// if the problem states neither.
    fn stated_optimum(&mut self) -> Result<Option<Result<Optimum, String>>, String> {
        let dimension = self.facts.start.len();
        let Some(stated) = into_result(self.oracle.optimum())?.into_option() else {
            return Ok(None);
        };
        let found = match stated.into_result() {
            Ok(found) => found,
            Err(reason) => return Ok(Some(Err(reason.into()))),
        };

        let errors = [found.value_error, found.point_error];
        let is_valid = [0, dimension].contains(&found.point.len())
            && errors.iter().all(|&error| error >= 0.0)
            && found.point.iter().chain([&found.value, &found.value_error]).all(|x| x.is_finite());
        if !is_valid {
            return Err(format!(
                "the problem's optimum must be finite, with {dimension} coordinates"
            ));
        }
        Ok(Some(Ok(Optimum {
            value: found.value,
            value_error: found.value_error.max(4.0 * f64::EPSILON * found.value.abs()),
            point: Some(found.point.into_vec()).filter(|point| !point.is_empty()),
            point_error: found.point_error,
            is_rough: false,
            is_contradictory: false,
        })))
    }
}

/// Validates the start point and the constants that a problem declares.
fn check(Facts { start, class, abilities }: &Facts) -> Result<(), String> {
    let fault = if start.is_empty() || !start.iter().all(|x| x.is_finite()) {
        "the problem's start point must have at least one entry, and every entry must be finite"
    } else if !class.smoothness.iter().chain(&class.convexity).all(|&constant| constant >= 0.0) {
        "the problem's constants (L, mu) must be numbers that are not negative"
    } else if abilities.has(Call::PENALTY) && !abilities.has_term() {
        "a problem with a `penalty` needs the method `prox`, or the methods `linear_oracle` and `diameter`"
    } else {
        return Ok(());
    };
    Err(fault.to_owned())
}

fn hash(arrays: &[&[f64]]) -> u64 {
    let mut hasher = DefaultHasher::new();
    for array in arrays {
        hasher.write_usize(array.len());
        for entry in *array {
            hasher.write_u64(entry.to_bits());
        }
    }
    hasher.finish()
}
