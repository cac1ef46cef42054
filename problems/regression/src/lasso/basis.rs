//! A QR factorisation to which columns are added, and from which they are removed.

use bench_host_sdk::{Vector, VectorOps};

/// The columns of Q, and the columns of R without the zeros below the diagonal.
#[derive(Default)]
pub(super) struct Basis {
    q: Vec<Vector>,
    r: Vec<Vector>,
}

/// A vector written as Q `along` + `across`, where `across` is orthogonal to the columns of Q.
pub(super) struct Split {
    pub along: Vector,
    pub across: Vector,
}

impl Basis {
    /// Splits a column by the Gram-Schmidt process. The process is applied twice, so that `across`
    /// is orthogonal to Q up to rounding error.
    pub fn split(&self, column: &[f64]) -> Split {
        let (mut along, mut across) = (vec![0.0; self.q.len()], column.to_vec());
        for _ in 0..2 {
            for (q, along) in self.q.iter().zip(&mut along) {
                let part = q.dot(&across);
                across.axpy(-part, q);
                *along += part;
            }
        }
        Split { along, across }
    }

    pub fn push(&mut self, Split { mut along, mut across }: Split) {
        let length = across.norm();
        along.push(length);
        across.scale(length.recip());
        self.r.push(along);
        self.q.push(across);
    }

    /// Removes a column. Each later column of R then has one entry below the diagonal, which a
    /// Givens rotation eliminates.
    pub fn remove(&mut self, place: usize) {
        self.r.remove(place);
        for i in place..self.r.len() {
            let (a, b) = (self.r[i][i], self.r[i][i + 1]);
            let (cos, sin) = (a / a.hypot(b), b / a.hypot(b));
            let rotated = |a: f64, b: f64| (cos * a + sin * b, cos * b - sin * a);
            for column in &mut self.r[i..] {
                (column[i], column[i + 1]) = rotated(column[i], column[i + 1]);
            }
            self.r[i].pop();
            let (before, after) = self.q.split_at_mut(i + 1);
            for (a, b) in before[i].iter_mut().zip(&mut after[0]) {
                (*a, *b) = rotated(*a, *b);
            }
        }
        self.q.pop();
    }

    /// Returns R⁻¹ v, the coefficients that express Q v as a combination of the original columns.
    pub fn weights(&self, v: &[f64]) -> Vector {
        let mut weights = v.to_vec();
        for (i, column) in self.r.iter().enumerate().rev() {
            let weight = weights[i] / column[i];
            weights[..i].axpy(-weight, &column[..i]);
            weights[i] = weight;
        }
        weights
    }

    /// Returns (RᵀR)⁻¹ v.
    pub fn solve(&self, v: &[f64]) -> Vector {
        let mut half = v.to_vec();
        for (i, column) in self.r.iter().enumerate() {
            half[i] = (half[i] - column[..i].dot(&half[..i])) / column[i];
        }
        self.weights(&half)
    }
}
