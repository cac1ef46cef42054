//! A Python process, and the frames that the host exchanges with it.
//!
//! A frame consists of a tag, a text and some arrays of `f64`. Its header is a list of
//! native-endian `u64`: the tag, the text's length, the number of arrays and the length of each
//! array.

use std::ffi::OsString;
use std::io::{self, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use bench_host_abi::{CALL_KINDS, Call, CallKind, Failure, FailureKind};
use bench_host_results::write_atomically;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::cache_folder::cache_folder;

const INTERPRETER_VARIABLE: &str = "BENCH_HOST_PYTHON";

macro_rules! sources {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../../../python/bench_host/", $name)))),*] };
}
/// Every file of the Python package. A new file must be added here.
const PACKAGE: &[(&str, &str)] = sources![
    "__init__.py",
    "_algorithm.py",
    "_bridge.py",
    "_calls.py",
    "_certificate.py",
    "_files.py",
    "_kernel.py",
    "_params.py",
    "_problem.py",
    "_state.py",
    "_wire.py",
    "_boot.py"
];

/// The kind of a frame. The same numbers are in `_wire.py`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Tag(pub u64);

impl Tag {
    pub const OK: Self = Self(0);
    pub const FAILED: Self = Self(1);
    pub const SKIPPED: Self = Self(2);
    pub const STOPPED: Self = Self(3);
    pub const DIVERGED: Self = Self(4);
    pub const RUN: Self = Self(5);
    pub const BUILD: Self = Self(6);
    pub const CERTIFY: Self = Self(7);
    pub const REPORT: Self = Self(8);
    pub const MINIMUM: Self = Self(9);
    pub const LOWER_BOUND: Self = Self(10);
    pub const INSPECT: Self = Self(11);
    pub const EXTENSION: Self = Self(12);
    const FIRST_CALL: u64 = 16;

    pub fn of(call: Call) -> Self {
        Self(Self::FIRST_CALL + u64::from(call.0))
    }

    pub fn call(self) -> Option<Call> {
        Some(Call(self.0.checked_sub(Self::FIRST_CALL)?.try_into().ok()?))
    }
}

pub(super) struct Frame {
    pub tag: Tag,
    pub text: String,
    pub arrays: Vec<Vec<f64>>,
}

/// A running Python process. It is in the worker's process group, so it ends with the worker.
pub(super) struct Interpreter {
    child: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    buffer: Vec<u8>,
}

impl Interpreter {
    /// Starts Python and imports the plugin. Returns the process and the plugin's description as
    /// JSON.
    pub fn start(plugin: &Path) -> Result<(Self, String), Failure> {
        let package = unpack()
            .map_err(|cause| failed(format!("cannot unpack the Python bridge: {cause}")))?;
        let chosen = std::env::var_os(INTERPRETER_VARIABLE).filter(|name| !name.is_empty());
        let names =
            chosen.map_or_else(|| vec!["python3".into(), "python".into()], |name| vec![name]);

        let spawn = |name: &OsString| {
            let mut command = Command::new(name);
            command
                .arg("-u")
                .args([&package.join("_boot.py"), plugin])
                .arg(call_table())
                .stdin(Stdio::piped())
                .stdout(Stdio::piped());
            command.spawn().ok()
        };
        let pipes = |mut child: Child| Some((child.stdin.take()?, child.stdout.take()?, child));
        let (input, output, child) =
            names.iter().find_map(spawn).and_then(pipes).ok_or_else(|| {
                failed(format!(
                    "cannot start `{}`; install Python, or set {INTERPRETER_VARIABLE} to the path of an interpreter",
                    names[0].display()
                ))
            })?;

        let mut python = Self {
            child,
            input,
            output: BufReader::with_capacity(1 << 16, output),
            buffer: Vec::new(),
        };
        let description_frame = python.receive()?;
        Ok((python, description_frame.text))
    }

    pub fn send(&mut self, tag: Tag, text: &str, arrays: &[&[f64]]) -> Result<(), Failure> {
        let header =
            [text.len(), arrays.len()].into_iter().chain(arrays.iter().map(|array| array.len()));
        self.buffer.clear();
        self.buffer
            .extend([tag.0].into_iter().chain(header.map(|n| n as u64)).flat_map(u64::to_ne_bytes));
        for array in arrays {
            self.buffer.extend(array.iter().flat_map(|x| x.to_ne_bytes()));
        }
        self.buffer.extend(text.as_bytes());
        self.input.write_all(&self.buffer).map_err(|_| self.exit_failure())
    }

    /// Reads the next frame. A frame that reports a failure, a skip, a stop or divergence is
    /// returned as an error.
    pub fn receive(&mut self) -> Result<Frame, Failure> {
        let frame = self.read_frame().map_err(|_| self.exit_failure())?;
        let kind = match frame.tag {
            Tag::FAILED => FailureKind::FAILED,
            Tag::SKIPPED => FailureKind::SKIPPED,
            Tag::STOPPED => FailureKind::STOPPED,
            Tag::DIVERGED => FailureKind::DIVERGED,
            _ => return Ok(frame),
        };
        Err(Failure::new(kind, frame.text))
    }

    pub fn ask(&mut self, tag: Tag, text: &str, arrays: &[&[f64]]) -> Result<Frame, Failure> {
        self.send(tag, text, arrays)?;
        self.receive()
    }

    fn read_frame(&mut self) -> io::Result<Frame> {
        let header: Vec<u64> = self.read_words(3)?.map(u64::from_ne_bytes).collect();
        let lengths: Vec<u64> = self.read_words(header[2])?.map(u64::from_ne_bytes).collect();
        let array = |length| Ok(self.read_words(length)?.map(f64::from_ne_bytes).collect());
        let arrays = lengths.into_iter().map(array).collect::<io::Result<_>>()?;
        let text = String::from_utf8_lossy(self.read_bytes(header[1])?).into_owned();
        Ok(Frame { tag: Tag(header[0]), text, arrays })
    }

    fn read_words(&mut self, count: u64) -> io::Result<impl Iterator<Item = [u8; 8]>> {
        Ok(self.read_bytes(count.saturating_mul(8))?.as_chunks().0.iter().copied())
    }

    fn read_bytes(&mut self, count: u64) -> io::Result<&[u8]> {
        self.buffer.clear();
        let found = self.output.by_ref().take(count).read_to_end(&mut self.buffer)?;
        if found as u64 == count {
            Ok(&self.buffer)
        } else {
            Err(io::ErrorKind::UnexpectedEof.into())
        }
    }

    fn exit_failure(&mut self) -> Failure {
        let status =
            self.child.wait().map_or_else(|error| error.to_string(), |status| status.to_string());
        failed(format!("the Python process ended ({status})"))
    }
}

/// Returns the table of oracle calls as the JSON that `_calls.py` reads.
fn call_table() -> String {
    let row = |kind: &CallKind| {
        json!({
            "code": kind.call.0,
            "name": kind.name,
            "input": format!("{:?}", kind.input),
            "output": format!("{:?}", kind.output),
        })
    };
    CALL_KINDS.iter().map(row).collect::<Value>().to_string()
}

fn failed(message: String) -> Failure {
    Failure::new(FailureKind::FAILED, message)
}

/// Writes the `bench_host` package into the cache if necessary, and returns its folder.
fn unpack() -> Result<PathBuf, Box<dyn std::error::Error>> {
    let hash =
        PACKAGE.iter().fold(Sha256::new(), |hash, (_, text)| hash.chain_update(text)).finalize();
    let folder = cache_folder()?.join("python").join(&format!("{hash:x}")[..16]).join("bench_host");
    std::fs::create_dir_all(&folder)?;
    for (name, text) in PACKAGE {
        let path = folder.join(name);
        if !std::fs::read(&path).is_ok_and(|found| found == text.as_bytes()) {
            write_atomically(&path, text.as_bytes())?;
        }
    }
    Ok(folder)
}
