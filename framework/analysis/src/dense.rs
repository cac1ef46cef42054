//! The dense symmetric matrices of the interior-point method.

use bench_vector::add_multiple;

/// A matrix that is stored by rows.
pub(crate) type Mat = ndarray::Array2<f64>;

pub(crate) fn from_fn(order: usize, entry: impl Fn(usize, usize) -> f64) -> Mat {
    Mat::from_shape_fn((order, order), |(i, j)| entry(i, j))
}

pub(crate) fn row(matrix: &Mat, index: usize) -> &[f64] {
    matrix.row(index).to_slice().expect("a matrix is stored by rows")
}

pub(crate) fn row_mut(matrix: &mut Mat, index: usize) -> &mut [f64] {
    matrix.row_mut(index).into_slice().expect("a matrix is stored by rows")
}

/// Returns a + t b.
pub(crate) fn add_scaled(a: &Mat, t: f64, b: &Mat) -> Mat {
    let mut sum = a.clone();
    sum.scaled_add(t, b);
    sum
}

/// Returns the symmetric part of a b c.
pub(crate) fn symmetric_product(a: &Mat, b: &Mat, c: &Mat) -> Mat {
    let product = a.dot(b).dot(c);
    from_fn(a.nrows(), |i, j| product[(i, j)].midpoint(product[(j, i)]))
}

/// Returns the Frobenius inner product of a and b.
pub(crate) fn inner(a: &Mat, b: &Mat) -> f64 {
    (a * b).sum()
}

/// Returns the columns of a factor L with L Lᵀ = `matrix`, which is positive semidefinite. Each
/// pivot is the largest that remains, so the first columns alone give an approximation of low rank.
pub(crate) fn pivoted_factor(matrix: &Mat) -> Vec<Vec<f64>> {
    let n = matrix.nrows();
    let mut rest: Vec<_> = (0..n).map(|j| row(matrix, j).to_vec()).collect();
    let (mut unused, mut columns) = ((0..n).collect::<Vec<_>>(), Vec::new());
    loop {
        unused.sort_by(|&a, &b| rest[a][a].total_cmp(&rest[b][b]));
        let Some(pivot) = unused.pop().filter(|&pivot| rest[pivot][pivot] > 0.0) else {
            return columns;
        };

        let (root, mut column) = (rest[pivot][pivot].sqrt(), vec![0.0; n]);
        for &i in unused.iter().chain([&pivot]) {
            column[i] = rest[pivot][i] / root;
        }
        for &j in &unused {
            add_multiple(&mut rest[j], -column[j], &column);
        }
        columns.push(column);
    }
}
