//! The main loop of a worker process.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;

use bench_host_measure::{Ending, Progress};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::Errno;
use rustix::process::{Signal, getpgrp, getpid, kill_current_process_group, kill_process};

use super::descendants;
use super::progress::ProgressWriter;
use super::protocol::{Reply, Request};
use super::ring::Ring;
use super::session::Session;
use super::socket::Socket;

/// Answers the host's requests until it closes the socket or dies.
pub fn serve() -> io::Result<()> {
    descendants::adopt_orphans();
    let served = answer_requests();
    descendants::end(getpid());
    served
}

fn answer_requests() -> io::Result<()> {
    let (stream, shared_memory) = take_standard_streams()?;
    let (mut samples, ring) = (ProgressWriter::new(&shared_memory)?, Ring::open(&shared_memory)?);
    drop(shared_memory);
    watch_host(stream.try_clone()?)?;

    let (mut socket, mut session) = (Socket::new(stream), Session::default());
    while let Ok(Some(request)) = socket.receive(None) {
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
                // watching thread is about to end this process.
                let mut emit = |progress| {
                    let _ = match progress {
                        Progress::Runaway => socket.send(&Reply::Runaway),
                        _ => samples.send(&progress, || socket.send(&Reply::SamplesWaiting)),
                    };
                };
                let ending = session.run(&algorithm, budget, ring.stop_flag(), &mut emit);
                Reply::Ended(ending.unwrap_or_else(Ending::failed))
            }
            Request::Check => Reply::Checked(session.check()),
            Request::Recover(algorithm, iterations, class) => {
                Reply::Recovered(session.recover(&algorithm, iterations, class))
            }
        };
        socket.send(&reply)?;
    }
    end_at_once();
    Ok(())
}

/// Returns the socket for requests and replies, and the file of the shared memory. It redirects the
/// standard streams, so that plugins read from `/dev/null` and what they print goes to stderr.
fn take_standard_streams() -> io::Result<(UnixStream, File)> {
    let socket = io::stdin().as_fd().try_clone_to_owned()?;
    let shared_memory = io::stdout().as_fd().try_clone_to_owned()?;
    rustix::stdio::dup2_stdin(File::open("/dev/null")?)?;
    rustix::stdio::dup2_stdout(io::stderr())?;
    Ok((socket.into(), shared_memory.into()))
}

/// Starts a thread that ends this process when the host closes the socket, even if a plugin hangs.
fn watch_host(socket: UnixStream) -> io::Result<()> {
    let watch = move || {
        while poll(&mut [PollFd::new(&socket, PollFlags::HUP)], None) == Err(Errno::INTR) {}
        end_at_once();
    };
    std::thread::Builder::new().spawn(watch).map(drop)
}

/// Ends this process and its descendants. It uses a signal, because `exit` could wait for a lock that
/// a plugin holds.
fn end_at_once() {
    descendants::end(getpid());
    if getpgrp() == getpid() {
        let _ = kill_current_process_group(Signal::KILL);
    }
    let _ = kill_process(getpid(), Signal::KILL);
}
