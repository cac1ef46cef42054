//! The pipe that carries the samples of a running cell.
//!
//! A worker writes each sample as soon as it is taken, so a crash loses none. The host does not wait
//! on this pipe, because waking it for each sample would cost far more than the write. It reads the
//! pipe whenever it gets a reply or gives up waiting for one.

use std::fs::File;
use std::io::{self, Read, Write};
use std::process::ChildStdout;

use bench_host_measure::Progress;
use rustix::io::{ioctl_fionbio, ioctl_fionread};

use super::protocol::{encode, split_frame};

/// The worker's end of the pipe.
pub(super) struct ProgressWriter {
    pipe: File,
    frame: Vec<u8>,
}

impl ProgressWriter {
    pub fn new(pipe: File) -> io::Result<Self> {
        ioctl_fionbio(&pipe, true)?;
        Ok(Self { pipe, frame: Vec::new() })
    }

    /// Writes a message. If the pipe is full, this calls `wake_host` and waits for room.
    pub fn send(
        &mut self,
        progress: &Progress,
        wake_host: impl FnOnce() -> io::Result<()>,
    ) -> io::Result<()> {
        encode(progress, &mut self.frame)?;
        // A pipe takes a message of up to 512 bytes either whole or not at all.
        match self.pipe.write_all(&self.frame) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                wake_host()?;
                ioctl_fionbio(&self.pipe, false)?;
                self.pipe.write_all(&self.frame)?;
                Ok(ioctl_fionbio(&self.pipe, true)?)
            }
            written => written,
        }
    }
}

/// The host's end of the pipe.
pub(super) struct ProgressReader {
    pipe: ChildStdout,
    bytes: Vec<u8>,
}

impl ProgressReader {
    pub fn new(pipe: ChildStdout) -> Self {
        Self { pipe, bytes: Vec::new() }
    }

    /// Passes on the messages that are in the pipe now, without waiting for more.
    pub fn drain(&mut self, mut take: impl FnMut(Progress)) -> io::Result<()> {
        self.bytes.resize(ioctl_fionread(&self.pipe)? as usize, 0);
        self.pipe.read_exact(&mut self.bytes)?;
        let mut rest = &self.bytes[..];
        while !rest.is_empty() {
            take(split_frame(&mut rest)?);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use bench_host_results::Sample;
    use serde_json::Value;

    use super::*;

    #[test]
    fn the_largest_sample_is_written_atomically_on_any_posix_system() {
        let mut columns = serde_json::to_value(Sample::default()).unwrap();
        for (name, value) in columns.as_object_mut().unwrap() {
            *value = if name == "given_data" { Value::Bool(true) } else { u64::MAX.into() };
        }
        let mut frame = Vec::new();
        encode(&Progress::Sample(serde_json::from_value(columns).unwrap()), &mut frame).unwrap();
        assert!(frame.len() <= 512, "{}", frame.len());
    }
}
