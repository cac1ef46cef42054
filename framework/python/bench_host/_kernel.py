"""The extension `kernel/1`: an algorithm's differential kernel, which `analyze` draws."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy.typing as npt

from ._wire import Vector

ID = "kernel/1"


@dataclass(frozen=True)
class Kernel:
    """As its step s shrinks, a method follows X'(t) = -integral of H(t, tau) grad f(X(tau)).

    Iteration k is the time k sqrt(s). H is c exp(-integral of b from tau to t), for the flow
    X'' + b X' + c grad f = 0.
    """

    step: float
    at: Callable[[float, float], float]
    """H(t, tau)."""
    friction: Callable[[float], float]
    """b(t)."""
    formula: str
    """H, written for a reader."""
    friction_formula: str
    """b, written for a reader."""


def answer(kernel: Kernel | None, arrays: Sequence[Vector]) -> tuple[str, list[npt.ArrayLike]]:
    """The text and the arrays of the reply to the host, which has sent the times t and tau."""
    if kernel is None:
        return "", []
    times = [(float(t), float(tau)) for t, tau in zip(*arrays)]
    values = [float(kernel.at(t, tau)) for t, tau in times]
    frictions = [float(kernel.friction(t)) for t, _ in times]
    formulas = {"formula": kernel.formula, "friction_formula": kernel.friction_formula}
    return json.dumps(formulas), [kernel.step, values, frictions]
