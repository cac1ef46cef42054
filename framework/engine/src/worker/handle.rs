//! The host's interface to a worker, which sends requests and waits for replies.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bench_host_analysis::{ProbedClass, Recovered};
use bench_host_check::Examined;
use bench_host_loader::{LibraryInfo, PYTHON_ENDED, is_script};
use bench_host_measure::{Ending, Prepared, Progress, Variation};
use bench_host_results::Status;
use bench_host_suite::{Budget, Limits};

use super::output::Echo;
use super::process::{NoReply, Process};
use super::protocol::{Invocation, OwnedQuery, Reply, Request, Review, ReviewScope};

/// How long a compiled library may take to open.
const LIBRARY_OPEN_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a Python file may take to open, including its imports.
const PYTHON_OPEN_TIMEOUT: Duration = Duration::from_secs(60);
/// After its timeout, a cell has this long to reach its next iterate before it is killed.
const GRACE_PERIOD: Duration = Duration::from_millis(400);
/// A review makes a few oracle calls. Its timeout is this, plus ten times the time of its cell.
const REVIEW_TIMEOUT: Duration = Duration::from_secs(10);
const CHECK_TIMEOUT: Duration = Duration::from_secs(600);
const PROBE_TIMEOUT: Duration = Duration::from_secs(30);

/// A worker process that is started when it is needed, and again after it dies.
#[derive(Default)]
pub(crate) struct Worker {
    /// Shows what plugins print. If it is `None`, their output is not shown.
    echo: Option<Echo>,
    limits: Limits,
    /// How many threads BLAS and similar libraries take in the process. It is one by default.
    threads: Option<u32>,
    process: Option<Process>,
    /// The libraries that the process has open.
    opened: HashSet<OsString>,
    /// The problem that the process has loaded.
    loaded: Option<(Invocation, Arc<Prepared>)>,
}

impl Worker {
    pub fn new(echo: Echo, limits: Limits) -> Self {
        Self { echo: Some(echo), limits, ..Self::default() }
    }

    pub fn describe(&mut self, library: &Path) -> Result<LibraryInfo, String> {
        let limit = if is_script(library) { PYTHON_OPEN_TIMEOUT } else { LIBRARY_OPEN_TIMEOUT };
        match self.ask(&Request::Describe(library.into()), Some(limit)) {
            Ok(Reply::Described(description)) => description.map_err(|cause| self.explain(cause)),
            Err(NoReply::TimedOut) => Err(format!("it did not open within {limit:?}")),
            other => Err(format!("while opening it, {}", cause(other))),
        }
    }

    /// Opens a library before its cell starts, so that opening does not count towards the timeout.
    pub fn open(&mut self, library: &OsStr) -> Result<(), Ending> {
        if !self.opened.contains(library) {
            let crashed =
                |cause| Ending::new(Status::Crashed, format!("{}: {cause}", library.display()));
            self.describe(library.as_ref()).map_err(crashed)?;
            self.opened.insert(library.to_owned());
        }
        Ok(())
    }

    /// Loads this problem in the worker, unless it is already loaded. If `known` matches the loaded
    /// instance, the reference solve is skipped.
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

    /// Loads a problem that has state into two new processes, one for the algorithm and one for
    /// scoring.
    pub fn load_twice(
        &mut self,
        problem: &Invocation,
        known: Arc<Prepared>,
        variation: Variation,
        cell_timeout: Option<Duration>,
    ) -> Result<Arc<Prepared>, Ending> {
        self.end_process();
        self.load_by(&Request::LoadTwice(problem.clone(), known, variation), problem, cell_timeout)
    }

