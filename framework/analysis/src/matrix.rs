//! The matrix H of the scheme y_(i+1) = y_i - Σ h_ij ∇f(y_j).

use serde::{Deserialize, Serialize};

/// Two entries count as equal if they differ by at most this fraction of the largest entry.
const ROUNDING: f64 = 1e-9;

/// A square lower triangular matrix. The step size is part of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct DifferenceMatrix(Vec<Vec<f64>>);

impl DifferenceMatrix {
    /// Builds the matrix whose entries on and below the diagonal are `entry(i, j)`.
    pub fn from_fn(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let row = |i| (0..size).map(|j| if j <= i { entry(i, j) } else { 0.0 }).collect();
        Self((0..size).map(row).collect())
    }

    /// Returns the number of rows, which is the number of steps.
    pub fn size(&self) -> usize {
        self.0.len()
    }

    /// Returns the rows, including the zeros above the diagonal.
    pub fn rows(&self) -> &[Vec<f64>] {
        &self.0
    }

    /// Returns the matrix reflected in its anti-diagonal.
    #[must_use]
    pub fn anti_transpose(&self) -> Self {
        let last = self.size().saturating_sub(1);
        Self::from_fn(self.size(), |i, j| self.0[last - j][last - i])
    }

    /// Returns whether the two matrices are equal up to rounding error.
    pub fn matches(&self, other: &Self) -> bool {
        let largest = self.largest();
        let mut pairs = self.0.iter().flatten().zip(other.0.iter().flatten());
        self.size() == other.size() && pairs.all(|(a, b)| (a - b).abs() <= ROUNDING * largest)
    }

    /// Estimates the error that the rounding of the entries causes in an iterate, when the first
    /// gradient has norm 1.
    ///
    /// Returns 0 for a method without momentum. Such a method never reuses an early gradient, so
    /// its error shrinks with the iterates.
    pub(crate) fn rounding_error(&self) -> f64 {
        let uses = |j: usize| self.0.iter().filter(|row| row[j] != 0.0).count();
        let has_momentum = (0..self.size()).any(|j| uses(j) > 1);
        if has_momentum { 4.0 * f64::EPSILON * self.largest() } else { 0.0 }
    }

    pub(crate) fn largest(&self) -> f64 {
        self.0.iter().flatten().fold(0.0, |max, h| max.max(h.abs()))
    }

    /// Returns the friction that H implies for the step size `s`, as points (t, b).
    ///
    /// Apart from the diagonal, each row of a momentum method is exp(-b √s) times the row above.
    /// The last row is left out, because it gives the reported iterate, which often follows another
    /// rule.
    pub fn friction(&self, s: f64) -> Vec<(f64, f64)> {
        let between_rows = |i: usize| {
            let (above, below) = (&self.0[i][..i], &self.0[i + 1][..i]);
            let dot_with_above =
                |row: &[f64]| above.iter().zip(row).map(|(a, b)| a * b).sum::<f64>();
            let b = -(dot_with_above(below) / dot_with_above(above)).ln() / s.sqrt();
            (b.is_finite() && dot_with_above(above).sqrt() > ROUNDING * s)
                .then(|| ((i + 1) as f64 * s.sqrt(), b))
        };
        (1..self.size().saturating_sub(2)).filter_map(between_rows).collect()
    }

    /// Returns the text of a Matrix Market file, with the entries in full precision.
    pub fn to_matrix_market(&self) -> String {
        let n = self.size();
        let entries = (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let lines = entries.map(|(i, j)| format!("{} {} {:e}\n", i + 1, j + 1, self.0[i][j]));
        let banner = "%%MatrixMarket matrix coordinate real general";
        format!("{banner}\n{n} {n} {}\n{}", n * (n + 1) / 2, lines.collect::<String>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_anti_transpose_swaps_the_ends_of_the_diagonal() {
        let h = DifferenceMatrix::from_fn(3, |i, j| (10 * i + j + 1) as f64);
        let reflected = h.anti_transpose();
        assert_eq!(reflected.rows(), [[23.0, 0.0, 0.0], [22.0, 12.0, 0.0], [21.0, 11.0, 1.0]]);
        assert!(!reflected.matches(&h) && reflected.anti_transpose().matches(&h));
    }

    #[test]
    fn constant_momentum_is_constant_friction_and_descent_has_none() {
        let heavy_ball = DifferenceMatrix::from_fn(6, |i, j| (-0.3 * (i - j) as f64).exp());
        let friction = heavy_ball.friction(0.25);
        assert_eq!(friction.iter().map(|point| point.0).collect::<Vec<_>>(), [1.0, 1.5, 2.0]);
        assert!(friction.iter().all(|(_, b)| (b - 0.6).abs() < 1e-14));
        assert_eq!(DifferenceMatrix::from_fn(6, |i, j| f64::from(i == j)).friction(1.0), []);
    }
}
