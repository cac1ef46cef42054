//! Carries the samples of a running cell from the worker to the host.
//!
//! A worker puts each sample into shared memory as soon as it is taken, so a crash loses none and no
//! system call is needed. The host reads the samples whenever it gets a reply or gives up waiting for
//! one.

use std::fs::File;
use std::io;
use std::sync::atomic::Ordering;
use std::time::Duration;

use bench_host_measure::Progress;
use bench_host_results::append_binary;

use super::ring::{MAX_MESSAGE, Ring};

/// The host is woken this many times in one round of the ring, so that the worker need not wait.
const WAKINGS_PER_ROUND: usize = 4;
const WAIT_FOR_ROOM: Duration = Duration::from_micros(200);

/// The worker's end.
pub(super) struct ProgressWriter {
    ring: Ring,
    message: Vec<u8>,
    bytes_since_waking: usize,
}

impl ProgressWriter {
    pub fn new(file: &File) -> io::Result<Self> {
        Ok(Self {
            ring: Ring::open(file)?,
            message: Vec::with_capacity(MAX_MESSAGE),
            bytes_since_waking: 0,
        })
    }

    /// Writes a message, and calls `wake_host` if the host should read. If the ring is full, this waits
    /// for room.
    pub fn send(
        &mut self,
        progress: &Progress,
        mut wake_host: impl FnMut() -> io::Result<()>,
    ) -> io::Result<()> {
        let message = &mut self.message;
        message.clear();
        append_binary(progress, message)?;
        if !self.ring.push(message) {
            wake_host()?;
            while !self.ring.push(message) {
                std::thread::sleep(WAIT_FOR_ROOM);
            }
        }

        self.bytes_since_waking += message.len();
        if self.bytes_since_waking >= self.ring.size() / WAKINGS_PER_ROUND {
            self.bytes_since_waking = 0;
            wake_host()?;
        }
        Ok(())
    }
}

/// The host's end.
pub(super) struct ProgressReader(Ring);

impl ProgressReader {
    pub fn new(file: &File) -> io::Result<Self> {
        Ring::open(file).map(Self)
    }

    /// Sets whether the running cell should end at its next iterate.
    pub fn set_stop(&self, should_stop: bool) {
        self.0.stop_flag().store(should_stop, Ordering::Relaxed);
    }

    /// Passes on the messages that have been written, without waiting for more.
    pub fn drain(&mut self, take: &mut dyn FnMut(Progress)) -> io::Result<()> {
        self.0.drain(|message| {
            postcard::from_bytes(message).map(&mut *take).map_err(io::Error::other)
        })
    }
}

#[cfg(test)]
mod tests {
    use bench_host_results::Sample;
    use serde_json::Value;

    use super::*;

    #[test]
    fn the_largest_sample_fits_in_the_smallest_ring() {
        let mut columns = serde_json::to_value(Sample::default()).unwrap();
        for (name, value) in columns.as_object_mut().unwrap() {
            *value = if name == "given_data" { Value::Bool(true) } else { u64::MAX.into() };
        }
        let largest = Progress::Sample(serde_json::from_value(columns).unwrap());
        let length = postcard::to_stdvec(&largest).unwrap().len();
        assert!(length <= MAX_MESSAGE, "{length}");
    }
}
