//! The host's side of the conversation with a worker.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bench_host_results::{Sample, Status};

use super::process::{Echo, Process, Silence};
use super::protocol::{Invocation, OwnedQuery, Reply, Request, Review, ReviewScope};
use bench_host_analysis::Recovered;
use bench_host_check::Examined;
use bench_host_loader::{LibraryInfo, is_script};
use bench_host_measure::{Ending, Prepared, Progress, Variation};
use bench_host_suite::{Budget, Limits};

/// How long a library may take to open, and a Python file with its imports.
const OPENING_TIMES: [Duration; 2] = [Duration::from_secs(10), Duration::from_secs(60)];
/// How long a cell that is out of time has to reach its next iterate, before it is killed.
const GRACE: Duration = Duration::from_millis(400);
/// A review makes a few oracle calls. It gets this long, and ten times the time of its cell.
const REVIEWING_TIME: Duration = Duration::from_secs(10);
const CHECKING_TIME: Duration = Duration::from_secs(600);
const PROBING_TIME: Duration = Duration::from_secs(30);

/// A worker process that is started when it is needed, and again after it dies.
#[derive(Default)]
pub(crate) struct Worker {
    /// Without it, what plugins print is not shown.
    echo: Option<Echo>,
    limits: Limits,
    process: Option<Process>,
    /// The libraries that the process has open, and the problem that it holds.
    opened: HashSet<OsString>,
    loaded: Option<(Invocation, Arc<Prepared>)>,
}

impl Worker {
    pub fn new(echo: Echo, limits: Limits) -> Self {
        Self { echo: Some(echo), limits, ..Self::default() }
    }

    pub fn describe(&mut self, library: &Path) -> Result<LibraryInfo, String> {
        let limit = OPENING_TIMES[usize::from(is_script(library))];
        match self.ask(&Request::Describe(library.into()), Some(limit)) {
            Ok(Reply::Described(description)) => description,
            Err(Silence::Late) => Err(format!("it did not open within {limit:?}")),
            other => Err(format!("while opening it, {}", cause(other))),
        }
    }

    /// Opens a library ahead of its cell, so that the cell's timeout does not pay for it.
    pub fn open(&mut self, library: &OsStr) -> Result<(), Ending> {
        if !self.opened.contains(library) {
            let crashed =
                |cause| Ending::new(Status::Crashed, format!("{}: {cause}", library.display()));
            self.describe(library.as_ref()).map_err(crashed)?;
            self.opened.insert(library.to_owned());
        }
        Ok(())
    }

    /// Makes sure that the worker holds this problem. `known` spares it the reference solve, unless
    /// it turns out to be about another instance.
    pub fn load(
        &mut self,
        problem: &Invocation,
        known: Option<&Arc<Prepared>>,
        cell_timeout: Option<Duration>,
    ) -> Result<Arc<Prepared>, Ending> {
        if let Some((loaded, prepared)) = &self.loaded {
            let seed = if prepared.seeded { problem.seed } else { loaded.seed };
            if *loaded == (Invocation { seed, ..problem.clone() }) {
                return Ok(Arc::clone(prepared));
            }
        }
        self.load_by(&Request::Load(problem.clone(), known.cloned()), problem, cell_timeout)
    }

    /// Loads a problem that has a state into new processes, one for the algorithm and one for scoring.
    pub fn load_twice(
        &mut self,
        problem: &Invocation,
        known: Arc<Prepared>,
        variation: Variation,
        cell_timeout: Option<Duration>,
    ) -> Result<Arc<Prepared>, Ending> {
        self.retire();
        self.load_by(&Request::LoadTwice(problem.clone(), known, variation), problem, cell_timeout)
    }

    fn load_by(
        &mut self,
        request: &Request,
        problem: &Invocation,
        cell_timeout: Option<Duration>,
    ) -> Result<Arc<Prepared>, Ending> {
        self.loaded = None;
        let limit = self.limits.setup_time(cell_timeout);
        match self.ask(request, limit) {
            Ok(Reply::Loaded(Ok(Some(prepared)))) => {
                self.loaded = Some((problem.clone(), Arc::clone(&prepared)));
                Ok(prepared)
            }
            Ok(Reply::Loaded(Ok(None))) => {
                // The calls that verified the known optimum must leave no trace in the new one.
                self.retire();
                self.load(problem, None, cell_timeout)
            }
            Ok(Reply::Loaded(Err(message))) => {
                self.retire();
                Err(Ending::failed(message))
            }
            Err(Silence::Late) => {
                let limit = limit.unwrap_or_default();
                Err(Ending::failed(format!(
                    "the problem did not load within {limit:?}; raise `--setup-timeout`"
                )))
            }
            other => Err(Ending::new(
                Status::Crashed,
                format!("while loading the problem, {}", cause(other)),
            )),
        }
    }

