//! Reads the text of a file, with any supported compression, encoding and line ending.

use std::io::{self, Cursor, Read as _};

use bench_host_text::{decode, utf16_encoding};

use crate::fault::{Read, refuse};
use crate::limits::{ANY_RATIO_BYTES, MAX_COMPRESSION_RATIO, MAX_LINE_BYTES, MAX_TEXT_BYTES};

const HEAD_BYTES: u64 = 256 << 10;
const CHUNK_BYTES: u64 = 1 << 20;

type Stream<'a> = Box<dyn io::Read + 'a>;

/// Text in an ASCII-compatible encoding, without a byte-order mark.
pub(crate) struct Source<'a> {
    head: Vec<u8>,
    rest: Stream<'a>,
}

impl<'a> Source<'a> {
    /// Opens a stream of `size` bytes, which may be compressed.
    pub fn open(bytes: impl io::Read + 'a, size: u64) -> Read<Self> {
        let mut source = Self::peek(Box::new(bytes))?;
        let decompress: Option<fn(Stream<'a>) -> Stream<'a>> = match source.head[..] {
            [0x1F, 0x8B, ..] => {
                Some(|compressed| Box::new(flate2::read::MultiGzDecoder::new(compressed)))
            }
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
                Some(|compressed| Box::new(bzip2::read::MultiBzDecoder::new(compressed)))
            }
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(|compressed| {
                Box::new(lzma_rust2::XzReader::new(io::BufReader::new(compressed), true))
            }),
            _ => None,
        };
        if size > MAX_TEXT_BYTES {
            refuse!(
                "the file is larger than the limit of {} GiB; use only a part of it",
                MAX_TEXT_BYTES >> 30
            );
        }
        if let Some(decompress) = decompress {
            let limit = (size * MAX_COMPRESSION_RATIO).clamp(ANY_RATIO_BYTES, MAX_TEXT_BYTES);
            source = Self::peek(Box::new(LimitedStream {
                stream: decompress(source.into_stream()),
                limit,
                bytes_read: 0,
            }))?;
        }

        match source.head[..] {
            [b'P', b'K', 3, 4, ..] => {
                refuse!("the file is a zip archive or a workbook; extract it, or save it as CSV")
            }
            [0x28, 0xB5, 0x2F, 0xFD, ..] => {
                refuse!("the file is compressed with zstd; decompress it first")
            }
            [0xEF, 0xBB, 0xBF, ..] => {
                source.head.drain(..3);
            }
            _ if utf16_encoding(&source.head).is_some() => {
                source = Self::peek(Box::new(Cursor::new(source.into_text()?.into_bytes())))?;
            }
            _ => {}
        }
        if source.head.contains(&0) {
            refuse!("the file is not text; save it as LIBSVM, CSV or Matrix Market");
        }
        Ok(source)
    }

    /// Reads the first `HEAD_BYTES` bytes of the stream, and keeps the rest for later.
    fn peek(mut rest: Stream<'a>) -> io::Result<Self> {
        let mut head = Vec::new();
        rest.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        Ok(Self { head, rest })
    }

    fn into_stream(self) -> Stream<'a> {
        Box::new(Cursor::new(self.head).chain(self.rest))
    }

    /// Returns the first bytes of the text, from which the format is recognised.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// Reads and decodes the whole text.
    pub fn into_text(self) -> Read<String> {
        let mut bytes = Vec::new();
        self.into_stream().read_to_end(&mut bytes)?;
        Ok(decode(&bytes))
    }

    /// Calls `visit` with the number and the bytes of each line. Only a small part of the file is
    /// in memory at any time.
    pub fn for_each_line(self, mut visit: impl FnMut(usize, &[u8]) -> Read<()>) -> Read<()> {
        let Self { head: mut buffer, mut rest } = self;
        let (mut number, mut searched, mut previous_was_cr) = (0, 0, false);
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
                return visit(number + 1, &buffer);
            }
        }
    }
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
            let message = format!(
                "the file expands to more than {} MiB, which is the limit for a compressed file \
                 of its size; if this is expected, decompress it first",
                self.limit >> 20
            );
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
        }
        Ok(count)
    }
}
