//! The one list of oracle calls.
//!
//! The constants of [`Call`], the lengths of each query, the host's counts, the columns of `traces`
//! and the Python bridge all follow from it. A new kind of call needs a row here, and the method by
//! which each language's plugins make it and answer it.

use crate::{Abilities, Call};

/// Passes the table of oracle calls to the macro `$callback`. [`CallKind`] explains the fields.
///
/// Codes count up from 0 and never change. `column` is the call's column in `traces`, if it has one.
/// In the comments, x is the point, d the direction and t the step of a [`Query`](crate::Query).
#[macro_export]
macro_rules! with_oracle_calls {
    ($callback:ident) => {
        $callback! {
            /// Returns f(x).
            VALUE = 0 {
                name: "value", description: "the value", order: 0,
                input: Point, output: Number, weight: One, counts_as: [VALUE], comes_with: [],
            } column: value_calls;
            /// Writes the gradient of f.
            GRADIENT = 1 {
                name: "gradient", description: "the gradient", order: 1,
                input: Point, output: Vector, weight: One, counts_as: [GRADIENT], comes_with: [],
            } column: gradient_calls;
            /// Returns f(x) and writes the gradient.
            VALUE_GRADIENT = 2 {
                name: "value_gradient", description: "the gradient", order: 1,
                input: Point, output: NumberAndVector, weight: One, counts_as: [VALUE, GRADIENT],
                comes_with: [],
            };
            /// Writes all n × n entries of the Hessian.
            HESSIAN = 3 {
                name: "hessian", description: "the Hessian", order: 2,
                input: Point, output: Matrix, weight: Dimension, counts_as: [HESSIAN], comes_with: [],
            } column: hessian_calls;
            /// Writes the Hessian times d.
            HESSIAN_VECTOR = 4 {
                name: "hessian_vector", description: "Hessian-vector products", order: 2,
                input: PointAndDirection, output: Vector, weight: One, counts_as: [HESSIAN_VECTOR],
                comes_with: [],
            } column: hessian_vector_calls;
            /// Writes the vector D³f(x)\[d, d\].
            THIRD = 5 {
                name: "third", description: "the third derivative", order: 3,
                input: PointAndDirection, output: Vector, weight: One, counts_as: [THIRD],
                comes_with: [],
            } column: third_calls;
            /// Writes the u that minimises t g(u) + |u - x|²/2.
            PROX = 6 {
                name: "prox", description: "a prox", order: 0,
                input: PointAndStep, output: Vector, weight: Free, counts_as: [PROX],
                comes_with: [PENALTY],
            } column: prox_calls;
            /// Returns g(x).
            PENALTY = 7 {
                name: "penalty", description: "a prox", order: 0,
                input: Point, output: Number, weight: Free, counts_as: [], comes_with: [PROX],
            };
        }
    };
}

/// One row of the table. It never crosses the boundary, so it is not frozen.
#[derive(Clone, Copy, Debug)]
pub struct CallKind {
    /// Its code.
    pub call: Call,
    /// The name of its method, in Rust and in Python. In capitals and after `BH_`, its name in C.
    pub name: &'static str,
    /// What it asks for, as messages say it.
    pub description: &'static str,
    /// The order of the highest derivative of f that it gives.
    pub order: u32,
    /// What it is given.
    pub input: Input,
    /// What it gives.
    pub output: Output,
    /// What it adds to `oracle_calls`.
    pub weight: Weight,
    /// The calls in whose columns it is counted.
    pub counts_as: &'static [Call],
    /// The calls that a problem must offer together with it.
    pub comes_with: &'static [Call],
}

/// What a call is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// A point.
    Point,
    /// A point and a direction.
    PointAndDirection,
    /// A point and a step size.
    PointAndStep,
}

/// What a call gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// A number.
    Number,
    /// A vector like the point.
    Vector,
    /// A number, and a vector like the point.
    NumberAndVector,
    /// A square matrix.
    Matrix,
}

/// What a call adds to `oracle_calls`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weight {
    /// Nothing.
    Free,
    /// One.
    One,
    /// The number of variables.
    Dimension,
}

macro_rules! define_calls {
    ($(
        $(#[$doc:meta])* $constant:ident = $code:literal {
            name: $name:literal, description: $description:literal, order: $order:literal,
            input: $input:ident, output: $output:ident, weight: $weight:ident,
            counts_as: [$($counts_as:ident),*], comes_with: [$($comes_with:ident),*],
        } $(column: $column:ident)?;
    )*) => {
        impl Call {
            $($(#[$doc])* pub const $constant: Self = Self($code);)*
        }

        /// Every kind of oracle call, in the order of the codes.
        pub const CALL_KINDS: &[CallKind] = &[$(CallKind {
            call: Call::$constant,
            name: $name,
            description: $description,
            order: $order,
            input: Input::$input,
            output: Output::$output,
            weight: Weight::$weight,
            counts_as: &[$(Call::$counts_as),*],
            comes_with: &[$(Call::$comes_with),*],
        }),*];
    };
}
with_oracle_calls!(define_calls);

impl Call {
    /// Its row of the table. A call of a later release has none.
    #[inline]
    pub fn kind(self) -> Option<&'static CallKind> {
        CALL_KINDS.get(self.0 as usize)
    }

    /// What it asks for, as messages say it.
    pub fn description(self) -> &'static str {
        self.kind().map_or("an oracle of a later bench-host", |kind| kind.description)
    }

    /// The lengths of its query's point, direction and output, in `n` variables.
    pub fn lengths(self, n: usize) -> (usize, usize, usize) {
        let Some(kind) = self.kind() else { return (n, 0, n) };
        let output = match kind.output {
            Output::Number => 0,
            Output::Vector | Output::NumberAndVector => n,
            Output::Matrix => n.saturating_mul(n),
        };
        (n, if kind.input == Input::PointAndDirection { n } else { 0 }, output)
    }
}

impl Weight {
    /// The number, for a problem in `n` variables.
    pub fn in_dimension(self, n: usize) -> u64 {
        match self {
            Self::Free => 0,
            Self::One => 1,
            Self::Dimension => n as u64,
        }
    }
}

impl Abilities {
    /// The calls in the set.
    pub fn calls(self) -> impl Iterator<Item = Call> {
        (0..u64::BITS).map(Call).filter(move |&call| self.has(call))
    }

    /// This set with one more call, and with those that must be offered together with it.
    #[must_use]
    pub fn offering(self, call: Call) -> Self {
        let others = call.kind().map_or(&[][..], |kind| kind.comes_with);
        others.iter().copied().fold(self.with(call), Self::with)
    }
}

#[cfg(test)]
mod tests {
    use super::CALL_KINDS;

    #[test]
    fn each_call_is_at_the_place_of_its_code() {
        assert!((0..).zip(CALL_KINDS).all(|(place, kind)| kind.call.0 == place));
    }
}
