//! The data and the form of a linear model, which a problem offers to a solver.
//!
//! A problem implements [`Objective::offer_data`](crate::Objective::offer_data). A solver declares
//! [`Info::needs_data`](crate::Info::needs_data), and reads [`Task::data`](crate::Task::data).
//!
//! ```
//! use bench_host_sdk::data::{Data, Loss, Matrix, Term};
//!
//! let matrix = Matrix::Dense { columns: 2, values: vec![1.0, 2.0, 3.0, 4.0] };
//! let ridge = Data::new(matrix, vec![1.0, 0.0], Loss::Squared).with(Term::L2(0.1));
//! ```

use bench_host_abi::data as abi;

pub use bench_host_abi::data::Sampling;

/// The objective F(x) = (1/m) Σ loss(a_i · x, y_i) + Σ term(x).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Data {
    /// The m rows a_i.
    pub matrix: Matrix,
    /// The target y_i of each row.
    pub targets: Vec<f64>,
    /// The loss of each row.
    pub loss: Loss,
    /// The penalties and constraints, with at most one of each kind.
    pub terms: Vec<Term>,
    /// Whether the last column is all ones. Its coefficient is in every term, like the others.
    pub has_intercept: bool,
}

/// A matrix that is stored one row after another.
#[derive(Clone, Debug, PartialEq)]
pub enum Matrix {
    /// A matrix of which every entry is stored.
    Dense {
        /// The number of columns.
        columns: usize,
        /// The entries.
        values: Vec<f64>,
    },
    /// A matrix in compressed sparse row format.
    Sparse {
        /// The number of columns.
        columns: usize,
        /// The stored entries.
        values: Vec<f64>,
        /// The column of each stored entry. They increase within each row.
        column_indices: Vec<u32>,
        /// The index at which each row starts, followed by the number of stored entries.
        row_starts: Vec<usize>,
    },
}

/// The loss of a margin t and a target y. A solver must skip a loss that it does not know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Loss {
    /// (t - y)² / 2.
    Squared,
    /// ln(1 + exp(-y t)), where y is -1 or 1.
    Logistic,
    /// Huber's loss with this δ: r² / 2 if r = |t - y| is at most δ, and otherwise δ (r - δ/2).
    Huber(f64),
    /// A loss that this SDK does not know, with its name and its parameter.
    Other(String, f64),
}

/// A penalty or a constraint. A solver must skip a term that it does not know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Term {
    /// This weight times |x|² / 2.
    L2(f64),
    /// This weight times |x|₁.
    L1(f64),
    /// Any other term. [`bench_host_abi::data::Term`] lists the names that have a meaning.
    Other {
        /// The kind of term, such as `power` or `simplex`.
        name: String,
        /// The weight, which is 1 for a constraint.
        weight: f64,
        /// The order or the radius, or zero if the term has neither.
        parameter: f64,
    },
}

impl Data {
    /// Creates the description of a model without terms and without an intercept.
    pub fn new(matrix: Matrix, targets: Vec<f64>, loss: Loss) -> Self {
        Self { matrix, targets, loss, terms: Vec::new(), has_intercept: false }
    }

    /// Adds a term.
    pub fn with(mut self, term: Term) -> Self {
        self.terms.push(term);
        self
    }

    pub(crate) fn from_abi(data: &abi::Data) -> Self {
        let (columns, values) = (data.columns, data.values.to_vec());
        let matrix = if data.row_starts.is_empty() {
            Matrix::Dense { columns, values }
        } else {
            let column_indices = data.column_indices.to_vec();
            Matrix::Sparse { columns, values, column_indices, row_starts: data.row_starts.to_vec() }
        };
        let loss = match data.loss.as_str() {
            "squared" => Loss::Squared,
            "logistic" => Loss::Logistic,
            "huber" => Loss::Huber(data.loss_parameter),
            name => Loss::Other(name.to_owned(), data.loss_parameter),
        };
        let term = |&abi::Term { ref name, weight, parameter }| match name.as_str() {
            "l2" => Term::L2(weight),
            "l1" => Term::L1(weight),
            name => Term::Other { name: name.to_owned(), weight, parameter },
        };
        let (targets, terms) = (data.targets.to_vec(), data.terms.iter().map(term).collect());
        Self { matrix, targets, loss, terms, has_intercept: data.has_intercept }
    }

    pub(crate) fn into_abi(self) -> abi::Data {
        let (columns, values, column_indices, row_starts) = match self.matrix {
            Matrix::Dense { columns, values } => (columns, values, Vec::new(), Vec::new()),
            Matrix::Sparse { columns, values, column_indices, row_starts } => {
                (columns, values, column_indices, row_starts)
            }
        };
        let (loss, loss_parameter) = match self.loss {
            Loss::Squared => ("squared".into(), 0.0),
            Loss::Logistic => ("logistic".into(), 0.0),
            Loss::Huber(delta) => ("huber".into(), delta),
            Loss::Other(name, parameter) => (name.into(), parameter),
        };
        let term = |term| {
            let (name, weight, parameter) = match term {
                Term::L2(weight) => ("l2".into(), weight, 0.0),
                Term::L1(weight) => ("l1".into(), weight, 0.0),
                Term::Other { name, weight, parameter } => (name.into(), weight, parameter),
            };
            abi::Term { name, weight, parameter }
        };
        abi::Data {
            columns,
            values: values.into(),
            column_indices: column_indices.into(),
            row_starts: row_starts.into(),
            targets: self.targets.into(),
            loss,
            loss_parameter,
            terms: self.terms.into_iter().map(term).collect(),
            has_intercept: self.has_intercept,
        }
    }
}
