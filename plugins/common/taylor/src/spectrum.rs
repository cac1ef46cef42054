//! The eigendecomposition of a symmetric matrix. In its eigenbasis, minimising a regularised model
//! reduces to an equation in one unknown.

use bench_host_sdk::prelude::*;
use bench_linalg::{Mat, apply, eigen, square};

/// The eigenvalues of a Hessian H in increasing order, and its eigenvectors.
pub struct Spectrum {
    values: Vec<f64>,
    vectors: Mat,
}

impl Spectrum {
    /// Decomposes the problem's Hessian at x.
    pub fn of_hessian(f: &Oracle, x: &[f64], is_convex: bool) -> Result<Self> {
        let mut hessian = vec![0.0; x.len() * x.len()];
        f.hessian(x, &mut hessian)?;
        Self::new(&hessian, is_convex)
    }

    /// Decomposes a symmetric matrix. On a convex problem, a negative eigenvalue is a rounding
    /// error and is set to zero.
    pub fn new(entries: &[f64], is_convex: bool) -> Result<Self> {
        let (mut values, vectors) =
            eigen(square(entries)).ok_or_else(|| Error::diverged("the Hessian is not finite"))?;
        let lower_bound = if is_convex { 0.0 } else { f64::NEG_INFINITY };
        for value in &mut values {
            *value = value.max(lower_bound);
        }
        Ok(Self { values, vectors })
    }

    /// Writes the global minimiser of g·d + d·Hd/2 + c/(q+2) |d|^(q+2).
    ///
    /// The minimiser is d = -(H + shift)⁻¹ g, for the unique shift = c |d|^q that makes H + shift
    /// positive semidefinite.
    pub fn regularised(&self, g: &[f64], c: f64, q: i32, d: &mut [f64]) {
        let along = apply(self.vectors.transpose(), g);
        let min_shift = (-self.values[0]).max(0.0);
        let coordinate = |k: usize, extra: f64| -along[k] / ((self.values[k] + min_shift) + extra);
        let squared_length =
            |extra| (0..g.len()).map(|k| coordinate(k, extra).powi(2)).sum::<f64>();
        let extra =
            first_positive(|extra| min_shift + extra >= c * squared_length(extra).sqrt().powi(q));

        let mut step: Vector = (0..g.len()).map(|k| coordinate(k, extra)).collect();
        // If g has no component along the direction of most negative curvature, a step along that
        // direction supplies the missing length.
        if extra < f64::EPSILON * min_shift {
            let missing = (min_shift / c).powf(2.0 / f64::from(q)) - squared_length(extra);
            step[0] = (step[0] * step[0] + missing.max(0.0)).sqrt().copysign(step[0]);
        }
        d.assign(&apply(self.vectors.as_ref(), &step));
    }
}

/// Returns the smallest positive number for which `holds` is true. It must also be true for all
/// larger numbers. Positive floating-point numbers have the same order as their bit patterns, so
/// bisection on the bits finds the exact answer.
fn first_positive(holds: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (f64::MIN_POSITIVE.to_bits(), f64::MAX.to_bits());
    while low < high {
        let middle = low.midpoint(high);
        (low, high) =
            if holds(f64::from_bits(middle)) { (low, middle) } else { (middle + 1, high) };
    }
    f64::from_bits(high)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cubic_step(hessian: [f64; 4], g: [f64; 2]) -> [f64; 2] {
        let mut d = [f64::NAN; 2];
        Spectrum::new(&hessian, false).unwrap().regularised(&g, 1.0, 1, &mut d);
        d
    }

    #[test]
    fn the_step_solves_its_equation() {
        // d = (3, 4) has length 5, and (H + 5) d = (25, 35).
        assert!(cubic_step([2.0, 1.0, 1.0, 3.0], [-25.0, -35.0]).distance(&[3.0, 4.0]) < 1e-14);
        assert!(cubic_step([0.0; 4], [-15.0, -20.0]).distance(&[3.0, 4.0]) < 1e-14);
        assert_eq!(cubic_step([0.0; 4], [0.0; 2]).norm(), 0.0);
    }

    #[test]
    fn a_saddle_is_left_along_its_negative_curvature() {
        let [x, y] = cubic_step([-5.0, 0.0, 0.0, 1.0], [0.0, -24.0]);
        assert!((x.abs() - 3.0).abs() < 1e-14 && (y - 4.0).abs() < 1e-14);
    }
}
