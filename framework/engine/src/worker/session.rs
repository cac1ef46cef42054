//! The state that a worker keeps between requests: its open libraries and its loaded problem.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use abi_stable::std_types::RErr;
use bench_host_abi::{Call, FailureKind};
use bench_host_analysis::{ProbedClass, Recovered, recover_on};
use bench_host_check::Examined;
use bench_host_loader::{Library, LibraryInfo};
use bench_host_measure::{
    self as measure, Ending, Prepared, Problem, Progress, Scorer, Usage, Variation,
};
use bench_host_suite::{Budget, Kind};

use super::protocol::{Invocation, OwnedQuery, Review, ReviewScope};
use super::{Worker, remote};

#[derive(Default)]
pub(super) struct Session {
    libraries: Libraries,
    loaded: Option<Loaded>,
    /// The library of the algorithm that ran last, and how that algorithm used the problem.
    last_cell: Option<(OsString, Usage)>,
}

struct Loaded {
    problem: Problem,
    library: OsString,
    was_reviewed: bool,
}

impl Session {
    pub fn describe(&mut self, path: &OsStr) -> Result<LibraryInfo, String> {
        self.libraries.open(path)?.describe()
    }

    /// Builds and keeps a problem. Returns `None` if `known` does not match the instance that was
    /// built.
    pub fn load(
        &mut self,
        invocation: &Invocation,
        known: Option<Arc<Prepared>>,
    ) -> Result<Option<Arc<Prepared>>, Ending> {
        let mut kind = FailureKind::FAILED;
        self.try_load(invocation, known, &mut kind).map_err(|message| match kind {
            FailureKind::INVALID_SPEC => Ending::invalid_spec(Kind::Problem, message),
            _ => Ending::failed(message),
        })
    }

    /// If the plugin fails to build the problem, this sets `kind` to the kind of that failure.
    fn try_load(
        &mut self,
        invocation: &Invocation,
        known: Option<Arc<Prepared>>,
        kind: &mut FailureKind,
    ) -> Result<Option<Arc<Prepared>>, String> {
        self.loaded = None;
        let library = self.libraries.open(&invocation.library)?;
        let entry = library.problem(&invocation.name)?;
        let build = || {
            let built = invocation.with_setup(|setup| (entry.build)(setup));
            if let RErr(failure) = &built {
                *kind = failure.kind;
            }
            built
        };
        // Asking for the side effects here also makes the random numbers drawn so far count as part
        // of loading, and not as state that a cell changed.
        let files_read = || Ok(library.side_effects(Kind::Problem)?.files_read);
        let problem = match known {
            None => Problem::load(build, files_read)?,
            Some(known) => {
                let Some(problem) = Problem::reload(build, known)? else { return Ok(None) };
                files_read()?;
                problem
            }
        };
        Ok(Some(self.set_loaded(problem, invocation)))
    }

    pub fn load_twice(
        &mut self,
        invocation: &Invocation,
        known: &Arc<Prepared>,
        variation: Variation,
    ) -> Result<Arc<Prepared>, String> {
        self.loaded = None;
        let mut other = Worker::default();
        let prepared = other.load(invocation, Some(known), None);
        let prepared = prepared.map_err(|ending| ending.message.unwrap_or_default())?;
        let scorer =
            Scorer { objective: remote::objective(other), is_noisy: variation == Variation::Noisy };

        let entry = self.libraries.open(&invocation.library)?.problem(&invocation.name)?;
        let build = || invocation.with_setup(|setup| (entry.build)(setup));
        let problem = Problem::load_beside(build, scorer, prepared)?;
        Ok(self.set_loaded(problem, invocation))
    }

    pub fn evaluate(&mut self, query: &OwnedQuery) -> Result<(f64, Vec<f64>), String> {
        let OwnedQuery { call, point, direction, step } = query;
        let mut output = vec![0.0; Call(*call).lengths(point.len()).2];
        let problem = &mut loaded(&mut self.loaded)?.problem;
        let value = problem.ask(Call(*call), point, direction, *step, &mut output)?;
        Ok((value, output))
    }

    pub fn run(
        &mut self,
        algorithm: &Invocation,
        budget: Budget,
        stop: &AtomicBool,
        emit: &mut dyn FnMut(Progress),
    ) -> Result<Ending, String> {
        let problem = &mut loaded(&mut self.loaded)?.problem;
        let entry = self.libraries.open(&algorithm.library)?.algorithm(&algorithm.name)?;
        let (ending, usage) =
            algorithm.with_setup(|setup| measure::run(entry, setup, problem, budget, stop, emit));
        self.last_cell = Some((algorithm.library.clone(), usage));
        Ok(ending)
    }

    pub fn review(&mut self, scope: ReviewScope) -> Result<Review, String> {
        let (algorithm_library, usage) = self.last_cell.take().ok_or("no cell has run")?;
        let mut review = Review::default();
        if scope.algorithm {
            let effects = self.libraries.open(&algorithm_library)?.side_effects(Kind::Algorithm)?;
            (review.algorithm_has_state, review.files_read) =
                (effects.has_changed_state, effects.files_read);
        }
        if scope.problem {
            let Loaded { problem, library, was_reviewed } = loaded(&mut self.loaded)?;
            if !problem.has_state() {
                review.variation = problem.variation(&usage, !*was_reviewed)?;
                *was_reviewed = true;
            }
            let effects = self.libraries.open(library)?.side_effects(Kind::Problem)?;
            if effects.has_changed_state {
                review.variation = review.variation.max(Variation::Slight);
            }
            review.files_read.extend(effects.files_read);
        }
        Ok(review)
    }

    pub fn check(&mut self) -> Result<Examined, String> {
        bench_host_check::examine(&mut loaded(&mut self.loaded)?.problem)
    }

    pub fn recover(
        &mut self,
        algorithm: &Invocation,
        iterations: u64,
        class: ProbedClass,
    ) -> Result<Recovered, String> {
        let entry = self.libraries.open(&algorithm.library)?.algorithm(&algorithm.name)?;
        algorithm.with_setup(|setup| recover_on(entry, setup, iterations, class))
    }

    fn set_loaded(&mut self, problem: Problem, invocation: &Invocation) -> Arc<Prepared> {
        let loaded = Loaded { problem, library: invocation.library.clone(), was_reviewed: false };
        Arc::clone(&self.loaded.insert(loaded).problem.prepared)
    }
}

fn loaded(loaded: &mut Option<Loaded>) -> Result<&mut Loaded, String> {
    loaded.as_mut().ok_or_else(|| "no problem is loaded".to_owned())
}

#[derive(Default)]
struct Libraries(HashMap<OsString, Library>);

impl Libraries {
    fn open(&mut self, path: &OsStr) -> Result<&Library, String> {
        Ok(match self.0.entry(path.to_owned()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(bench_host_loader::open(Path::new(path))?),
        })
    }
}
