//! Sparse linear functions of the unknowns of a semidefinite program.

/// Returns the index among the unknowns of the entry (i, j) of the Gram matrix.
pub(crate) fn packed_index(i: usize, j: usize) -> usize {
    let (row, column) = (i.max(j), i.min(j));
    row * (row + 1) / 2 + column
}

/// Pairs of an unknown and its coefficient. An unknown may occur more than once.
#[derive(Clone, Default)]
pub(crate) struct LinearForm(Vec<(usize, f64)>);

impl LinearForm {
    /// Returns the form with a coefficient for each unknown.
    pub fn dense(coefficients: impl IntoIterator<Item = f64>) -> Self {
        Self(coefficients.into_iter().enumerate().filter(|term| term.1 != 0.0).collect())
    }

    pub fn terms(&self) -> &[(usize, f64)] {
        &self.0
    }

    /// Adds `weight` times one unknown.
    pub fn plus(mut self, weight: f64, unknown: usize) -> Self {
        if weight != 0.0 {
            self.0.push((unknown, weight));
        }
        self
    }

    /// Adds `weight` a·b, for two vectors in the basis of the Gram matrix.
    pub fn plus_product(mut self, weight: f64, a: &[f64], b: &[f64]) -> Self {
        if weight == 0.0 {
            return self;
        }
        for (i, a) in a.iter().enumerate().filter(|(_, a)| **a != 0.0) {
            for (j, b) in b.iter().enumerate().filter(|(_, b)| **b != 0.0) {
                self.0.push((packed_index(i, j), weight * a * b));
            }
        }
        self
    }

    /// Adds `weight` times another form.
    pub fn plus_form(mut self, weight: f64, other: &Self) -> Self {
        if weight != 0.0 {
            self.0.extend(other.0.iter().map(|&(unknown, a)| (unknown, weight * a)));
        }
        self
    }

    pub fn at(&self, unknowns: &[f64]) -> f64 {
        self.0.iter().map(|&(unknown, a)| a * unknowns[unknown]).sum()
    }

    /// Adds `weight` times the coefficients to `out`.
    pub fn add_to(&self, out: &mut [f64], weight: f64) {
        for &(unknown, a) in &self.0 {
            out[unknown] += weight * a;
        }
    }

    /// Returns the form divided by its largest absolute coefficient, and that coefficient. In the
    /// result, the unknowns are distinct and in increasing order.
    pub fn normalised(mut self) -> (Self, f64) {
        self.0.sort_by_key(|term| term.0);
        self.0.dedup_by(|next, kept| {
            if next.0 == kept.0 {
                kept.1 += next.1;
            }
            next.0 == kept.0
        });
        let largest = self.0.iter().fold(f64::MIN_POSITIVE, |max, term| max.max(term.1.abs()));
        for term in &mut self.0 {
            term.1 /= largest;
        }
        (self, largest)
    }
}
