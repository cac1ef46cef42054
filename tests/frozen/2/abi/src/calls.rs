//! The table that defines every kind of oracle call.
//!
//! The constants of [`Call`], the vector lengths in each query, the host's call counts, the columns
//! of `traces` and the Python bridge are all derived from this table. To add a kind of call, add a
//! row here. Then, for each plugin language, add the methods that make the call and answer it.

use crate::{Abilities, Call};

/// Passes the table of oracle calls to the macro `$callback`. [`CallKind`] explains the fields.
///
/// Codes are consecutive from 0 and never change. `column` names the call's column in `traces`, if
/// it has one. In the comments below, x is the point, d is the direction and t is the step size of
/// a [`Query`](crate::Query).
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
            /// Writes the product of the Hessian and d.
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
                name: "penalty", description: "a non-smooth term", order: 0,
                input: Point, output: Number, weight: Free, counts_as: [], comes_with: [],
            };
            /// Writes a point u of the feasible set that minimises x · u. A problem offers this only
            /// if g is zero on a bounded set, and infinite outside it.
            LINEAR_ORACLE = 8 {
                name: "linear_oracle", description: "a bounded set with a linear oracle", order: 0,
                input: Point, output: Vector, weight: Free, counts_as: [LINEAR_ORACLE],
                comes_with: [PENALTY, DIAMETER],
            } column: linear_oracle_calls;
            /// Returns an upper bound on the distance between any two feasible points.
            DIAMETER = 9 {
                name: "diameter", description: "the diameter of a bounded set", order: 0,
                input: Nothing, output: Number, weight: Free, counts_as: [], comes_with: [],
            };
        }
    };
}

/// One row of the table of oracle calls. This type is never passed between host and plugin, so it
/// is not frozen.
#[derive(Clone, Copy, Debug)]
pub struct CallKind {
    /// The numeric code of the call.
    pub call: Call,
    /// The name of the call's method in Rust and in Python. The C constant is this name in
    /// capitals, with the prefix `BH_`.
    pub name: &'static str,
    /// The phrase that messages use for the requested quantity, such as "the gradient".
    pub description: &'static str,
    /// The order of the highest derivative of f that the call computes.
    pub order: u32,
    /// The arguments of the call.
    pub input: Input,
    /// The result of the call.
    pub output: Output,
    /// The amount that one call adds to `oracle_calls`.
    pub weight: Weight,
    /// The kinds of call whose counts this call increases.
    pub counts_as: &'static [Call],
    /// The other calls that a problem must support if it supports this one.
    pub comes_with: &'static [Call],
}

/// The arguments that an oracle call takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// No argument.
    Nothing,
    /// A point.
    Point,
    /// A point and a direction.
    PointAndDirection,
    /// A point and a step size.
    PointAndStep,
}

/// The kind of result that an oracle call produces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// A number.
    Number,
    /// A vector of the same length as the point.
    Vector,
    /// A number, and a vector of the same length as the point.
    NumberAndVector,
    /// A square matrix.
    Matrix,
}

/// The amount that a call adds to `oracle_calls`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weight {
    /// The call is not counted.
    Free,
    /// The call counts as one oracle call.
    One,
    /// The call counts as one oracle call for each variable.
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
    /// Returns the call's row of the table, or `None` for a call that was added in a later release.
    #[inline]
    pub fn kind(self) -> Option<&'static CallKind> {
        CALL_KINDS.get(self.0 as usize)
    }

    /// Returns the phrase that messages use for the requested quantity, such as "the gradient".
    pub fn description(self) -> &'static str {
        match self.kind() {
            Some(kind) => kind.description,
            None if self == crate::data::NEED => "the problem's data",
            None if self == crate::rows::NEED => "gradients of rows",
            None if self == crate::services::NEED_MINIMUM => "f*",
            None => "an oracle of a later bench-host",
        }
    }

    /// Returns the lengths of the query's point, direction and output, for a problem with `n`
    /// variables.
    pub fn lengths(self, n: usize) -> (usize, usize, usize) {
        let Some(kind) = self.kind() else { return (n, 0, n) };
        let output = match kind.output {
            Output::Number => 0,
            Output::Vector | Output::NumberAndVector => n,
            Output::Matrix => n.saturating_mul(n),
        };
        match kind.input {
            Input::Nothing => (0, 0, output),
            Input::Point | Input::PointAndStep => (n, 0, output),
            Input::PointAndDirection => (n, n, output),
        }
    }
}

impl Weight {
    /// Returns the weight as a number, for a problem with `n` variables.
    pub fn in_dimension(self, n: usize) -> u64 {
        match self {
            Self::Free => 0,
            Self::One => 1,
            Self::Dimension => n as u64,
        }
    }
}

impl Abilities {
    /// Returns an iterator over the calls in the set.
    pub fn calls(self) -> impl Iterator<Item = Call> {
        (0..u64::BITS).map(Call).filter(move |&call| self.has(call))
    }

    /// Returns whether a problem with these abilities has a non-smooth term or a constraint.
    pub fn has_term(self) -> bool {
        self.has(Call::PROX) || self.has(Call::LINEAR_ORACLE)
    }

    /// Returns this set with `call` added, and also the calls that must be supported together with
    /// `call`.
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
