//! Computes the weighted Gram matrix Aᵀ W A, which is needed for Hessians and eigenvalues.

use bench_linalg::{Mat, MatRef, add_lower_product};

use crate::Matrix;
use crate::matrix::Entries;

const PANEL_ROWS: usize = 256;

impl Matrix {
    /// Writes all n × n entries of Aᵀ diag(`weights`) A.
    pub fn gram(&self, weights: &[f64], out: &mut [f64]) {
        let n = self.columns;
        out.fill(0.0);
        match &self.entries {
            Entries::Dense(entries) => dense_lower(entries, n, weights, out),
            Entries::Sparse(_) => {
                let mut entries = Vec::new();
                for (row, weight) in weights.iter().enumerate() {
                    entries.clear();
                    self.for_each_in_row(row, |column, value| entries.push((column, value)));
                    for (place, &(i, a)) in entries.iter().enumerate() {
                        let (line, scaled) = (&mut out[i * n..][..n], weight * a);
                        for &(j, b) in &entries[place..] {
                            line[j] += scaled * b;
                        }
                    }
                }
            }
        }

        for i in 0..n {
            for j in 0..i {
                out[i * n + j] = out[j * n + i];
            }
        }
    }

    /// Writes the diagonal of Aᵀ diag(`weights`) A.
    pub fn gram_diagonal(&self, weights: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (row, weight) in weights.iter().enumerate() {
            self.for_each_in_row(row, |column, value| out[column] += weight * value * value);
        }
    }
}

/// Fills the lower triangle in column-major order, which is the upper triangle in row-major order.
fn dense_lower(entries: &[f64], n: usize, weights: &[f64], out: &mut [f64]) {
    for (panel, weights) in entries.chunks(PANEL_ROWS * n).zip(weights.chunks(PANEL_ROWS)) {
        let panel = MatRef::from_column_major_slice(panel, n, weights.len());
        let weighted = Mat::from_fn(n, weights.len(), |j, row| weights[row] * panel[(j, row)]);
        add_lower_product(out, weighted.as_ref(), panel);
    }
}

#[cfg(test)]
mod tests {
    use crate::{Csr, Matrix, Storage};

    #[test]
    fn both_storages_give_the_whole_weighted_product() {
        let mut rows = Csr::default();
        rows.push_row([(0, 1.0), (2, 2.0)]);
        rows.push_row([(1, 3.0), (2, -1.0)]);
        for storage in [Storage::Dense, Storage::Sparse] {
            let mut out = [f64::NAN; 9];
            Matrix::from_rows(rows.clone(), 3, storage).gram(&[2.0, 10.0], &mut out);
            assert_eq!(out, [2.0, 0.0, 4.0, 0.0, 90.0, -30.0, 4.0, -30.0, 18.0]);
        }
    }
}
