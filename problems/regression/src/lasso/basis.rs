//! A QR factorisation to which columns are added, and from which they are removed.

use bench_host_sdk::{Vector, VectorOps};
use bench_newton::Triangle;

/// The columns of Q, and R.
#[derive(Default)]
pub(super) struct Basis {
    q: Vec<Vector>,
    r: Triangle,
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

    pub fn push(&mut self, Split { along, mut across }: Split) {
        let length = across.norm();
        across.scale(length.recip());
        self.r.push(along, length);
        self.q.push(across);
    }

    pub fn remove(&mut self, place: usize) {
        self.r.remove(place, |i, rotation| {
            let (before, after) = self.q.split_at_mut(i + 1);
            for (a, b) in before[i].iter_mut().zip(&mut after[0]) {
                (*a, *b) = rotation.apply(*a, *b);
            }
        });
        self.q.pop();
    }

    /// Returns R⁻¹ v, the coefficients that express Q v as a combination of the original columns.
    pub fn weights(&self, v: &[f64]) -> Vector {
        self.r.solve(v)
    }

    /// Returns (RᵀR)⁻¹ v.
    pub fn solve(&self, v: &[f64]) -> Vector {
        self.r.solve_gram(v)
    }
}
