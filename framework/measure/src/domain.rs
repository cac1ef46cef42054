//! Finds out whether f is finite only on a part of the space.

use bench_host_abi::Call;
use bench_vector::{distance, norm};

use crate::Problem;

/// The test points are this many times as far from the start as the size of the problem.
const REACH: f64 = 10.0;

impl Problem {
    /// Returns whether f or its gradient is not finite at some point of moderate size. `suspect` is
    /// tested too, unless it is so large that f could overflow.
    pub(crate) fn has_domain(&mut self, suspect: &[f64]) -> bool {
        let start = self.facts.start.to_vec();
        let first_step = self.unit_step() * norm(&self.at_start.1);
        let reach = REACH * (norm(&start) + self.minimiser().map_or(first_step, norm));

        // The sines of large integers serve as fixed pseudo-random numbers.
        let scattered = (0..start.len()).map(|j| (j as f64 + 1000.0).powi(2).sin()).collect();
        let mut points = Vec::new();
        for direction in [self.at_start.1.clone(), vec![1.0; start.len()], scattered] {
            for length in [reach, -reach].map(|length| length / norm(&direction)) {
                points.push(start.iter().zip(&direction).map(|(x, d)| x + length * d).collect());
            }
        }
        points.push(suspect.to_vec());

        points.retain(|x: &Vec<f64>| distance(x, &start) <= 2.0 * reach);
        points.iter().any(|x| match self.answer(Call::VALUE_GRADIENT, x) {
            Ok((value, gradient)) => !(value.is_finite() && norm(&gradient).is_finite()),
            Err(_) => true,
        })
    }
}
