//! Vector operations for writing update rules. None of them allocates memory.

/// A point or a direction.
pub type Vector = Vec<f64>;

/// Vector arithmetic on slices, without allocation. Each operation panics if the lengths of the
/// vectors differ.
pub trait VectorOps {
    /// Returns the dot product of `self` and `other`.
    fn dot(&self, other: &[f64]) -> f64;
    /// Returns the Euclidean norm of `self`.
    fn norm(&self) -> f64;
    /// Returns the Euclidean distance between `self` and `other`.
    fn distance(&self, other: &[f64]) -> f64;
    /// Copies `x` into `self`.
    fn assign(&mut self, x: &[f64]);
    /// Multiplies `self` by `a`.
    fn scale(&mut self, a: f64);
    /// Sets `self` to `self + a * x`.
    fn axpy(&mut self, a: f64, x: &[f64]);
    /// Sets `self` to `x + a * y`.
    fn assign_axpy(&mut self, x: &[f64], a: f64, y: &[f64]);
    /// Sets `self` to `x + t * (y - x)`, which interpolates linearly between `x` and `y`.
    fn lerp(&mut self, x: &[f64], y: &[f64], t: f64);
    /// Sets `self` to `self + t * (x - self)`, which moves it a fraction `t` of the way to `x`.
    fn move_towards(&mut self, x: &[f64], t: f64);
}

impl VectorOps for [f64] {
    #[inline(always)]
    fn dot(&self, other: &[f64]) -> f64 {
        sum_pairs(self, other, |a, b| a * b)
    }

    #[inline]
    fn norm(&self) -> f64 {
        self.dot(self).sqrt()
    }

    #[inline]
    fn distance(&self, other: &[f64]) -> f64 {
        sum_pairs(self, other, |a, b| (a - b) * (a - b)).sqrt()
    }

    #[inline]
    fn assign(&mut self, x: &[f64]) {
        self.copy_from_slice(x);
    }

    #[inline]
    fn scale(&mut self, a: f64) {
        for out in self {
            *out *= a;
        }
    }

    #[inline(always)]
    fn axpy(&mut self, a: f64, x: &[f64]) {
        assert_same_length(self, x);
        for (out, x) in self.iter_mut().zip(x) {
            *out += a * x;
        }
    }

    #[inline]
    fn assign_axpy(&mut self, x: &[f64], a: f64, y: &[f64]) {
        combine(self, x, y, |x, y| x + a * y);
    }

    #[inline]
    fn lerp(&mut self, x: &[f64], y: &[f64], t: f64) {
        combine(self, x, y, |x, y| x + t * (y - x));
    }

    #[inline]
    fn move_towards(&mut self, x: &[f64], t: f64) {
        assert_same_length(self, x);
        for (out, x) in self.iter_mut().zip(x) {
            *out += t * (x - *out);
        }
    }
}

#[inline(always)]
fn assert_same_length(a: &[f64], b: &[f64]) {
    assert!(a.len() == b.len(), "the vectors have different lengths");
}

#[inline(always)]
fn combine(out: &mut [f64], x: &[f64], y: &[f64], op: impl Fn(f64, f64) -> f64) {
    assert_same_length(out, x);
    assert_same_length(out, y);
    for (out, (&x, &y)) in out.iter_mut().zip(x.iter().zip(y)) {
        *out = op(x, y);
    }
}

/// Returns the sum of `op(x[i], y[i])`. It always uses eight partial sums, so that the loop can be
/// vectorised and the result is bitwise identical for every SIMD width.
#[inline(always)]
fn sum_pairs(x: &[f64], y: &[f64], op: impl Fn(f64, f64) -> f64) -> f64 {
    assert_same_length(x, y);
    let ((x_blocks, x_rest), (y_blocks, y_rest)) = (x.as_chunks::<8>(), y.as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (x, y) in x_blocks.iter().zip(y_blocks) {
        for lane in 0..8 {
            lanes[lane] += op(x[lane], y[lane]);
        }
    }

    let [a, b, c, d, e, f, g, h] = lanes;
    let blocks = ((a + e) + (c + g)) + ((b + f) + (d + h));
    x_rest.iter().zip(y_rest).fold(blocks, |sum, (&x, &y)| sum + op(x, y))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_include_full_blocks_and_the_remainder() {
        for n in 0..30_u32 {
            let x: Vector = (1..=n).map(f64::from).collect();
            assert_eq!(x.dot(&x), f64::from(n * (n + 1) * (2 * n + 1) / 6));
            assert_eq!(x.distance(&vec![0.0; x.len()]), x.norm());
        }
    }

    #[test]
    fn updates_follow_their_formulas() {
        let (x, y, mut out) = ([1.0, 2.0], [5.0, -2.0], [0.0; 2]);
        out.lerp(&x, &y, 0.25);
        assert_eq!(out, [2.0, 1.0]);
        out.assign_axpy(&x, 2.0, &y);
        assert_eq!(out, [11.0, -2.0]);
        out.move_towards(&x, 0.5);
        assert_eq!(out, [6.0, 0.0]);
        out.axpy(-1.0, &y);
        assert_eq!(out, [1.0, 2.0]);
    }

    #[test]
    #[should_panic(expected = "different lengths")]
    fn a_short_vector_is_not_silently_truncated() {
        [1.0, 2.0].dot(&[1.0]);
    }
}
