//! The frames that the host exchanges with Python.
//!
//! A frame consists of a tag, a text and some arrays of `f64`. Its header is a list of
//! native-endian `u64`: the tag, the text's length, the number of arrays and the length of each
//! array.
//!
//! A frame from Python also begins and ends with [`MARK`]. It travels over Python's standard
//! output, to which a wrapper script or Python's start-up code may print too.

use std::io::{self, BufRead, ErrorKind, Read, Write};

use bench_host_abi::Call;

/// Its first byte does not occur in text.
const MARK: &[u8; 8] = b"\0bh-wire";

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
    pub const INVALID_SPEC: Self = Self(13);
    pub const RESET_CLOCK: Self = Self(14);
    pub const REPORT_TIMED: Self = Self(15);
    pub const ROW_GRADIENT: Self = Self(16);
    pub const BATCH_GRADIENT: Self = Self(17);
    pub const FIXED_ITERATIONS: Self = Self(18);
    const FIRST_CALL: u64 = 32;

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

/// Replaces the contents of `buffer` with a frame for Python.
pub(super) fn encode(tag: Tag, text: &str, arrays: &[&[f64]], buffer: &mut Vec<u8>) {
    let lengths = arrays.iter().map(|array| array.len());
    let header = [text.len(), arrays.len()].into_iter().chain(lengths).map(|n| n as u64);
    buffer.clear();
    buffer.extend([tag.0].into_iter().chain(header).flat_map(u64::to_ne_bytes));
    for array in arrays {
        buffer.extend(array.iter().flat_map(|x| x.to_ne_bytes()));
    }
    buffer.extend(text.as_bytes());
}

/// Reads frames from Python.
pub(super) struct Reader<R> {
    pub source: R,
    buffer: Vec<u8>,
}

impl<R: BufRead> Reader<R> {
    pub fn new(source: R) -> Self {
        Self { source, buffer: Vec::new() }
    }

    /// Reads the next frame, and copies anything before it to `printed`. The error is `InvalidData`
    /// if something was printed into the frame.
    pub fn read(&mut self, printed: &mut impl Write) -> io::Result<Frame> {
        self.skip_to_frame(printed)?;
        let header: Vec<u64> = self.words(3)?.map(u64::from_ne_bytes).collect();
        let lengths: Vec<u64> = self.words(header[2])?.map(u64::from_ne_bytes).collect();
        let array = |length| Ok(self.words(length)?.map(f64::from_ne_bytes).collect());
        let arrays = lengths.into_iter().map(array).collect::<io::Result<_>>()?;
        let text = String::from_utf8_lossy(self.bytes(header[1])?).into_owned();
        if self.bytes(MARK.len() as u64)? != MARK {
            return Err(ErrorKind::InvalidData.into());
        }
        Ok(Frame { tag: Tag(header[0]), text, arrays })
    }

    fn skip_to_frame(&mut self, printed: &mut impl Write) -> io::Result<()> {
        if self.source.fill_buf()?.starts_with(MARK) {
            self.source.consume(MARK.len());
            return Ok(());
        }
        self.buffer.clear();
        while self.buffer != MARK {
            let mut byte = [0];
            self.source.read_exact(&mut byte)?;
            self.buffer.extend(byte);
            while !MARK.starts_with(&self.buffer) {
                let _ = printed.write_all(&[self.buffer.remove(0)]);
            }
        }
        Ok(())
    }

    fn words(&mut self, count: u64) -> io::Result<impl Iterator<Item = [u8; 8]>> {
        Ok(self.bytes(count.saturating_mul(8))?.as_chunks().0.iter().copied())
    }

    fn bytes(&mut self, count: u64) -> io::Result<&[u8]> {
        self.buffer.clear();
        let found = self.source.by_ref().take(count).read_to_end(&mut self.buffer)?;
        if found as u64 == count { Ok(&self.buffer) } else { Err(ErrorKind::UnexpectedEof.into()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn from_python() -> Vec<u8> {
        let mut frame = Vec::new();
        encode(Tag::REPORT, "text", &[&[1.5, 0.0]], &mut frame);
        [MARK, &frame[..], MARK].concat()
    }

    #[test]
    fn what_is_printed_before_a_frame_is_passed_on() {
        let before = b"hello\n\0bh\0";
        let (stream, mut printed) = ([before, &from_python()[..]].concat(), Vec::new());
        let Frame { tag, text, arrays } = Reader::new(&stream[..]).read(&mut printed).unwrap();
        assert_eq!((tag, text.as_str(), arrays), (Tag::REPORT, "text", vec![vec![1.5, 0.0]]));
        assert_eq!(printed, before);
    }

    #[test]
    fn what_is_printed_into_an_array_is_an_error() {
        let mut stream = from_python();
        stream.splice(44..44, *b"hello\n");
        let error = Reader::new(&stream[..]).read(&mut io::sink()).err().unwrap();
        assert_eq!(error.kind(), ErrorKind::InvalidData);
    }
}
