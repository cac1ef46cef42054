"""The interface for problems. A problem is a class with a start point, constants and oracles."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from ._params import Entry, Param, Setup
from ._rows import FiniteSum, Indices
from ._wire import Vector
from .data import Data

PROBLEMS: list[Entry] = []


@dataclass(frozen=True)
class Optimum:
    """The minimum value, a minimiser if one is known, and upper bounds on their errors."""

    value: float
    point: Vector | None = None
    value_error: float = 0.0
    """An upper bound on the error of `value`, including the rounding of F near the minimum."""
    point_error: float = 0.0


class Problem:
    """The objective F = f + g.

    Define `__init__`, `value` and `gradient`. Each further oracle method that you define is offered
    to algorithms. Every constant must be a true bound.
    """

    start: Vector
    smoothness: float = math.inf
    """The Lipschitz constant L of the gradient."""
    mu: float | None = None
    """The strong convexity constant. Zero means convex, and None means not known to be convex."""
    higher_smoothness: Sequence[float] = ()
    """The Lipschitz constants of the second and the third derivative."""
    higher_mu: Sequence[float] = ()
    """The mu relative to h_p(x) = 2^(p-2)/p |x|^p, for p = 3 and 4."""
    notes: Sequence[str] = ()
    """Sentences for the report."""

    def __init__(self, setup: Setup) -> None:
        """Load or generate the data, and set `start` and the constants.

        This is not included in any algorithm's time.
        """

    def value(self, x: Vector) -> float:
        """Return f(x)."""
        raise NotImplementedError("a problem needs a `value` method")

    def gradient(self, x: Vector) -> Vector:
        """Return the gradient of f at x."""
        raise NotImplementedError("a problem needs a `gradient` method")

    def value_gradient(self, x: Vector) -> tuple[float, Vector]:
        """Return f(x) and the gradient at x. Override this if the two share computations."""
        return self.value(x.copy()), self.gradient(x)

    def hessian(self, x: Vector) -> Vector:
        """Return the n x n Hessian at x."""
        raise NotImplementedError

    def hessian_vector(self, x: Vector, d: Vector) -> Vector:
        """Return the product of the Hessian at x and the vector d."""
        raise NotImplementedError

    def third(self, x: Vector, d: Vector) -> Vector:
        """Return the vector D^3 f(x)[d, d]."""
        raise NotImplementedError

    def prox(self, x: Vector, t: float) -> Vector:
        """Return the u that minimises t g(u) + |u - x|^2 / 2."""
        raise NotImplementedError

    def penalty(self, x: Vector) -> float:
        """Return g(x). A constraint is 0 if x is feasible up to rounding, or else infinite."""
        raise NotImplementedError(
            "a problem with a `prox` or a `linear_oracle` needs a `penalty` method"
        )

    def linear_oracle(self, c: Vector) -> Vector:
        """Return a feasible u that minimises c . u. The term g must be a bounded set.

        It is offered to algorithms only if you define `diameter` too.
        """
        raise NotImplementedError

    def diameter(self) -> float:
        """Return an upper bound on the distance between two feasible points."""
        raise NotImplementedError

    def finite_sum(self) -> FiniteSum | None:
        """Describe f as a mean over rows, if it is one. Then define `row_gradient` too."""
        return None

    def row_gradient(self, row: int, x: Vector) -> Vector:
        """Return the gradient of one row, without the ridge term of the `FiniteSum`.

        If the sum is sparse, x and the result have only the coordinates of the row's support.
        """
        raise NotImplementedError("a problem with a `finite_sum` needs a `row_gradient` method")

    def batch_gradient(self, rows: Indices, x: Vector) -> Vector:
        """Return the mean gradient of the rows, without the ridge term, in all the coordinates.

        If you do not define it, the host adds up single rows.
        """
        raise NotImplementedError

    def minimum(self) -> Optimum | str | None:
        """Return the minimum, or the reason why there is none.

        If this returns None and the problem is strongly convex, the host computes the minimum.
        """
        return None

    def lower_bound(self, gradient_calls: int) -> float | None:
        """Return a lower bound on any first-order method's gap after this many gradient calls."""
        return None

    def offer_data(self) -> Data | None:
        """Return the data and the form of F, if it is a linear model.

        Only an algorithm with `needs_data=True` is given them.
        """
        return None


P = TypeVar("P", bound=Problem)


def problem(name: str, params: Sequence[Param] = ()) -> Callable[[type[P]], type[P]]:
    """Register a subclass of `Problem` as a plugin. Its docstring becomes its help text."""

    def register(cls: type[P]) -> type[P]:
        if not (isinstance(cls, type) and issubclass(cls, Problem)):
            raise TypeError(f"`{name}` must be a subclass of bench_host.Problem")
        PROBLEMS.append(Entry(name, tuple(params), cls))
        return cls

    return register
