"""Theorems that the host can check. An algorithm gives weights and its own points, never x*."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from ._wire import Vector


@dataclass(frozen=True)
class Theorem:
    """A guarantee on convex functions, and its premises."""

    statement: str
    smoothness: float = math.inf
    """An upper bound on L that the theorem assumes. For a step s <= 1/L, give `1 / s`."""
    mu: float = 0.0
    """A lower bound on the problem's mu that the theorem assumes."""
    order: int = 2
    """The order p of the mirror function.

    For p > 2, `smoothness` bounds L_(p-1), and `mu` is relative to h = 2^(p-2)/p |x - centre|^p.
    """
    centre: Vector | None = None
    unmet: str | None = None
    """Describes any other premise that this run does not meet."""
    anchored_at_last_iterate: bool = False
    """Whether the energy is measured from the last iterate of the budget instead of x*."""
    accuracy: float = 0.0
    """The relative error of the iterates, in addition to rounding error."""
    row_smoothness: float | None = None
    """An upper bound on the L_i of a finite sum that the theorem assumes, with convex rows."""
    row_mu: float | None = None
    """A strong convexity constant that the theorem assumes of every row of a finite sum."""


@dataclass(frozen=True)
class Bound:
    """The bound start_distance |x0 - x*|^2 + start_gap (f(x0) - f*) + travel |x0 - x|^2.

    `constant` and `noise` add two more terms.
    """

    start_distance: float = 0.0
    start_gap: float = 0.0
    travel: float = 0.0
    constant: float = 0.0
    """A term that the algorithm computes itself, for example from a diameter."""
    noise: float = 0.0
    """The weight of the variance of the rows' gradients at x*."""
    at: Vector | None = None
    """The point x that the bound is about, such as an average. By default it is the iterate."""
    in_expectation: bool = False
    """Whether it bounds the mean over the algorithm's random choices."""


@dataclass(frozen=True)
class Energy:
    """The energy exp(log_scale) (a (f(x) - f*) + b |z - x*|^2 / 2).

    Each pair (b, z) in `more` adds another term of the form b |z - x*|^2 / 2 inside the brackets.
    """

    a: float
    b: float
    z: Vector
    log_scale: float = 0.0
    more: Sequence[tuple[float, Vector]] = ()


@dataclass(frozen=True)
class Claim:
    """What the theorem says about one iterate."""

    energy: Energy | None = None
    """An energy that never increases, which implies the bound gap <= E(0) / a."""
    gap: Bound | None = None
    squared_gradient: Bound | None = None
    time: float | None = None
    """The time in the continuous-time model that corresponds to the iterate."""
    broken: str = ""
    """Describes a step of the proof that the algorithm checked and found to be false."""
    squared_distance: Bound | None = None
    """A bound on |x - x*|^2."""


def encode_row_premises(theorem: Theorem) -> tuple[float, ...]:
    if theorem.row_smoothness is None and theorem.row_mu is None:
        return ()
    smoothness = math.inf if theorem.row_smoothness is None else theorem.row_smoothness
    return smoothness, theorem.row_mu or 0.0


def _encode_bound(bound: Bound | None) -> npt.ArrayLike:
    if not bound:
        return ()
    weights = (bound.start_distance, bound.start_gap, bound.travel, bound.constant, bound.noise)
    numbers = (*weights, bool(bound.in_expectation), bound.at is not None)
    return numbers if bound.at is None else np.append(numbers, bound.at)


def encode(claim: Claim | None) -> list[npt.ArrayLike]:
    if claim is None:
        return []
    arrays: list[npt.ArrayLike] = [() if claim.time is None else claim.time]
    for bound in (claim.gap, claim.squared_gradient, claim.squared_distance):
        arrays.append(_encode_bound(bound))
    energy = claim.energy
    if energy is None:
        return [*arrays, ()]
    weights, points = zip((energy.b, energy.z), *energy.more)
    return [*arrays, (energy.log_scale, energy.a, *weights), *points]
