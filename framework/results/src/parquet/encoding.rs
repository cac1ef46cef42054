//! The encodings of Parquet's specification that the tables use.

use polars_parquet::parquet::encoding::uleb128;

/// A sequence of 64-bit words, in which equal neighbours are stored once.
#[derive(Default)]
pub(super) struct Runs(Vec<Run>);

#[derive(Clone, Copy)]
pub(super) struct Run {
    pub word: u64,
    pub length: usize,
}

impl Runs {
    #[inline]
    pub fn push(&mut self, word: u64, length: usize) {
        match self.0.last_mut() {
            Some(last) if last.word == word => last.length += length,
            _ => self.0.push(Run { word, length }),
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Run> + Clone {
        self.0.iter().copied()
    }

    fn words(&self) -> impl Iterator<Item = u64> {
        self.iter().flat_map(|run| std::iter::repeat_n(run.word, run.length))
    }

    /// Writes the `PLAIN` encoding of numbers.
    pub fn write_plain(&self, page: &mut Vec<u8>) {
        self.words().for_each(|word| page.extend_from_slice(&word.to_le_bytes()));
    }

    /// Writes the `PLAIN` encoding of booleans, which has one bit for each.
    pub fn write_bits(&self, page: &mut Vec<u8>) {
        let start = page.len();
        for (index, bit) in self.words().enumerate() {
            if index % 8 == 0 {
                page.push(0);
            }
            page[start + index / 8] |= (bit as u8) << (index % 8);
        }
    }

    /// Writes the `RLE` encoding of words that have at most `bits` bits.
    pub fn write_run_lengths(&self, bits: u32, page: &mut Vec<u8>) {
        let mut header = [0; 10];
        for Run { word, length } in self.iter() {
            // The lowest bit of the header is 0 for a repeated value.
            let used = uleb128::encode((length as u64) << 1, &mut header);
            page.extend_from_slice(&header[..used]);
            page.extend_from_slice(&word.to_le_bytes()[..bits.div_ceil(8) as usize]);
        }
    }

    /// Writes the `RLE_DICTIONARY` encoding of indices into a dictionary with this many entries.
    pub fn write_indices(&self, entries: usize, page: &mut Vec<u8>) {
        let bits = (entries - 1).max(1).ilog2() + 1;
        page.push(bits as u8);
        self.write_run_lengths(bits, page);
    }
}

/// Writes the number of bytes, and then the bytes. Texts and definition levels have this form.
pub(super) fn write_with_length(bytes: &[u8], page: &mut Vec<u8>) {
    page.extend_from_slice(&(bytes.len() as u32).to_le_bytes());
    page.extend_from_slice(bytes);
}
