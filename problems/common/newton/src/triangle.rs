//! A triangular factor to which columns are added, and from which they are removed.

use bench_host_sdk::{Vector, VectorOps};

/// An upper triangular matrix R, stored by columns without the zeros below the diagonal.
#[derive(Default)]
pub struct Triangle(Vec<Vector>);

impl Triangle {
    /// Appends a column, given as its entries above the diagonal and its diagonal entry.
    pub fn push(&mut self, mut above: Vector, diagonal: f64) {
        above.push(diagonal);
        self.0.push(above);
    }

    /// Removes a column. Each later column then has one entry below the diagonal, which a Givens
    /// rotation eliminates. `on_rotation` is given each rotation, and the first of its two rows.
    pub fn remove(&mut self, place: usize, mut on_rotation: impl FnMut(usize, Rotation)) {
        self.0.remove(place);
        for i in place..self.0.len() {
            let (a, b) = (self.0[i][i], self.0[i][i + 1]);
            let rotation = Rotation { cos: a / a.hypot(b), sin: b / a.hypot(b) };
            for column in &mut self.0[i..] {
                (column[i], column[i + 1]) = rotation.apply(column[i], column[i + 1]);
            }
            self.0[i].pop();
            on_rotation(i, rotation);
        }
    }

    /// Returns R⁻¹ v.
    pub fn solve(&self, v: &[f64]) -> Vector {
        let mut solution = v.to_vec();
        for (i, column) in self.0.iter().enumerate().rev() {
            let entry = solution[i] / column[i];
            solution[..i].axpy(-entry, &column[..i]);
            solution[i] = entry;
        }
        solution
    }

    /// Returns R⁻ᵀ v.
    pub fn solve_transposed(&self, v: &[f64]) -> Vector {
        let mut solution = v.to_vec();
        for (i, column) in self.0.iter().enumerate() {
            solution[i] = (solution[i] - column[..i].dot(&solution[..i])) / column[i];
        }
        solution
    }

    /// Returns (RᵀR)⁻¹ v.
    pub fn solve_gram(&self, v: &[f64]) -> Vector {
        self.solve(&self.solve_transposed(v))
    }
}

/// A Givens rotation.
#[derive(Clone, Copy, Debug)]
pub struct Rotation {
    cos: f64,
    sin: f64,
}

impl Rotation {
    /// Returns the rotated pair.
    #[inline]
    pub fn apply(self, a: f64, b: f64) -> (f64, f64) {
        (self.cos * a + self.sin * b, self.cos * b - self.sin * a)
    }
}
