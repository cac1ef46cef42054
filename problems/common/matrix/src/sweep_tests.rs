//! Tests every layout of a sweep against plain sums, and against the portable kernels.

use pulp::Arch;

use crate::matrix::SweepCopy;
use crate::random::{generator, normals, uniform};
use crate::{Csr, Matrix, Storage};

fn square_and_weigh(first: usize, margins: &mut [f64]) -> f64 {
    let squares = margins.iter().map(|margin| margin * margin).sum();
    for (row, margin) in (first..).zip(margins) {
        *margin *= row as f64;
    }
    squares
}

/// Returns the sum of the squared margins, and Aᵀ (i · margin_i).
fn sweep_result(matrix: &Matrix, x: &[f64]) -> (f64, Vec<f64>) {
    let mut out = vec![f64::NAN; x.len()];
    (matrix.sweep(x, &square_and_weigh, Some(&mut out)), out)
}

fn matrix_with_storage(entries: &[f64], n: usize, storage: Storage) -> Matrix {
    let mut rows = Csr::default();
    for row in entries.chunks(n) {
        rows.push_row((0..).zip(row.iter().copied()));
    }
    Matrix::from_rows(rows, n, storage)
}

#[test]
fn every_storage_gives_the_exact_answer_on_integers() {
    for (m, n) in [
        (1, 1),
        (3, 5),
        (7, 4),
        (258, 9),
        (1031, 67),
        (4099, 37),
        (9, 4099),
        (2, 65_536),
        (2, 65_537),
    ] {
        let integers = |seed, count| -> Vec<f64> {
            normals(&mut generator(seed), count).iter().map(|x| x.round()).collect()
        };
        let x = integers(1, n);
        let general = integers(0, m * n);
        let ones: Vec<_> = general.iter().map(|&a| f64::from(a > 0.0)).collect();
        for entries in [general, ones] {
            let (mut squares, mut product) = (0.0, vec![0.0; n]);
            for (i, row) in entries.chunks(n).enumerate() {
                let margin: f64 = row.iter().zip(&x).map(|(a, x)| a * x).sum();
                squares += margin * margin;
                for j in 0..n {
                    product[j] += i as f64 * margin * row[j];
                }
            }
            for storage in [Storage::Dense, Storage::Sparse] {
                let found =
                    sweep_result(&matrix_with_storage(&entries, n, storage).tuned(1).unwrap(), &x);
                assert_eq!(found, (squares, product.clone()), "{m} x {n}, {storage:?}");
            }
        }
    }
}

#[test]
fn the_result_is_identical_for_any_instruction_set_thread_count_and_direction() {
    for (m, n) in [(13, 7), (20_011, 37)] {
        let (general, x) = (normals(&mut generator(2), m * n), normals(&mut generator(3), n));
        let ones: Vec<_> = general.iter().map(|&a| f64::from(a > 0.0)).collect();
        for (entries, storage) in
            [(&general, Storage::Dense), (&general, Storage::Sparse), (&ones, Storage::Sparse)]
        {
            let tuned = |threads| matrix_with_storage(entries, n, storage).tuned(threads).unwrap();
            let portable = sweep_result(&tuned(1).with_arch(Arch::Scalar), &x);
            for threads in [1, 2, 3] {
                let matrix = tuned(threads);
                assert_eq!(
                    [sweep_result(&matrix, &x), sweep_result(&matrix, &x)],
                    [portable.clone(), portable.clone()]
                );
            }
        }
    }
}

/// The layout that `tuned` chooses.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Layout {
    Original,
    Interleaved,
    Tiles,
    Subsets,
}

fn layout(matrix: &Matrix) -> Layout {
    match &matrix.copy {
        None => Layout::Original,
        Some(SweepCopy::Interleaved(_)) => Layout::Interleaved,
        Some(SweepCopy::Tiles(tiles)) if tiles.subsets.is_some() => Layout::Subsets,
        Some(SweepCopy::Tiles(_)) => Layout::Tiles,
    }
}

/// Returns rows of up to `longest` entries, of which some are empty. The columns are about as
/// unequally frequent as words. `value` receives a uniform random number.
fn text_like(m: usize, n: usize, longest: usize, value: impl Fn(f64) -> f64) -> Matrix {
    let (generator, mut rows) = (&mut generator(4), Csr::default());
    for row in 0..m {
        let draw = |_| n as u32 - (n as f64 + 1.0).powf(uniform(generator)) as u32;
        let mut columns: Vec<_> = (0..row % (longest + 1)).map(draw).collect();
        columns.sort_unstable();
        columns.dedup();
        rows.push_row(columns.into_iter().map(|column| (column, value(uniform(generator)))));
    }
    Matrix::from_rows(rows, n, Storage::Sparse)
}

