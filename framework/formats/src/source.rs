//! A file's text, whatever it was compressed with and however its lines end.

use std::io::{self, Cursor, Read as _};

use bench_host_text::{decode, utf16_encoding};

use crate::fault::{Read, refuse};
use crate::limits::{ANY_RATIO_BYTES, MAX_COMPRESSION_RATIO, MAX_LINE_BYTES, MAX_TEXT_BYTES};

const HEAD_BYTES: u64 = 256 << 10;
const CHUNK_BYTES: u64 = 1 << 20;

type Stream<'a> = Box<dyn io::Read + 'a>;

/// Text in an encoding that agrees with ASCII, with no byte-order mark.
pub(crate) struct Source<'a> {
    head: Vec<u8>,
    rest: Stream<'a>,
}

impl<'a> Source<'a> {
    /// Opens `size` bytes that may be compressed.
    pub fn open(bytes: impl io::Read + 'a, size: u64) -> Read<Self> {
        let mut source = Self::peek(Box::new(bytes))?;
        let unpack: Option<fn(Stream<'a>) -> Stream<'a>> = match source.head[..] {
            [0x1F, 0x8B, ..] => Some(|packed| Box::new(flate2::read::MultiGzDecoder::new(packed))),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
                Some(|packed| Box::new(bzip2::read::MultiBzDecoder::new(packed)))
            }
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => {
                Some(|packed| Box::new(lzma_rust2::XzReader::new(io::BufReader::new(packed), true)))
            }
            _ => None,
        };
        if size > MAX_TEXT_BYTES {
            refuse!(
                "it is larger than the limit of {} GiB; take a part of it",
                MAX_TEXT_BYTES >> 30
            );
        }
        if let Some(unpack) = unpack {
            let limit = (size * MAX_COMPRESSION_RATIO).clamp(ANY_RATIO_BYTES, MAX_TEXT_BYTES);
            source = Self::peek(Box::new(Limited {
                stream: unpack(source.into_stream()),
                limit,
                seen: 0,
            }))?;
        }
        match source.head[..] {
            [b'P', b'K', 3, 4, ..] => {
                refuse!("it is a zip archive or a workbook; unpack it, or save it as CSV")
            }
            [0x28, 0xB5, 0x2F, 0xFD, ..] => refuse!("it is compressed with zstd; unpack it first"),
            [0xEF, 0xBB, 0xBF, ..] => drop(source.head.drain(..3)),
            _ if utf16_encoding(&source.head).is_some() => {
                source = Self::peek(Box::new(Cursor::new(source.into_text()?.into_bytes())))?;
            }
            _ => {}
        }
        if source.head.contains(&0) {
            refuse!("it is not text; save it as LIBSVM, CSV or Matrix Market");
        }
        Ok(source)
    }

    fn peek(mut rest: Stream<'a>) -> io::Result<Self> {
        let mut head = Vec::new();
        rest.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        Ok(Self { head, rest })
    }

    fn into_stream(self) -> Stream<'a> {
        Box::new(Cursor::new(self.head).chain(self.rest))
    }

    /// The beginning, to tell the format by.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// All of it, decoded.
    pub fn into_text(self) -> Read<String> {
        let mut bytes = Vec::new();
        self.into_stream().read_to_end(&mut bytes)?;
        Ok(decode(&bytes))
    }

    /// Visits each line with its number, holding only a little of the file at a time.
    pub fn for_each_line(self, mut visit: impl FnMut(usize, &[u8]) -> Read<()>) -> Read<()> {
        let Self { head: mut buffer, mut rest } = self;
        let (mut number, mut searched, mut after_return) = (0, 0, false);
        loop {
            let is_last = rest.by_ref().take(CHUNK_BYTES).read_to_end(&mut buffer)? == 0;
            let mut start = 0;
            for end in
                memchr::memchr2_iter(b'\n', b'\r', &buffer[searched..]).map(|at| at + searched)
            {
                if !(after_return && end == start && buffer[end] == b'\n') {
                    number += 1;
                    visit(number, &buffer[start..end])?;
                }
                (start, after_return) = (end + 1, buffer[end] == b'\r');
            }
            buffer.drain(..start);
            searched = buffer.len();
            if searched > MAX_LINE_BYTES {
                refuse!(line number + 1, "it is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20);
            }
            if is_last {
                return visit(number + 1, &buffer);
            }
        }
    }
}

struct Limited<'a> {
    stream: Stream<'a>,
    limit: u64,
    seen: u64,
}

impl io::Read for Limited<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.seen += count as u64;
        if self.seen > self.limit {
            let message = format!(
                "it unpacks to more than {} MiB, the limit for a compressed file of its size; \
                 if that is meant, unpack it first",
                self.limit >> 20
            );
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
        }
        Ok(count)
    }
}
