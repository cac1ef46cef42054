//! Starts a worker process, reads its replies and output, and finds out why it ended.

use std::io::{self, BufRead, BufReader, Read};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ChildStdin, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use bench_host_text::excerpt;
use rustix::process::{Pid, Signal, kill_process_group};

use super::WORKER_COMMAND;
use super::protocol::{Reply, Request, receive, send};
use crate::event::{Event, Observer};

/// How often the host checks for Ctrl-C and checks the memory limit while it waits for a reply.
const POLL_INTERVAL: Duration = Duration::from_millis(20);
const MAX_LINE_BYTES: u64 = 1000;
const MAX_ECHOED_LINES: usize = 200;

/// Shows what plugins print, up to a limit for the whole run.
#[derive(Clone)]
pub(crate) struct Echo {
    observer: Observer,
    lines: Arc<AtomicUsize>,
}

impl Echo {
    pub fn new(observer: &Observer) -> Self {
        Self { observer: Arc::clone(observer), lines: Arc::default() }
    }

    fn show(&self, line: &str) {
        match self.lines.fetch_add(1, Ordering::Relaxed) {
            ..MAX_ECHOED_LINES => (self.observer)(Event::Output(line)),
            MAX_ECHOED_LINES => (self.observer)(Event::Warning(&format!(
                "plugins have printed {MAX_ECHOED_LINES} lines, and the rest is not shown"
            ))),
            _ => {}
        }
    }
}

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
    requests: ChildStdin,
    replies: Receiver<Reply>,
    last_line: Arc<Mutex<String>>,
    /// This channel disconnects when all of the worker's output has been read.
    drained: Receiver<()>,
    status: Option<ExitStatus>,
    memory_limit: Option<u64>,
    next_poll: Instant,
}

impl Process {
    pub fn spawn(echo: Option<Echo>, memory_limit: Option<u64>) -> io::Result<Self> {
        let mut child = Command::new(std::env::current_exe()?)
            .arg(WORKER_COMMAND)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .process_group(0)
            .spawn()?;
        let pipes = (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let (Some(requests), Some(stdout), Some(stderr)) = pipes else {
            return Err(io::Error::other("the worker has no pipes"));
        };

        let (sender, replies) = mpsc::channel();
        thread::Builder::new().spawn(move || {
            let mut stdout = BufReader::with_capacity(1 << 16, stdout);
            while let Ok(reply) = receive(&mut stdout) {
                if sender.send(reply).is_err() {
                    break;
                }
            }
        })?;

        let (still_draining, drained) = mpsc::channel();
        let last_line = Arc::<Mutex<String>>::default();
        let line = Arc::clone(&last_line);
        thread::Builder::new().spawn(move || {
            drain(stderr, echo.as_ref(), &line);
            drop(still_draining);
        })?;

        Ok(Self {
            child,
            requests,
            replies,
            last_line,
            drained,
            status: None,
            memory_limit,
            next_poll: Instant::now(),
        })
    }

    /// Sends a request. A write error means that the worker has died, which `receive` then reports.
    pub fn send(&mut self, request: &Request) {
        self.last_line.lock().unwrap_or_else(PoisonError::into_inner).clear();
        drop(send(&mut self.requests, request));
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
            match self.replies.recv_timeout(wait) {
                Ok(reply @ Reply::Progress(_)) => return Ok(reply),
                // Check again, because the peak also includes memory that was allocated and freed
                // since the last check.
                Ok(reply) => return self.check_memory().map(|()| reply),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(NoReply::Dead(self.exit_reason()));
                }
                Err(RecvTimeoutError::Timeout) => {}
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
        match super::memory::peak_bytes(self.child.id()) {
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
        let last_line = self.last_line.lock().unwrap_or_else(PoisonError::into_inner);
        match last_line.as_str() {
            "" => format!("the worker process {cause}"),
            line => format!("the worker process {cause}, after printing `{}`", excerpt(line)),
        }
    }

    fn kill(&mut self) -> Option<ExitStatus> {
        if self.status.is_none() {
            // The child has not been reaped yet, so its id cannot belong to another process.
            let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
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

/// Reads the worker's output to its end. Shows each line, and keeps the last one for error
/// messages.
fn drain(output: impl Read, echo: Option<&Echo>, last_line: &Mutex<String>) {
    let (mut output, mut bytes) = (BufReader::with_capacity(1 << 16, output), Vec::new());
    while (&mut output).take(MAX_LINE_BYTES).read_until(b'\n', &mut bytes).is_ok_and(|n| n > 0) {
        let text = String::from_utf8_lossy(&bytes);
        let line = text.trim_end();
        if !line.is_empty() {
            if let Some(echo) = echo {
                echo.show(line);
            }
            line.clone_into(&mut last_line.lock().unwrap_or_else(PoisonError::into_inner));
        }
        bytes.clear();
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
