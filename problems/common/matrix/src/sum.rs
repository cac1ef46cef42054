//! Sums whose error does not grow with their length.

/// A compensated sum, which is as accurate as a sum in twice the working precision.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    sum: f64,
    compensation: f64,
}

impl Sum {
    /// Adds a term.
    #[inline]
    pub fn add(&mut self, term: f64) {
        let sum = self.sum + term;
        let taken = sum - self.sum;
        self.compensation += (self.sum - (sum - taken)) + (term - taken);
        self.sum = sum;
    }

    /// Adds the product a b, including the rounding error of the multiplication.
    pub fn add_product(&mut self, a: f64, b: f64) {
        self.add(a * b);
        self.compensation += a.mul_add(b, -(a * b));
    }

    /// Returns the sum.
    #[inline]
    pub fn total(self) -> f64 {
        if self.sum.is_finite() { self.sum + self.compensation } else { self.sum }
    }
}

impl FromIterator<f64> for Sum {
    fn from_iter<I: IntoIterator<Item = f64>>(terms: I) -> Self {
        let mut sum = Self::default();
        for term in terms {
            sum.add(term);
        }
        sum
    }
}

/// Returns the sum of a short slice. It uses eight fixed partial sums, so that the loop can be
/// vectorised.
#[inline(always)]
pub fn lane_sum(terms: &[f64]) -> f64 {
    let (blocks, rest) = terms.as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for block in blocks {
        for lane in 0..8 {
            lanes[lane] += block[lane];
        }
    }
    lanes.iter().chain(rest).sum()
}

#[cfg(test)]
mod tests {
    use super::Sum;

    #[test]
    fn nothing_is_lost_to_cancellation() {
        assert_eq!([1.0, 1e100, 1.0, -1e100].into_iter().collect::<Sum>().total(), 2.0);
        let (mut sum, near_one) = (Sum::default(), 1.0 + f64::EPSILON);
        sum.add_product(near_one, near_one);
        sum.add(-1.0 - 2.0 * f64::EPSILON);
        assert_eq!(sum.total(), f64::EPSILON * f64::EPSILON);
    }
}
