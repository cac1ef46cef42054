"""Finite sums, and their messages. The host's side is in `python/rows.rs`."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from . import _wire
from ._wire import Vector

ID = "rows/1"

Indices = npt.NDArray[np.intp]


@dataclass(frozen=True)
class SeparableTerm:
    """The term l1 |x|_1, with the constraint that every coordinate is from `lower` to `upper`."""

    l1: float = 0.0
    lower: float = -math.inf
    upper: float = math.inf


@dataclass(frozen=True)
class FiniteSum:
    """Says that f is the mean of the functions f_i(x) = phi_i(x) + ridge |x|^2 / 2.

    Each constant must be a true bound for every f_i.
    """

    count: int
    """The number m of rows."""
    smoothness: float = math.inf
    """The largest L_i."""
    mu: float | None = None
    """A strong convexity constant of every f_i. Zero means convex, and None means not known."""
    ridge: float = 0.0
    row_starts: Indices | None = None
    """With `columns`, the coordinates that each phi_i depends on, as in a CSR matrix of SciPy."""
    columns: Indices | None = None
    separable: SeparableTerm | None = None
    """The form of the non-smooth term, if its prox can be applied to single coordinates."""

    def support(self, row: int) -> Indices | slice:
        """Return the coordinates that this row depends on, as an index into a vector."""
        if self.row_starts is None or self.columns is None:
            return slice(None)
        return self.columns[self.row_starts[row] : self.row_starts[row + 1]]


def indices(values: npt.ArrayLike, what: str) -> Indices:
    """Return the values as an array. They are sent as floats, so nothing else could check them."""
    array = np.asarray(values)
    if array.size > 0 and (array.ndim != 1 or array.dtype.kind not in "iu" or array.min() < 0):
        raise ValueError(f"{what} must be a sequence of integers that are not negative")
    return array.astype(np.intp)


def encode(found: FiniteSum | None, has_batches: bool) -> bytes:
    """Return the reply that describes a problem's rows."""
    if found is None:
        return _wire.pack(_wire.OK)
    if not isinstance(found, FiniteSum):
        raise TypeError("`finite_sum` must return a bench_host.FiniteSum or None")
    if (found.row_starts is None) != (found.columns is None):
        raise TypeError("a FiniteSum needs both `row_starts` and `columns`, or neither")

    numbers = [operator.index(found.count), found.mu is not None, found.smoothness]
    numbers += [found.mu or 0.0, found.ridge, has_batches]
    if found.separable is not None:
        if not isinstance(found.separable, SeparableTerm):
            raise TypeError("`separable` must be a bench_host.SeparableTerm(l1, lower, upper)")
        numbers += [found.separable.l1, found.separable.lower, found.separable.upper]
    row_starts = () if found.row_starts is None else indices(found.row_starts, "`row_starts`")
    columns = () if found.columns is None else indices(found.columns, "`columns`")
    return _wire.pack(_wire.OK, "", numbers, row_starts, columns)


def decode(arrays: Sequence[Vector]) -> FiniteSum:
    """Return the description that the host has sent to an algorithm."""
    numbers, row_starts, columns = arrays
    count, convex, smoothness, mu, ridge, _, *term = numbers.tolist()
    is_sparse = len(row_starts) > 0
    return FiniteSum(
        int(count),
        smoothness,
        mu if convex else None,
        ridge,
        row_starts.astype(np.intp) if is_sparse else None,
        columns.astype(np.intp) if is_sparse else None,
        SeparableTerm(*term) if term else None,
    )