    /// Runs a cell on the loaded problem. However it ends, the samples so far are kept.
    pub fn run(&mut self, algorithm: Invocation, budget: Budget) -> (Ending, Vec<Sample>) {
        let mut samples = Vec::new();
        let mut deadline = budget.timeout.map(|timeout| Instant::now() + timeout);
        let (mut request, mut stopping) = (Some(Request::Run(algorithm, budget)), false);
        let ending = loop {
            match self.exchange(request.take().as_ref(), deadline) {
                Ok(Reply::Progress(Progress::Runaway)) => {
                    break Ending::failed(
                        "the algorithm kept going after it was told to stop; \
                         return as soon as a report or an oracle call does not succeed",
                    );
                }
                Ok(Reply::Progress(progress)) => progress.apply_to(&mut samples),
                Ok(Reply::Ended(ending)) => break ending,
                Err(Silence::Late) if stopping => {
                    self.retire();
                    break Ending::new(
                        Status::Timeout,
                        "it ran out of time inside one iteration, and was killed",
                    );
                }
                Err(Silence::Late) => {
                    (request, stopping) = (Some(Request::Stop), true);
                    deadline = Some(Instant::now() + GRACE);
                }
                other => break Ending::new(Status::Crashed, cause(other)),
            }
        };
        // A fault may have left the problem in any state, and the next cell must not see that.
        if ending.status.is_fault() {
            self.retire();
        }
        (ending, samples)
    }

    /// Whether the process that ran the last cell is still there.
    pub fn is_alive(&self) -> bool {
        self.process.is_some()
    }

    /// Asks what the cell that has just ended, after this long, has left behind.
    pub fn review(&mut self, scope: ReviewScope, cell_time: Duration) -> Result<Review, String> {
        match self.ask(&Request::Review(scope), Some(REVIEWING_TIME + 10 * cell_time)) {
            Ok(Reply::Reviewed(review)) => review,
            other => Err(cause(other)),
        }
    }

    /// Calls the loaded problem.
    pub(super) fn evaluate(&mut self, query: OwnedQuery) -> Result<(f64, Vec<f64>), String> {
        match self.ask(&Request::Evaluate(query), None) {
            Ok(Reply::Evaluated(answer)) => answer,
            other => Err(cause(other)),
        }
    }

    /// Loads a problem and looks for its mistakes.
    pub fn check(&mut self, problem: &Invocation) -> Result<Examined, String> {
        self.load(problem, None, Some(CHECKING_TIME))
            .map_err(|ending| ending.message.unwrap_or_default())?;
        match self.ask(&Request::Check, Some(CHECKING_TIME)) {
            Ok(Reply::Checked(findings)) => findings,
            other => Err(cause(other)),
        }
    }

    /// Probes an algorithm for its difference matrix.
    pub fn recover(
        &mut self,
        algorithm: Invocation,
        iterations: u64,
        mu: f64,
    ) -> Result<Recovered, String> {
        self.open(&algorithm.library).map_err(|ending| ending.message.unwrap_or_default())?;
        match self.ask(&Request::Recover(algorithm, iterations, mu), Some(PROBING_TIME)) {
            Ok(Reply::Recovered(recovered)) => recovered,
            other => Err(cause(other)),
        }
    }

    /// One request and its one reply. A worker that gives none is retired.
    fn ask(&mut self, request: &Request, limit: Option<Duration>) -> Result<Reply, Silence> {
        self.exchange(Some(request), limit.map(|limit| Instant::now() + limit))
            .inspect_err(|_| self.retire())
    }

    fn exchange(
        &mut self,
        request: Option<&Request>,
        deadline: Option<Instant>,
    ) -> Result<Reply, Silence> {
        let process = match &mut self.process {
            Some(process) => process,
            idle => idle.insert(Process::spawn(self.echo.clone(), self.limits.memory).map_err(
                |error| Silence::Dead(format!("no worker process could be started ({error})")),
            )?),
        };
        if let Some(request) = request {
            process.send(request);
        }
        process.receive(deadline)
    }

    /// Ends the process, so that the next request gets a new one.
    pub fn retire(&mut self) {
        (self.process, self.loaded) = (None, None);
        self.opened.clear();
    }
}

/// Why the expected reply did not come.
fn cause(instead: Result<Reply, Silence>) -> String {
    match instead {
        Err(Silence::Dead(cause)) => cause,
        Err(Silence::Late) => "the worker process did not answer in time".to_owned(),
        Ok(_) => "the worker process answered out of turn".to_owned(),
    }
}
