//! Sums whose error does not grow with their length.

/// A compensated sum, as accurate as one in twice the precision.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    sum: f64,
    lost: f64,
}

impl Sum {
    /// Adds a term.
    #[inline]
    pub fn add(&mut self, term: f64) {
        let sum = self.sum + term;
        let taken = sum - self.sum;
        self.lost += (self.sum - (sum - taken)) + (term - taken);
        self.sum = sum;
    }

    /// Adds a product, together with what rounding takes from it.
    pub fn add_product(&mut self, a: f64, b: f64) {
        self.add(a * b);
        self.lost += a.mul_add(b, -(a * b));
    }

    /// The total.
    #[inline]
    pub fn total(self) -> f64 {
        if self.sum.is_finite() { self.sum + self.lost } else { self.sum }
    }
}

impl FromIterator<f64> for Sum {
    fn from_iter<I: IntoIterator<Item = f64>>(terms: I) -> Self {
        let mut sum = Self::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum
    }
}

/// The sum of a short slice, in eight fixed lanes so that it vectorises.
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
