//! A matrix of zeros and ones, laid out so that both of its products only gather and add.
//!
//! Each tile of rows is stored twice, by rows and by columns, in 16-bit indices and with no values.
//! So neither product scatters, and what it gathers from stays in the first-level cache.

use bench_formats::Csr;

pub(crate) const TILE_ROWS: usize = 2048;
/// A longer line is cut into pieces, so that each length has a loop with no branch inside.
const LONGEST_PIECE: usize = 16;

/// A `u16`, low byte first.
type Number = [u8; 2];

pub(crate) struct Tile {
    by_rows: Lines,
    by_columns: Lines,
}

/// Lists of indices, each of which is summed into one output.
struct Lines {
    /// Entry k has the pieces of length k + 1: for each, its output and then its indices.
    pieces: [Vec<Number>; LONGEST_PIECE],
    /// No output and no index reaches these.
    outputs: usize,
    inputs: usize,
}

/// The tiles of a matrix. `None` if it has other values, or too many columns.
pub(crate) fn tiles(matrix: &Csr, columns: usize) -> Option<Vec<Tile>> {
    if !matrix.is_pattern() || columns > 1 << u16::BITS {
        return None;
    }
    let (mut line, mut transposed) = (Vec::new(), vec![Vec::new(); columns]);
    let mut tile = |first: usize| {
        let rows = TILE_ROWS.min(matrix.rows() - first);
        let (mut by_rows, mut by_columns) = (Lines::new(rows, columns), Lines::new(columns, rows));
        for row in 0..rows {
            line.clear();
            line.extend(matrix.row(first + row).map(|(column, _)| column as u16));
            line.iter().for_each(|&column| transposed[usize::from(column)].push(row as u16));
            by_rows.push(row, &line);
        }
        for (column, line) in transposed.iter_mut().enumerate() {
            by_columns.push(column, line);
            line.clear();
        }
        by_rows.pieces.iter_mut().chain(&mut by_columns.pieces).for_each(Vec::shrink_to_fit);
        Tile { by_rows, by_columns }
    };
    Some((0..matrix.rows()).step_by(TILE_ROWS).map(&mut tile).collect())
}

impl Tile {
    /// margins += tile · x.
    pub fn multiply(&self, x: &[f64], margins: &mut [f64]) {
        self.by_rows.add_sums(x, margins);
    }

    /// out += tileᵀ · weights.
    pub fn accumulate(&self, weights: &[f64], out: &mut [f64]) {
        self.by_columns.add_sums(weights, out);
    }
}

impl Lines {
    fn new(outputs: usize, inputs: usize) -> Self {
        Self { pieces: Default::default(), outputs, inputs }
    }

    fn push(&mut self, output: usize, indices: &[u16]) {
        let fits = output < self.outputs && indices.iter().all(|&i| usize::from(i) < self.inputs);
        assert!(fits, "an entry lies outside its matrix");
        for piece in indices.chunks(LONGEST_PIECE) {
            let alike = &mut self.pieces[piece.len() - 1];
            alike.extend([output as u16].iter().chain(piece).map(|number| number.to_le_bytes()));
        }
    }

    /// Adds to each output the sum of x over its indices.
    fn add_sums(&self, x: &[f64], out: &mut [f64]) {
        assert!(x.len() == self.inputs && out.len() == self.outputs, "the lengths do not fit");
        macro_rules! each_width {
            ($($width:literal)*) => {$(
                #[expect(unsafe_code)]
                // SAFETY: `push` held every output and index below the lengths asserted above.
                unsafe { add_pieces::<$width>(&self.pieces[$width - 2], x, out) };
            )*};
        }
        each_width!(2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17);
    }
}

/// # Safety
/// In each run of `WIDTH` numbers, the first must be an index into `out`, and the rest into `x`.
#[expect(unsafe_code)]
#[inline(always)]
unsafe fn add_pieces<const WIDTH: usize>(pieces: &[Number], x: &[f64], out: &mut [f64]) {
    for piece in pieces.as_chunks::<WIDTH>().0 {
        let numbers = unpack(piece);
        // Four sums shorten the chain of dependent additions. Adding to -0 is free.
        let mut sums = [-0.0; 4];
        for (place, &index) in numbers[1..].iter().enumerate() {
            // SAFETY: the caller vouches for the index.
            sums[place % 4] += unsafe { x.get_unchecked(index) };
        }
        let [a, b, c, d] = sums;
        // SAFETY: likewise.
        *unsafe { out.get_unchecked_mut(numbers[0]) } += (a + c) + (b + d);
    }
}

/// Loads limit the loop above, so each brings four numbers.
#[inline(always)]
fn unpack<const WIDTH: usize>(piece: &[Number; WIDTH]) -> [usize; WIDTH] {
    let mut numbers = piece.map(|number| usize::from(u16::from_le_bytes(number)));
    let words = piece.as_flattened().as_chunks::<8>().0;
    for (four, &word) in numbers.as_chunks_mut::<4>().0.iter_mut().zip(words) {
        *four =
            [0, 16, 32, 48].map(|shift| usize::from((u64::from_le_bytes(word) >> shift) as u16));
    }
    numbers
}
