//! Simple operations on vectors. Algorithms use those of the SDK, which are tuned and do not allocate.

/// Returns the inner product of x and y.
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

/// Returns the norm |x|.
pub fn norm(x: &[f64]) -> f64 {
    dot(x, x).sqrt()
}

/// Returns the distance |x - y|.
#[inline]
pub fn distance(x: &[f64], y: &[f64]) -> f64 {
    squared_distance(x, y).sqrt()
}

/// Returns |x - y|².
#[inline]
pub fn squared_distance(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| (x - y) * (x - y)).sum()
}

/// Returns t x.
pub fn scaled(t: f64, x: &[f64]) -> Vec<f64> {
    x.iter().map(|x| t * x).collect()
}

/// Returns x + t d.
pub fn add_scaled(x: &[f64], t: f64, d: &[f64]) -> Vec<f64> {
    x.iter().zip(d).map(|(x, d)| x + t * d).collect()
}

/// Adds t d to x.
pub fn add_multiple(x: &mut [f64], t: f64, d: &[f64]) {
    for (x, d) in x.iter_mut().zip(d) {
        *x += t * d;
    }
}

/// Returns s x + t y.
pub fn combine(s: f64, x: &[f64], t: f64, y: &[f64]) -> Vec<f64> {
    x.iter().zip(y).map(|(x, y)| s * x + t * y).collect()
}

/// Returns the point that is this fraction of the way from x to y.
pub fn between(x: &[f64], y: &[f64], fraction: f64) -> Vec<f64> {
    x.iter().zip(y).map(|(x, y)| x + fraction * (y - x)).collect()
}
