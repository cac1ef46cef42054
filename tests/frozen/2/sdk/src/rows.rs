//! Finite sums, as a problem declares them and as an algorithm reads them.

pub use bench_host_abi::rows::SeparableTerm;
use bench_host_abi::{Class, rows as abi};

use crate::class::{set_lipschitz, set_mu};

/// Declares that f is the mean of the functions f_i(x) = φ_i(x) + `ridge` |x|²/2, one for each row.
///
/// A problem returns it from [`Objective::finite_sum`](crate::Objective::finite_sum). Each constant
/// must be a valid bound for every f_i. `bench-host check` tests them.
///
/// ```
/// # use bench_host_sdk::FiniteSum;
/// FiniteSum::new(100).convex().smooth(4.0);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct FiniteSum(pub(crate) abi::FiniteSum);

impl FiniteSum {
    /// Creates a sum of this many rows, each of which depends on all the coordinates.
    pub fn new(rows: usize) -> Self {
        let (row_starts, columns, separable) = Default::default();
        let (class, ridge, has_batches) = (Class::default(), 0.0, false);
        Self(abi::FiniteSum { rows, class, ridge, row_starts, columns, separable, has_batches })
    }

    /// Declares that the gradient of every f_i is `l`-Lipschitz.
    pub fn smooth(mut self, l: f64) -> Self {
        set_lipschitz(&mut self.0.class, 1, l);
        self
    }

    /// Declares that every f_i is convex.
    pub fn convex(self) -> Self {
        self.strongly_convex(0.0)
    }

    /// Declares that every f_i is `mu`-strongly convex. This may be far below the mu of their mean.
    pub fn strongly_convex(mut self, mu: f64) -> Self {
        set_mu(&mut self.0.class, 2, mu);
        self
    }

    /// Declares that every f_i includes `weight` |x|²/2. The problem leaves that term out of the
    /// gradients of rows and batches, so that they can be sparse.
    pub fn ridge(mut self, weight: f64) -> Self {
        self.0.ridge = weight;
        self
    }

    /// Declares that φ_i depends only on the coordinates `columns[row_starts[i]..row_starts[i + 1]]`,
    /// which must increase. These coordinates are the row's *support*.
    pub fn sparse(mut self, row_starts: Vec<usize>, columns: Vec<u32>) -> Self {
        (self.0.row_starts, self.0.columns) = (row_starts.into(), columns.into());
        self
    }

    /// Declares the form of the non-smooth term, which lets an algorithm take sparse steps.
    pub fn separable(mut self, term: SeparableTerm) -> Self {
        self.0.separable = Some(term).into();
        self
    }

    /// Declares that the problem implements
    /// [`Objective::batch_gradient`](crate::Objective::batch_gradient).
    pub fn with_batches(mut self) -> Self {
        self.0.has_batches = true;
        self
    }
}

/// What an algorithm knows about a [`FiniteSum`]. [`Task::rows`](crate::Task::rows) returns it.
#[derive(Clone, Copy, Debug)]
pub struct Rows<'a>(pub(crate) &'a abi::FiniteSum);

impl<'a> Rows<'a> {
    /// Returns the number m of rows.
    #[inline]
    pub fn count(self) -> usize {
        self.0.rows
    }

    /// Returns the largest L_i, if the problem states it.
    pub fn smoothness(self) -> Option<f64> {
        self.0.class.lipschitz(1)
    }

    /// Returns a strong convexity constant of every f_i. It may be far below the mu of their mean.
    pub fn convexity(self) -> f64 {
        self.0.class.mu(2)
    }

    /// Returns the weight of |x|²/2 in every f_i.
    pub fn ridge(self) -> f64 {
        self.0.ridge
    }

    /// Returns the coordinates that φ_i depends on, or `None` if the rows are dense.
    #[inline]
    pub fn support(self, row: usize) -> Option<&'a [u32]> {
        self.0.support(row)
    }

    /// Returns the supports of all rows in the form of [`FiniteSum::sparse`], or `None` if the rows
    /// are dense.
    pub fn supports(self) -> Option<(&'a [usize], &'a [u32])> {
        (!self.0.row_starts.is_empty()).then_some((&self.0.row_starts, &self.0.columns))
    }

    /// Returns the non-smooth term, if its prox can be applied to single coordinates. On a smooth
    /// problem it is [`SeparableTerm::ZERO`].
    pub fn separable_term(self) -> Option<SeparableTerm> {
        self.0.separable.into()
    }
}
