//! A queue of messages in memory that two processes share. One of them writes, and the other reads.
//!
//! The memory holds a flag with which the reader asks the writer to stop, the count of words that have
//! been written, the count of words that have been read, and then a ring of words. A message is its
//! length in bytes, followed by its bytes.

use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use memmap2::MmapRaw;
use rustix::process::{Resource, getrlimit};

const WORD: usize = size_of::<u64>();
const BYTES: u64 = 256 << 10;
/// The smallest positive limit that `ulimit -f` can set on the size of a file.
const MIN_BYTES: u64 = 512;
/// The length of the longest message that fits in every ring.
pub(super) const MAX_MESSAGE: usize = MIN_BYTES as usize - 4 * WORD;

pub(super) struct Ring(MmapRaw);

impl Ring {
    /// Creates the file of an empty ring.
    pub fn create_file() -> io::Result<File> {
        // The limit on the size of files also applies to a file in memory.
        let bytes = getrlimit(Resource::Fsize).current.unwrap_or(BYTES).min(BYTES);
        if bytes < MIN_BYTES {
            return Err(io::Error::other("files cannot be written; raise `ulimit -f`"));
        }
        let file = file_in_memory().or_else(|_| tempfile::tempfile())?;
        file.set_len(bytes)?;
        Ok(file)
    }

    /// Opens the ring in a file from [`Self::create_file`].
    pub fn open(file: &File) -> io::Result<Self> {
        if file.metadata()?.len() < MIN_BYTES {
            return Err(damaged());
        }
        MmapRaw::map_raw(file).map(Self)
    }

    /// Returns the size of the ring, in bytes.
    pub fn size(&self) -> usize {
        self.0.len()
    }

    /// Adds a message, and returns whether there was room. The reader sees all of it or nothing.
    pub fn push(&self, message: &[u8]) -> bool {
        let (written, read, words) = self.parts();
        let start = written.load(Ordering::Relaxed);
        let end = start + 1 + message.len().div_ceil(WORD) as u64;
        if end.wrapping_sub(read.load(Ordering::Acquire)) > words.len() as u64 {
            return false;
        }

        let (whole, rest) = message.as_chunks::<WORD>();
        let mut last = [0; WORD];
        last[..rest.len()].copy_from_slice(rest);
        let mut cursor = Cursor::new(words, start);
        cursor.store((message.len() as u64).to_ne_bytes());
        for &bytes in whole {
            cursor.store(bytes);
        }
        if !rest.is_empty() {
            cursor.store(last);
        }
        written.store(end, Ordering::Release);
        true
    }

    /// Passes on the messages that are in the ring now, and makes their room available.
    pub fn drain(&self, mut take: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
        let (written, read, words) = self.parts();
        let (start, end) = (read.load(Ordering::Relaxed), written.load(Ordering::Acquire));
        // A plugin that writes to a wrong address may have changed any word.
        let mut unread = end.checked_sub(start).ok_or_else(damaged)?;
        if unread > words.len() as u64 {
            return Err(damaged());
        }

        let (mut cursor, mut message) = (Cursor::new(words, start), Vec::new());
        while unread > 0 {
            let length = u64::from_ne_bytes(cursor.load());
            let count = length.div_ceil(WORD as u64);
            unread = unread.checked_sub(1 + count).ok_or_else(damaged)?;
            message.clear();
            message.extend((0..count).map(|_| cursor.load()));
            take(&message.as_flattened()[..length as usize])?;
        }
        read.store(end, Ordering::Release);
        Ok(())
    }

    /// Returns the flag with which the reader asks the writer to stop.
    #[expect(unsafe_code)]
    pub fn stop_flag(&self) -> &AtomicBool {
        // SAFETY: as in `parts`, which never accesses the first word.
        unsafe { AtomicBool::from_ptr(self.0.as_mut_ptr().cast()) }
    }

    /// Returns the two counts and the ring.
    #[expect(unsafe_code)]
    fn parts(&self) -> (&AtomicU64, &AtomicU64, &[AtomicU64]) {
        let (start, count) = (self.0.as_ptr().cast::<AtomicU64>(), self.0.len() / WORD);
        // SAFETY: the mapping is writable, begins at a page boundary and lives as long as `self`. Its
        // file never changes its length, and both processes access it only through atomics.
        let all = unsafe { std::slice::from_raw_parts(start, count) };
        (&all[1], &all[2], &all[3..])
    }
}

/// A place in the ring, which moves on by one word with each access.
struct Cursor<'a> {
    words: &'a [AtomicU64],
    index: usize,
}

impl<'a> Cursor<'a> {
    fn new(words: &'a [AtomicU64], count: u64) -> Self {
        Self { words, index: (count % words.len() as u64) as usize }
    }

    fn store(&mut self, bytes: [u8; WORD]) {
        self.advance().store(u64::from_ne_bytes(bytes), Ordering::Relaxed);
    }

    fn load(&mut self) -> [u8; WORD] {
        self.advance().load(Ordering::Relaxed).to_ne_bytes()
    }

    fn advance(&mut self) -> &'a AtomicU64 {
        let word = &self.words[self.index];
        self.index = if self.index + 1 == self.words.len() { 0 } else { self.index + 1 };
        word
    }
}

#[cfg(target_os = "linux")]
fn file_in_memory() -> io::Result<File> {
    Ok(rustix::fs::memfd_create("bench-host", rustix::fs::MemfdFlags::CLOEXEC)?.into())
}

#[cfg(not(target_os = "linux"))]
fn file_in_memory() -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

fn damaged() -> io::Error {
    io::Error::other("the memory that is shared with the worker process is damaged")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn smallest_ring() -> [Ring; 2] {
        let file = Ring::create_file().unwrap();
        file.set_len(MIN_BYTES).unwrap();
        [(); 2].map(|()| Ring::open(&file).unwrap())
    }

    #[test]
    fn messages_of_every_length_arrive_whole_and_in_order() {
        let message =
            |length: usize| -> Vec<u8> { (0..length).map(|at| (at * length) as u8).collect() };
        let expected: Vec<_> = (0..=MAX_MESSAGE).chain([3; 500]).map(message).collect();
        let ([writer, reader], mut received) = (smallest_ring(), Vec::new());
        std::thread::scope(|scope| {
            scope.spawn(|| {
                for message in &expected {
                    while !writer.push(message) {
                        std::thread::yield_now();
                    }
                }
            });
            while received.len() < expected.len() {
                let keep = |message: &[u8]| {
                    received.push(message.to_vec());
                    Ok(())
                };
                reader.drain(keep).unwrap();
                std::thread::yield_now();
            }
        });
        assert!(received == expected);
    }

    #[test]
    fn a_wrong_count_or_length_is_an_error() {
        for (word, value) in [(0, 1 << 40), (1, 9), (2, u64::MAX), (2, 9)] {
            let [writer, reader] = smallest_ring();
            assert!(writer.push(b"message"));
            let (written, read, words) = writer.parts();
            [written, read, &words[0]][word].store(value, Ordering::Relaxed);
            assert!(reader.drain(|_| Ok(())).is_err(), "word {word} is {value}");
        }
    }
}
