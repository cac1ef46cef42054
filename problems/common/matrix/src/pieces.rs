//! Sparse matrices in a form whose products have almost no unpredictable branches.
//!
//! A *line* is a list of indices and values. Each line is cut into *pieces* of at most
//! [`LONGEST_PIECE`] entries, and pieces of the same length are stored together. Each length then has
//! its own loop, whose body has no branches.

use std::ops::Range;

use pulp::Arch;

use crate::kernels::{Gather, Kernel, Scatter};
use crate::lanes::{LINE_ENTRIES, Lanes, dispatch};

const LONGEST_PIECE: usize = 16;
/// Pieces are sorted by length only within a stripe of this many lines. The part of a vector that
/// belongs to a stripe then stays in the L2 cache from one length to the next.
const STRIPE_LINES: usize = 16 << 10;
/// From this many ones in a line, it pays to give them their own pieces, which store no values.
const MIN_ONES: usize = 4;
/// The values are fetched this many places before they are used.
const PREFETCH_DISTANCE: usize = 256;

/// A `u16` in little-endian byte order.
type Number = [u8; 2];

/// A list of matrices of the same shape, called tiles. The lines of a tile are its rows.
pub(crate) struct Pieces {
    tiles: Vec<Vec<Run>>,
    /// For each piece, the distance of its line from the start of the stripe, and then its indices.
    numbers: Vec<Number>,
    values: Vec<f64>,
    /// The number of rows of a tile. Every line is less than this.
    lines: usize,
    /// The number of columns of a tile. Every index is less than this.
    width: usize,
}

/// The pieces of one length in one stripe.
struct Run {
    first_line: usize,
    length: usize,
    numbers: Range<usize>,
    /// This is empty if every value is one.
    values: Range<usize>,
}

/// Builds [`Pieces`], one line at a time.
pub(crate) struct Builder {
    pieces: Pieces,
    /// The runs of the current tile, up to the current stripe.
    runs: Vec<Run>,
    first_line: usize,
    /// Entry k holds the current stripe's pieces of length k + 1, without and with values.
    stripe: [[OpenRun; 2]; LONGEST_PIECE],
    /// Buffers for a line whose ones are stored separately.
    ones: Vec<u16>,
    others: (Vec<u16>, Vec<f64>),
}

#[derive(Default)]
struct OpenRun {
    numbers: Vec<Number>,
    values: Vec<f64>,
}

impl Builder {
    /// Starts a list of `lines` × `width` tiles. `entries` and `values` are the expected totals,
    /// for which memory is reserved.
    pub fn new(lines: usize, width: usize, entries: usize, values: usize) -> Self {
        let (numbers, values) = (Vec::with_capacity(2 * entries), Vec::with_capacity(values));
        Self {
            pieces: Pieces { tiles: Vec::new(), numbers, values, lines, width },
            runs: Vec::new(),
            first_line: 0,
            stripe: Default::default(),
            ones: Vec::new(),
            others: Default::default(),
        }
    }

    /// Adds a line to the current tile. The lines, and the indices of each line, must come in
    /// increasing order. `values` is empty if every value is one.
    pub fn push(&mut self, line: usize, indices: &[u16], values: &[f64]) {
        assert!(indices.is_sorted_by(|a, b| a < b), "the indices of a line must increase");
        let fits = (self.first_line..self.pieces.lines).contains(&line)
            && indices.last().is_none_or(|&last| usize::from(last) < self.pieces.width);
        assert!(fits, "an entry lies outside its matrix");
        if line - self.first_line >= STRIPE_LINES {
            self.end_stripe();
            self.first_line = line;
        }

        let offset = (line - self.first_line) as u16;
        let ones = values.iter().filter(|&&value| value == 1.0).count();
        if ones == values.len() {
            cut(&mut self.stripe, offset, indices, &[]);
        } else if ones < MIN_ONES {
            cut(&mut self.stripe, offset, indices, values);
        } else {
            let (other_indices, other_values) = &mut self.others;
            for (&index, &value) in indices.iter().zip(values) {
                if value == 1.0 {
                    self.ones.push(index);
                } else {
                    other_indices.push(index);
                    other_values.push(value);
                }
            }
            cut(&mut self.stripe, offset, &self.ones, &[]);
            cut(&mut self.stripe, offset, other_indices, other_values);
            self.ones.clear();
            other_indices.clear();
            other_values.clear();
        }
    }

    /// Ends the current tile, and starts the next one.
    pub fn end_tile(&mut self) {
        self.end_stripe();
        self.first_line = 0;
        self.pieces.tiles.push(std::mem::take(&mut self.runs));
    }

    /// Returns the tiles that were ended.
    pub fn finish(mut self) -> Pieces {
        self.pieces.numbers.shrink_to_fit();
        self.pieces.values.shrink_to_fit();
        self.pieces
    }

    fn end_stripe(&mut self) {
        for (length, runs) in (1..).zip(&mut self.stripe) {
            for run in runs.iter_mut().filter(|run| !run.numbers.is_empty()) {
                self.runs.push(Run {
                    first_line: self.first_line,
                    length,
                    numbers: append(&mut self.pieces.numbers, &mut run.numbers),
                    values: append(&mut self.pieces.values, &mut run.values),
                });
            }
        }
    }
}