    fn load_by(
        &mut self,
        request: &Request,
        problem: &Invocation,
        cell_timeout: Option<Duration>,
    ) -> Result<Arc<Prepared>, Ending> {
        self.set_threads(problem.threads);
        self.loaded = None;
        let limit = self.limits.setup_time(cell_timeout);
        match self.ask(request, limit) {
            Ok(Reply::Loaded(Ok(Some(prepared)))) => {
                self.loaded = Some((problem.clone(), Arc::clone(&prepared)));
                Ok(prepared)
            }
            Ok(Reply::Loaded(Ok(None))) => {
                // The known optimum did not match. Load again in a new process, so that the oracle
                // calls made to verify it cannot affect the new optimum.
                self.end_process();
                self.load(problem, None, cell_timeout)
            }
            Ok(Reply::Loaded(Err(mut ending))) => {
                ending.message = ending.message.map(|message| self.explain(message));
                self.end_process();
                Err(ending)
            }
            Err(NoReply::TimedOut) => {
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

    /// Runs a cell on the loaded problem. `take` gets every sample, even if the cell fails.
    pub fn run(
        &mut self,
        algorithm: Invocation,
        budget: Budget,
        mut take: impl FnMut(Progress),
    ) -> Ending {
        let mut deadline = budget.timeout.map(|timeout| Instant::now() + timeout);
        let mut request = Some(Request::Run(algorithm, budget));
        let mut stopping = false;
        let mut ending = loop {
            let reply = self.exchange(request.take().as_ref(), deadline);
            if let Some(process) = &mut self.process
                && let Err(error) = process.progress.drain(&mut take)
            {
                break Ending::new(Status::Crashed, format!("a sample is unreadable ({error})"));
            }
            match reply {
                Ok(Reply::Runaway) => {
                    break Ending::failed(
                        "the algorithm kept going after it was told to stop; \
                         return as soon as a report or an oracle call does not succeed",
                    );
                }
                Ok(Reply::SamplesWaiting) => {}
                Ok(Reply::Ended(ending)) => break ending,
                Err(NoReply::TimedOut) if stopping => {
                    self.end_process();
                    break Ending::new(
                        Status::Timeout,
                        "it ran out of time inside one iteration, and was killed",
                    );
                }
                Err(NoReply::TimedOut) => {
                    if let Some(process) = &self.process {
                        process.progress.set_stop(true);
                    }
                    stopping = true;
                    deadline = Some(Instant::now() + GRACE_PERIOD);
                }
                other => break Ending::new(Status::Crashed, cause(other)),
            }
        };
        // A fault may have left the problem in any state, and the next cell must not see that.
        if ending.status.is_fault() {
            ending.message = ending.message.map(|message| self.explain(message));
            self.end_process();
        }
        ending
    }

    /// Returns whether the process that ran the last cell is still available.
    pub fn is_alive(&self) -> bool {
        self.process.is_some()
    }

    /// Asks the worker whether the last cell left any state, and which files it read. `cell_time`
    /// is how long that cell took.
    pub fn review(&mut self, scope: ReviewScope, cell_time: Duration) -> Result<Review, String> {
        match self.ask(&Request::Review(scope), Some(REVIEW_TIMEOUT + 10 * cell_time)) {
            Ok(Reply::Reviewed(review)) => review,
            other => Err(cause(other)),
        }
    }

    /// Makes one oracle call on the loaded problem.
    pub(super) fn evaluate(&mut self, query: OwnedQuery) -> Result<(f64, Vec<f64>), String> {
        match self.ask(&Request::Evaluate(query), None) {
            Ok(Reply::Evaluated(answer)) => answer,
            other => Err(cause(other)),
        }
    }

    /// Loads a problem and checks it for mistakes.
    pub fn check(&mut self, problem: &Invocation) -> Result<Examined, String> {
        self.load(problem, None, Some(CHECK_TIMEOUT))
            .map_err(|ending| ending.message.unwrap_or_default())?;
        match self.ask(&Request::Check, Some(CHECK_TIMEOUT)) {
            Ok(Reply::Checked(findings)) => findings,
            other => Err(cause(other)),
        }
    }

    /// Probes an algorithm for its difference matrix.
    pub fn recover(
        &mut self,
        algorithm: Invocation,
        iterations: u64,
        class: ProbedClass,
    ) -> Result<Recovered, String> {
        self.set_threads(algorithm.threads);
        self.open(&algorithm.library).map_err(|ending| ending.message.unwrap_or_default())?;
        match self.ask(&Request::Recover(algorithm, iterations, class), Some(PROBE_TIMEOUT)) {
            Ok(Reply::Recovered(recovered)) => recovered,
            other => Err(cause(other)),
        }
    }

    /// Ends a process that was started for another number of threads.
    fn set_threads(&mut self, threads: u32) {
        if self.threads.replace(threads).unwrap_or(1) != threads {
            self.end_process();
        }
    }

    /// If the message says that Python has exited, ends the worker and adds what was printed last.
    fn explain(&mut self, message: String) -> String {
        let Some(process) = self.process.as_mut().filter(|_| message.contains(PYTHON_ENDED)) else {
            return message;
        };
        let message = process.end_and_explain(&message);
        self.end_process();
        message
    }

    /// Sends one request and waits for its reply. If no reply comes, the process is ended.
    fn ask(&mut self, request: &Request, limit: Option<Duration>) -> Result<Reply, NoReply> {
        let reply = self.exchange(Some(request), limit.map(|limit| Instant::now() + limit));
        if reply.is_err() {
            self.end_process();
        }
        reply
    }

    /// Sends the request, if there is one, and waits for the next reply. Starts a process if
    /// needed.
    fn exchange(
        &mut self,
        request: Option<&Request>,
        deadline: Option<Instant>,
    ) -> Result<Reply, NoReply> {
        let process = match &mut self.process {
            Some(process) => process,
            empty => {
                let threads = self.threads.unwrap_or(1);
                let spawned = Process::spawn(self.echo.clone(), self.limits.memory, threads);
                empty.insert(spawned.map_err(|error| {
                    NoReply::Dead(format!("no worker process could be started ({error})"))
                })?)
            }
        };
        if let Some(request) = request {
            process.send(request);
        }
        process.receive(deadline)
    }

    /// Ends the process, so that the next request gets a new one.
    pub fn end_process(&mut self) {
        (self.process, self.loaded) = (None, None);
        self.opened.clear();
    }
}

/// Explains why the expected reply did not come.
fn cause(received: Result<Reply, NoReply>) -> String {
    match received {
        Err(NoReply::Dead(cause)) => cause,
        Err(NoReply::TimedOut) => "the worker process did not answer in time".to_owned(),
        Ok(_) => "the worker process sent an unexpected reply".to_owned(),
    }
}
