//! Reads the bytes and the text of a file, with any supported compression, encoding and line ending.

use std::io::{self, Cursor, Read as _};

use bench_host_text::{Decoded, counted, utf16_encoding};

use crate::fault::{Read, refuse};
use crate::limits::MAX_LINE_BYTES;

const HEAD_BYTES: u64 = 256 << 10;
const CHUNK_BYTES: u64 = 1 << 20;

type Stream<'a> = Box<dyn io::Read + 'a>;

/// A stream whose first bytes can be inspected.
pub(crate) struct Source<'a> {
    head: Vec<u8>,
    rest: Stream<'a>,
}

impl<'a> Source<'a> {
    /// Reads the first `HEAD_BYTES` bytes of the stream, and keeps the rest for later.
    pub fn new(stream: impl io::Read + 'a) -> io::Result<Self> {
        let (mut head, mut rest) = (Vec::new(), Box::new(stream) as Stream<'a>);
        rest.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        Ok(Self { head, rest })
    }

    /// Returns the first bytes, from which the format is recognised.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    pub fn into_stream(self) -> Stream<'a> {
        Box::new(Cursor::new(self.head).chain(self.rest))
    }

    pub fn into_bytes(mut self) -> io::Result<Vec<u8>> {
        self.rest.read_to_end(&mut self.head)?;
        Ok(self.head)
    }

    /// Returns the decompressed stream, which fails after `limit` bytes.
    pub fn decompressed(self, compression: Compression, limit: u64) -> io::Result<Self> {
        let compressed = self.into_stream();
        let stream: Stream<'a> = match compression {
            Compression::Gzip => Box::new(flate2::read::MultiGzDecoder::new(compressed)),
            Compression::Bzip2 => Box::new(bzip2::read::MultiBzDecoder::new(compressed)),
            Compression::Xz => {
                Box::new(lzma_rust2::XzReader::new(io::BufReader::new(compressed), true))
            }
        };
        Self::new(LimitedStream { stream, limit, bytes_read: 0 })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Compression {
    Gzip,
    Bzip2,
    Xz,
}

/// Text in an ASCII-compatible encoding, without a byte-order mark.
pub(crate) struct Text<'a> {
    source: Source<'a>,
    /// The number of lines that were passed over.
    pub skipped: usize,
}

impl<'a> Text<'a> {
    /// Fails if the source is not text.
    pub fn new(mut source: Source<'a>) -> Read<Self> {
        if source.head.starts_with(b"\xEF\xBB\xBF") {
            source.head.drain(..3);
        } else if utf16_encoding(&source.head).is_some() {
            source = Source::new(Cursor::new(Decoded::new(&source.into_bytes()?).text))?;
        }

        // Some programs pad text with NUL, so that byte alone does not make a file binary.
        let head = &source.head;
        let is_control = |byte: &u8| matches!(byte, 1..=8 | 14..=25 | 127);
        if head.starts_with(&[0]) || (head.contains(&0) && head.iter().any(is_control)) {
            refuse!(
                "the file is not text, and not in a known binary format; save it as CSV, LIBSVM, \
                 Matrix Market, `.npy`, `.npz` or `.xlsx`"
            );
        }
        Ok(Self { source, skipped: 0 })
    }

    /// Returns the first bytes after the skipped lines.
    pub fn head(&self) -> &[u8] {
        &self.source.head
    }

    /// Passes over `count` lines. Fails if nothing remains.
    pub fn skip(self, count: usize) -> Read<Self> {
        if count == 0 {
            return Ok(self);
        }
        let mut stream = io::BufReader::new(self.source.into_stream());
        let (mut lines, mut previous) = (0, 0);
        let mut first_kept = None;
        for byte in stream.by_ref().bytes() {
            let byte = byte?;
            if (previous, byte) != (b'\r', b'\n') {
                if lines == count {
                    first_kept = Some(byte);
                    break;
                }
                lines += usize::from(byte == b'\n' || byte == b'\r');
            }
            previous = byte;
        }

        let Some(first) = first_kept else {
            let total = lines + usize::from(!b"\0\r\n".contains(&previous));
            refuse!(
                spec,
                "`skip={count}` leaves nothing, because the file has only {}; lower it",
                counted(total, "line")
            );
        };
        let source = Source::new(Cursor::new([first]).chain(stream))?;
        Ok(Self { source, skipped: self.skipped + count })
    }

    /// Reads and decodes the whole text.
    pub fn decode(self) -> Read<Decoded> {
        Ok(Decoded::new(&self.source.into_bytes()?))
    }

    /// Calls `visit` with the number and the bytes of each line. Only a small part of the file is
    /// in memory at any time.
    pub fn for_each_line(self, mut visit: impl FnMut(usize, &[u8]) -> Read<()>) -> Read<()> {
        let Source { head: mut buffer, mut rest } = self.source;
        let (mut number, mut searched, mut previous_was_cr) = (self.skipped, 0, false);
        loop {
            let is_last = rest.by_ref().take(CHUNK_BYTES).read_to_end(&mut buffer)? == 0;
            let mut start = 0;
            for end in
                memchr::memchr2_iter(b'\n', b'\r', &buffer[searched..]).map(|at| at + searched)
            {
                if !(previous_was_cr && end == start && buffer[end] == b'\n') {
                    number += 1;
                    visit(number, &buffer[start..end])?;
                }
                (start, previous_was_cr) = (end + 1, buffer[end] == b'\r');
            }

            buffer.drain(..start);
            searched = buffer.len();
            if searched > MAX_LINE_BYTES {
                refuse!(
                    line number + 1,
                    "the line is longer than the limit of {} MiB; check the file's line endings",
                    MAX_LINE_BYTES >> 20
                );
            }
            if is_last {
                return if buffer.is_empty() { Ok(()) } else { visit(number + 1, &buffer) };
            }
        }
    }
}

/// Returns the error for a file that expands to more than `limit` bytes.
pub(crate) fn expands_too_far(limit: u64) -> io::Error {
    let message = format!(
        "the file expands to more than {} MiB, which is the limit for a compressed file of its \
         size; if this is expected, decompress it first, or save it without compression",
        limit >> 20
    );
    io::Error::new(io::ErrorKind::FileTooLarge, message)
}

/// A stream that fails after it has produced more than `limit` bytes.
struct LimitedStream<'a> {
    stream: Stream<'a>,
    limit: u64,
    bytes_read: u64,
}

impl io::Read for LimitedStream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.bytes_read += count as u64;
        if self.bytes_read > self.limit {
            return Err(expands_too_far(self.limit));
        }
        Ok(count)
    }
}
