//! Starts a worker process, reads its replies and output, and finds out why it ended.

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, kill_process, kill_process_group, waitid,
};

use super::output::{Echo, LastLine, drain};
use super::progress::ProgressReader;
use super::protocol::{Reply, Request};
use super::ring::Ring;
use super::socket::Socket;
use super::{WORKER_COMMAND, descendants, memory};

/// How often the host checks for Ctrl-C and checks the memory limit while it waits for a reply.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// The environment variables that set how many threads numerical libraries start. Most of these
/// libraries take every core by default, and read their variable only once.
const THREAD_VARIABLES: [&str; 11] = [
    "BLIS_NUM_THREADS",
    "LOKY_MAX_CPU_COUNT",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "NUMEXPR_MAX_THREADS",
    "NUMEXPR_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "POLARS_MAX_THREADS",
    "RAYON_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
];

/// The reason why a worker did not reply.
pub(super) enum NoReply {
    /// The deadline passed.
    TimedOut,
    /// The process has ended or must be ended, for the given reason.
    Dead(String),
}

/// A running worker process. Dropping it kills the worker and any process that a plugin started.
pub(super) struct Process {
    child: Child,
    socket: Socket,
    pub progress: ProgressReader,
    last_line: Arc<Mutex<LastLine>>,
    /// This channel disconnects when all of the worker's output has been read.
    drained: Receiver<()>,
    status: Option<ExitStatus>,
    memory_limit: Option<u64>,
    next_poll: Instant,
}

impl Process {
    pub fn spawn(echo: Option<Echo>, memory_limit: Option<u64>, threads: u32) -> io::Result<Self> {
        let (hosts_end, workers_end) = UnixStream::pair()?;
        let shared_memory = Ring::create_file()?;
        let progress = ProgressReader::new(&shared_memory)?;
        let mut child = Command::new(std::env::current_exe()?)
            .arg(WORKER_COMMAND)
            .envs(THREAD_VARIABLES.map(|name| (name, threads.to_string())))
            // It would take priority over `MKL_NUM_THREADS`.
            .env_remove("MKL_DOMAIN_NUM_THREADS")
            .stdin(OwnedFd::from(workers_end))
            .stdout(shared_memory)
            .stderr(Stdio::piped())
            .process_group(0)
            .spawn()?;
        let stderr =
            child.stderr.take().ok_or_else(|| io::Error::other("the worker has no stderr"))?;

        let (still_draining, drained) = mpsc::channel();
        let last_line = Arc::<Mutex<LastLine>>::default();
        let line = Arc::clone(&last_line);
        thread::Builder::new().spawn(move || {
            drain(stderr, echo.as_ref(), &line);
            drop(still_draining);
        })?;

        Ok(Self {
            child,
            socket: Socket::new(hosts_end),
            progress,
            last_line,
            drained,
            status: None,
            memory_limit,
            next_poll: Instant::now(),
        })
    }

    /// Sends a request. A write error means that the worker has died, which `receive` then reports.
    pub fn send(&mut self, request: &Request) {
        *self.last_line() = LastLine::default();
        self.progress.set_stop(false);
        drop(self.socket.send(request));
    }

    pub fn receive(&mut self, deadline: Option<Instant>) -> Result<Reply, NoReply> {
        loop {
            let now = Instant::now();
            if now >= self.next_poll {
                self.next_poll = now + POLL_INTERVAL;
                self.poll()?;
            }
            let wait = deadline
                .map_or(POLL_INTERVAL, |at| at.saturating_duration_since(now).min(POLL_INTERVAL));
            if wait.is_zero() {
                return Err(NoReply::TimedOut);
            }
            match self.socket.receive(Some(wait)) {
                Ok(Some(reply @ Reply::SamplesWaiting)) => return Ok(reply),
                // Check again, because the peak also includes memory that was allocated and freed
                // since the last check.
                Ok(Some(reply)) => return self.check_memory().map(|()| reply),
                // A process that a plugin forked may keep the socket open after the worker has died.
                Ok(None) if self.has_exited() => {
                    self.kill();
                    let reply = self.socket.receive(Some(POLL_INTERVAL)).ok().flatten();
                    return reply.ok_or_else(|| NoReply::Dead(self.exit_reason()));
                }
                Ok(None) => {}
                Err(_) => return Err(NoReply::Dead(self.exit_reason())),
            }
        }
    }

    fn poll(&self) -> Result<(), NoReply> {
        if crate::interrupt::is_requested() {
            return Err(NoReply::Dead("the run was interrupted".to_owned()));
        }
        self.check_memory()
    }

    fn check_memory(&self) -> Result<(), NoReply> {
        let Some(limit) = self.memory_limit else { return Ok(()) };
        match memory::peak_bytes(Pid::from_child(&self.child)) {
            used if used > limit => Err(NoReply::Dead(format!(
                "the worker process used {} MiB of memory, above the limit of {} MiB; \
                 raise `--memory-limit`",
                used.div_ceil(1 << 20),
                limit >> 20
            ))),
            _ => Ok(()),
        }
    }

    fn exit_reason(&mut self) -> String {
        let cause = match self.kill().map(|status| (status.signal(), status.code())) {
            Some((Some(signal), _)) => format!("was ended by {}", signal_name(signal)),
            Some((_, Some(code))) => format!("exited with status {code}"),
            _ => "ended for an unknown reason".to_owned(),
        };
        self.end_and_explain(&format!("the worker process {cause}"))
    }

    /// Ends the worker. Returns `ending`, which says how it or its Python process ended, with what
    /// was printed last.
    pub fn end_and_explain(&mut self, ending: &str) -> String {
        self.kill();
        self.last_line().explain(ending)
    }

    fn last_line(&self) -> MutexGuard<'_, LastLine> {
        self.last_line.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns whether the worker has exited, without reaping it.
    fn has_exited(&self) -> bool {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        !matches!(waitid(WaitId::Pid(Pid::from_child(&self.child)), options), Ok(None))
    }

    fn kill(&mut self) -> Option<ExitStatus> {
        if self.status.is_none() {
            // The child has not been reaped yet, so its id cannot belong to another process.
            let worker = Pid::from_child(&self.child);
            // The worker is killed last, because its descendants can only be found through it.
            let _ = kill_process(worker, Signal::STOP);
            descendants::end(worker);
            let _ = kill_process_group(worker, Signal::KILL);
            self.status = self.child.wait().ok();
            let _ = self.drained.recv_timeout(Duration::from_millis(200));
        }
        self.status
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}

fn signal_name(signal: i32) -> String {
    let name = match Signal::from_named_raw(signal) {
        Some(Signal::SEGV) => "a segmentation fault (SIGSEGV)",
        Some(Signal::BUS) => "a bus error (SIGBUS)",
        Some(Signal::ABORT) => "an abort (SIGABRT)",
        Some(Signal::ILL) => "an illegal instruction (SIGILL)",
        Some(Signal::FPE) => "an arithmetic error (SIGFPE)",
        Some(Signal::KILL) => "SIGKILL, which the system sends when memory runs out",
        _ => return format!("signal {signal}"),
    };
    name.to_owned()
}