/// Returns matrices of small integers that cover every layout, with one chunk and with several.
fn examples() -> Vec<(Matrix, Layout)> {
    let signed = |draw: f64| (9.0 * draw).floor() - 4.0;
    let count = |draw: f64| (1.0 + 3.0 * draw.powi(3)).floor();
    let one = |_| 1.0;
    let dense = |m: usize, n: usize| {
        Matrix::from_dense(n, normals(&mut generator(5), m * n).iter().map(|a| a.round()).collect())
    };
    let separate_rows = |value: f64| {
        let mut rows = Csr::default();
        for row in 0..50 {
            rows.push_row((0..40).map(|place| (40 * row + place, value)));
        }
        Matrix::from_rows(rows, 2000, Storage::Sparse)
    };
    vec![
        (text_like(3500, 40_000, 40, signed), Layout::Tiles),
        (text_like(3500, 3000, 40, count), Layout::Tiles),
        (text_like(9001, 50, 40, signed), Layout::Tiles),
        (text_like(70_001, 200_000, 2, signed), Layout::Tiles),
        (text_like(500, 65_536, 40, one), Layout::Tiles),
        (text_like(500, 65_537, 40, one), Layout::Tiles),
        (text_like(40_000, 60_000, 2, one), Layout::Tiles),
        (text_like(9001, 43, 40, one), Layout::Subsets),
        (text_like(3001, 530, 150, one), Layout::Subsets),
        (text_like(5, 3, 0, one), Layout::Original),
        (separate_rows(2.0), Layout::Original),
        (separate_rows(1.0), Layout::Tiles),
        (dense(15_422, 17), Layout::Interleaved),
        (dense(527, 500), Layout::Interleaved),
        (dense(345, 768), Layout::Interleaved),
        (dense(345, 769), Layout::Original),
    ]
}

#[test]
fn every_layout_gives_the_exact_answer_on_integers() {
    for (matrix, expected_layout) in examples() {
        let (m, n) = (matrix.rows(), matrix.columns());
        let x: Vec<_> = normals(&mut generator(1), n).iter().map(|x| x.round()).collect();
        let (mut squares, mut product) = (0.0, vec![0.0; n]);
        for i in 0..m {
            let mut margin = 0.0;
            matrix.for_each_in_row(i, |j, value| margin += value * x[j]);
            matrix.for_each_in_row(i, |j, value| product[j] += i as f64 * margin * value);
            squares += margin * margin;
        }

        let matrix = matrix.tuned(1).unwrap();
        assert_eq!(layout(&matrix), expected_layout, "{m} x {n}");
        assert!(sweep_result(&matrix, &x) == (squares, product), "{m} x {n}");
    }
}

#[test]
fn every_layout_gives_the_same_bits_however_it_is_run() {
    for (matrix, _) in examples() {
        let (m, n) = (matrix.rows(), matrix.columns());
        let x = normals(&mut generator(1), n);
        let matrix = matrix.tuned(1).unwrap().with_arch(Arch::Scalar);
        let portable = sweep_result(&matrix, &x);

        let matrix = matrix.with_arch(Arch::new()).tuned(3).unwrap();
        for _direction in 0..2 {
            assert!(sweep_result(&matrix, &x) == portable, "{m} x {n}");
        }
        assert_eq!(matrix.sweep(&x, &square_and_weigh, None), portable.0, "{m} x {n}");
    }
}

#[test]
fn padding_does_not_spread_an_infinite_entry_of_x() {
    let (m, n) = (527, 501);
    let matrix = Matrix::from_dense(n, vec![1.0; m * n]).tuned(1).unwrap();
    assert_eq!(layout(&matrix), Layout::Interleaved);
    let signs = |_, margins: &mut [f64]| {
        for margin in margins {
            *margin = margin.signum();
        }
        0.0
    };
    let mut out = vec![0.0; n];
    matrix.sweep(&vec![f64::INFINITY; n], &signs, Some(&mut out));
    assert_eq!(out, vec![m as f64; n]);
}