/// Cuts a line into pieces, and adds each to the run of its length.
fn cut(stripe: &mut [[OpenRun; 2]], offset: u16, indices: &[u16], values: &[f64]) {
    let mut values = values.chunks(LONGEST_PIECE);
    for indices in indices.chunks(LONGEST_PIECE) {
        let values = values.next().unwrap_or_default();
        let run = &mut stripe[indices.len() - 1][usize::from(!values.is_empty())];
        run.numbers.push(offset.to_le_bytes());
        run.numbers.extend(indices.iter().map(|index| index.to_le_bytes()));
        run.values.extend_from_slice(values);
    }
}

/// Moves `items` to the end of `all`, and returns their new place.
fn append<T>(all: &mut Vec<T>, items: &mut Vec<T>) -> Range<usize> {
    let start = all.len();
    all.append(items);
    start..all.len()
}

#[expect(unsafe_code)]
impl Pieces {
    /// Returns the number of pieces that begin with the same index as the piece before them.
    pub fn repeats(&self) -> usize {
        let in_run = |run: &Run| {
            let firsts = self.numbers[run.numbers.clone()][1..].iter().step_by(run.length + 1);
            firsts.clone().zip(firsts.skip(1)).filter(|(before, first)| before == first).count()
        };
        self.tiles.iter().flatten().map(in_run).sum()
    }

    /// Computes out += T x for a tile T. It reads `x` at scattered places.
    pub fn gather(&self, arch: Arch, tile: usize, x: &[f64], out: &mut [f64]) {
        assert!(x.len() == self.width && out.len() == self.lines, "a vector has the wrong length");
        // SAFETY: these are the lengths that `Gather` needs.
        unsafe { dispatch!(arch, apply, self, tile, Gather { x, out }) }
    }

    /// Computes out += Tᵀ x for a tile T. It updates `out` at scattered places.
    pub fn scatter(&self, arch: Arch, tile: usize, x: &[f64], out: &mut [f64]) {
        assert!(x.len() == self.lines && out.len() == self.width, "a vector has the wrong length");
        // SAFETY: these are the lengths that `Scatter` needs.
        unsafe { dispatch!(arch, apply, self, tile, Scatter { x, out }) }
    }
}

/// Applies a kernel to every piece of a tile.
///
/// # Safety
/// The kernel must accept every line below `pieces.lines`, and every index below `pieces.width`.
#[expect(unsafe_code)]
#[inline(always)]
unsafe fn apply(lanes: impl Lanes, pieces: &Pieces, tile: usize, mut kernel: impl Kernel) {
    for run in &pieces.tiles[tile] {
        let numbers = &pieces.numbers[run.numbers.clone()];
        let values = &pieces.values[run.values.clone()];
        macro_rules! for_length {
            ($($length:literal)*) => {
                match run.length {
                    $($length => {
                        let numbers = numbers.as_chunks::<{ $length + 1 }>().0;
                        let values = values.as_chunks::<$length>().0;
                        // SAFETY: `Builder::push` checked every line and index against the bounds
                        // that the caller guarantees.
                        unsafe { apply_run(lanes, run.first_line, numbers, values, &mut kernel) }
                    })*
                    _ => unreachable!("a piece is too long"),
                }
            };
        }
        for_length!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16);
    }
}

/// # Safety
/// The kernel must accept the line and the indices of every piece.
#[expect(unsafe_code)]
#[inline(always)]
unsafe fn apply_run<const NUMBERS: usize, const LENGTH: usize>(
    lanes: impl Lanes,
    first_line: usize,
    numbers: &[[Number; NUMBERS]],
    values: &[[f64; LENGTH]],
    kernel: &mut impl Kernel,
) {
    if values.is_empty() {
        for piece in numbers {
            let piece = unpack(piece);
            // SAFETY: the caller guarantees it.
            unsafe { kernel.ones(first_line + piece[0], &piece[1..]) };
        }
    } else {
        for (piece, values) in numbers.iter().zip(values) {
            let piece = unpack(piece);
            for ahead in (PREFETCH_DISTANCE..PREFETCH_DISTANCE + LENGTH).step_by(LINE_ENTRIES) {
                lanes.prefetch(values.as_ptr().wrapping_add(ahead));
            }
            // SAFETY: the caller guarantees it.
            unsafe { kernel.values(lanes, first_line + piece[0], &piece[1..], values) };
        }
    }
}

/// Decodes the numbers of a piece. It reads four numbers per load, because the number of loads
/// limits the speed of the kernels.
#[inline(always)]
fn unpack<const NUMBERS: usize>(piece: &[Number; NUMBERS]) -> [usize; NUMBERS] {
    let mut numbers = piece.map(|number| usize::from(u16::from_le_bytes(number)));
    let words = piece.as_flattened().as_chunks::<8>().0;
    for (four, &word) in numbers.as_chunks_mut::<4>().0.iter_mut().zip(words) {
        *four =
            [0, 16, 32, 48].map(|shift| usize::from((u64::from_le_bytes(word) >> shift) as u16));
    }
    numbers
}
