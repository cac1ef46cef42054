//! Samples that are stored in a temporary file, in blocks that can be read one at a time.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use crate::{Sample, append_binary};

/// The samples of one cell, when there are too many to keep in memory.
#[derive(Debug, Default)]
pub struct LongTrace {
    file: BlockFile,
    blocks: Vec<Block>,
    samples: usize,
}

impl LongTrace {
    /// Returns the number of samples.
    pub fn samples(&self) -> usize {
        self.samples
    }

    /// Appends samples.
    pub fn extend(&mut self, samples: &[Sample]) {
        self.samples += samples.len();
        for bytes in encode(samples) {
            self.blocks.push(self.file.add(bytes));
        }
    }

    /// Returns the samples in consecutive blocks.
    pub fn blocks(&self) -> impl Iterator<Item = io::Result<Vec<Sample>>> {
        self.encoded_blocks().map(|bytes| decode(&bytes?))
    }

    /// Returns all the samples.
    pub fn read(&self) -> io::Result<Vec<Sample>> {
        let mut samples = Vec::with_capacity(self.samples);
        for block in self.blocks() {
            samples.extend(block?);
        }
        Ok(samples)
    }

    /// Returns the message of a cell whose samples could not be read back.
    pub fn explain_loss(error: &io::Error) -> String {
        let folder = std::env::temp_dir();
        format!("its samples could not be read from a file in {}: {error}", folder.display())
    }

    /// Returns the bytes of each block. Their format may change between releases.
    pub fn encoded_blocks(&self) -> impl Iterator<Item = io::Result<Vec<u8>>> {
        self.blocks.iter().map(|block| self.file.read(block))
    }

    /// Appends a block that [`Self::encoded_blocks`] has returned.
    pub fn push_encoded(&mut self, bytes: Vec<u8>) -> io::Result<()> {
        self.samples += count_samples(&bytes)?;
        self.blocks.push(self.file.add(bytes));
        Ok(())
    }
}

#[derive(Debug)]
pub(crate) struct Block {
    /// The number of samples.
    pub samples: usize,
    place: Place,
}

#[derive(Debug)]
enum Place {
    InFile(Range<u64>),
    /// The temporary file could not be written.
    InMemory(Box<[u8]>),
}

impl Block {
    /// The maximum number of samples in a block.
    pub const SAMPLES: usize = 1024;
}

/// A temporary file that is created when it is first needed.
#[derive(Debug, Default)]
pub(crate) struct BlockFile {
    file: Option<File>,
    length: u64,
}

impl BlockFile {
    pub fn add(&mut self, bytes: Vec<u8>) -> Block {
        let samples =
            count_samples(&bytes).expect("the block was encoded or checked in this module");
        let place = match self.append(&bytes) {
            Ok(range) => Place::InFile(range),
            Err(_) => Place::InMemory(bytes.into()),
        };
        Block { samples, place }
    }

    pub fn read(&self, block: &Block) -> io::Result<Vec<u8>> {
        match &block.place {
            Place::InMemory(bytes) => Ok(bytes.to_vec()),
            Place::InFile(range) => {
                let mut bytes = vec![0; (range.end - range.start) as usize];
                let file = self.file.as_ref().ok_or(io::ErrorKind::NotFound)?;
                file.read_exact_at(&mut bytes, range.start)?;
                Ok(bytes)
            }
        }
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<Range<u64>> {
        let file = match &mut self.file {
            Some(file) => file,
            absent => absent.insert(tempfile::tempfile()?),
        };
        let start = self.length;
        file.write_all_at(bytes, start)?;
        self.length += bytes.len() as u64;
        Ok(start..self.length)
    }
}

/// Divides samples into blocks, and returns the bytes of each.
pub(crate) fn encode(samples: &[Sample]) -> impl Iterator<Item = Vec<u8>> {
    samples.chunks(Block::SAMPLES).map(|block| {
        let mut bytes = Vec::with_capacity(size_of_val(block) / 2);
        append_binary(block, &mut bytes).expect("plain data can be serialised");
        bytes
    })
}

fn count_samples(block: &[u8]) -> io::Result<usize> {
    // A list is encoded as its length, followed by its items.
    let (count, _) = postcard::take_from_bytes::<u32>(block).map_err(io::Error::other)?;
    Ok(count as usize)
}

pub(crate) fn decode(bytes: &[u8]) -> io::Result<Vec<Sample>> {
    postcard::from_bytes(bytes).map_err(io::Error::other)
}
