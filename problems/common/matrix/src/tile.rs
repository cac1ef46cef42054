//! A layout for a matrix of zeros and ones, in which A x and Aᵀ w need only gathers and additions.
//!
//! Each tile of rows is stored twice, by rows and by columns, with 16-bit indices and without
//! values. Neither product needs to scatter, and the vector that it gathers from stays in the L1
//! cache.

use bench_formats::Csr;

pub(crate) const TILE_ROWS: usize = 2048;
/// The maximum number of indices in a piece. A longer row or column is split into pieces, so that
/// each length can have its own loop without branches.
const LONGEST_PIECE: usize = 16;

/// A `u16` in little-endian byte order.
type Number = [u8; 2];

pub(crate) struct Tile {
    by_rows: Lines,
    by_columns: Lines,
}

/// The rows or the columns of a tile, as lists of indices. The inputs at the indices of one list
/// are summed into one output.
struct Lines {
    /// Entry k holds the pieces of length k + 1. Each piece is stored as its output index followed
    /// by its input indices.
    pieces: [Vec<Number>; LONGEST_PIECE],
    /// The length of the output vector. Every output index is less than this.
    outputs: usize,
    /// The length of the input vector. Every input index is less than this.
    inputs: usize,
}

/// Splits a matrix into tiles. Returns `None` if it has entries other than 0 and 1, or too many
/// columns for 16-bit indices.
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
            for &column in &line {
                transposed[usize::from(column)].push(row as u16);
            }
            by_rows.push(row, &line);
        }
        for (column, line) in transposed.iter_mut().enumerate() {
            by_columns.push(column, line);
            line.clear();
        }
        for pieces in by_rows.pieces.iter_mut().chain(&mut by_columns.pieces) {
            pieces.shrink_to_fit();
        }
        Tile { by_rows, by_columns }
    };
    Some((0..matrix.rows()).step_by(TILE_ROWS).map(&mut tile).collect())
}

impl Tile {
    /// Computes margins += tile · x.
    pub fn multiply(&self, x: &[f64], margins: &mut [f64]) {
        self.by_rows.add_sums(x, margins);
    }

    /// Computes out += tileᵀ · weights.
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
            let same_length = &mut self.pieces[piece.len() - 1];
            same_length
                .extend([output as u16].iter().chain(piece).map(|number| number.to_le_bytes()));
        }
    }

    /// Adds to each output the sum of x over its indices.
    fn add_sums(&self, x: &[f64], out: &mut [f64]) {
        assert!(
            x.len() == self.inputs && out.len() == self.outputs,
            "a vector has the wrong length"
        );
        macro_rules! each_width {
            ($($width:literal)*) => {$(
                #[expect(unsafe_code)]
                // SAFETY: `push` checked that every output index is below `self.outputs` and every
                // input index is below `self.inputs`. These are the lengths asserted above.
                unsafe { add_pieces::<$width>(&self.pieces[$width - 2], x, out) };
            )*};
        }
        each_width!(2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17);
    }
}

/// Adds the sum of `x` over each piece's input indices to that piece's entry of `out`.
///
/// # Safety
/// In each run of `WIDTH` numbers, the first must be an index into `out`, and the rest into `x`.
#[expect(unsafe_code)]
#[inline(always)]
unsafe fn add_pieces<const WIDTH: usize>(pieces: &[Number], x: &[f64], out: &mut [f64]) {
    for piece in pieces.as_chunks::<WIDTH>().0 {
        let numbers = unpack(piece);
        // Four partial sums shorten the chain of dependent additions. They start at -0, because the
        // compiler can remove an addition to -0.
        let mut sums = [-0.0; 4];
        for (place, &index) in numbers[1..].iter().enumerate() {
            // SAFETY: the caller guarantees that this is a valid index into `x`.
            sums[place % 4] += unsafe { x.get_unchecked(index) };
        }
        let [a, b, c, d] = sums;
        // SAFETY: the caller guarantees that the first number is a valid index into `out`.
        *unsafe { out.get_unchecked_mut(numbers[0]) } += (a + c) + (b + d);
    }
}

/// Decodes the indices of a piece. It reads four indices per load, because the number of loads
/// limits the speed of [`add_pieces`].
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
