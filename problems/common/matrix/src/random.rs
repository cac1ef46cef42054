//! Random numbers whose stream is the same on every machine and in every release.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// The generator that is used for all seeded data.
pub type Generator = rand_chacha::ChaCha8Rng;

/// Creates a generator from a seed.
pub fn generator(seed: u64) -> Generator {
    Generator::seed_from_u64(seed)
}

/// Draws a number from N(0, 1).
pub fn normal(generator: &mut Generator) -> f64 {
    generator.sample(StandardNormal)
}

/// Draws a number uniformly from [0, 1).
pub fn uniform(generator: &mut Generator) -> f64 {
    generator.random()
}

/// Draws `count` numbers from N(0, 1).
pub fn normals(generator: &mut Generator, count: usize) -> Vec<f64> {
    let mut draws = crate::zeros(count);
    draws.fill_with(|| normal(generator));
    draws
}
