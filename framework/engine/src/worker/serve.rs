//! The main loop of a worker process.

use std::fs::File;
use std::io::{self, BufReader};
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;

use bench_host_measure::{Ending, Progress};
use rustix::process::{Signal, getpgrp, getpid, kill_current_process_group, kill_process};

use super::descendants;
use super::progress::ProgressWriter;
use super::protocol::{Reply, Request, receive, send};
use super::session::Session;

/// Set while the running cell should stop.
static STOP: AtomicBool = AtomicBool::new(false);

/// Answers the host's requests until it closes the socket or dies.
pub fn serve() -> io::Result<()> {
    descendants::adopt_orphans();
    let served = answer_requests();
    descendants::end(getpid());
    served
}

fn answer_requests() -> io::Result<()> {
    let (mut replies, mut samples) = take_standard_streams()?;
    let mut session = Session::default();
    for request in listen(replies.try_clone()?) {
        let reply = match request {
            Request::Describe(path) => Reply::Described(session.describe(&path)),
            Request::Load(problem, known) => Reply::Loaded(session.load(&problem, known)),
            Request::LoadTwice(problem, known, variation) => {
                let loaded = session.load_twice(&problem, &known, variation);
                Reply::Loaded(loaded.map(Some).map_err(Ending::failed))
            }
            Request::Evaluate(query) => Reply::Evaluated(session.evaluate(&query)),
            Request::Review(scope) => Reply::Reviewed(session.review(scope)),
            Request::Run(algorithm, budget) => {
                // A write error means that the host has exited. It is ignored, because the
                // listening thread is about to end this process.
                let mut emit = |progress| {
                    let _ = match progress {
                        Progress::Runaway => send(&mut replies, &Reply::Runaway),
                        _ => samples.send(&progress, || send(&mut replies, &Reply::SamplesWaiting)),
                    };
                };
                let ending = session.run(&algorithm, budget, &STOP, &mut emit);
                Reply::Ended(ending.unwrap_or_else(Ending::failed))
            }
            Request::Check => Reply::Checked(session.check()),
            Request::Recover(algorithm, iterations, class) => {
                Reply::Recovered(session.recover(&algorithm, iterations, class))
            }
            Request::Stop => continue,
        };
        send(&mut replies, &reply)?;
    }
    Ok(())
}

/// Returns the socket for requests and replies, and the writer of samples. It redirects the
/// standard streams, so that plugins read from `/dev/null` and what they print goes to stderr.
fn take_standard_streams() -> io::Result<(File, ProgressWriter)> {
    let socket = io::stdin().as_fd().try_clone_to_owned()?;
    let samples = ProgressWriter::new(&io::stdout().as_fd().try_clone_to_owned()?.into())?;
    rustix::stdio::dup2_stdin(File::open("/dev/null")?)?;
    rustix::stdio::dup2_stdout(io::stderr())?;
    Ok((socket.into(), samples))
}

/// Reads requests on a separate thread, which keeps running even if a plugin hangs.
fn listen(socket: File) -> mpsc::Receiver<Request> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut socket = BufReader::new(socket);
        while let Ok(request) = receive(&mut socket) {
            STOP.store(matches!(request, Request::Stop), Ordering::Relaxed);
            if sender.send(request).is_err() {
                break;
            }
        }
        // The host has exited. `exit` could wait for a lock that a plugin holds, so use a signal.
        descendants::end(getpid());
        if getpgrp() == getpid() {
            let _ = kill_current_process_group(Signal::KILL);
        }
        let _ = kill_process(getpid(), Signal::KILL);
    });
    receiver
}
