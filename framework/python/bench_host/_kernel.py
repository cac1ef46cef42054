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
    """The continuous-time limit of a method as its step size s tends to zero.

    The limit is X'(t) = -integral of H(t, tau) grad f(X(tau)), and iteration k corresponds to the
    time k sqrt(s). For the flow X'' + b X' + c grad f = 0, the kernel H is c exp(-integral of b
    from tau to t).
    """

    step: float
    at: Callable[[float, float], float]
    """Evaluates the kernel H(t, tau)."""
    friction: Callable[[float], float]
    """Evaluates the friction b(t)."""
    formula: str
    """The formula for H, as text for the reader."""
    friction_formula: str
    """The formula for b, as text for the reader."""


def answer(kernel: Kernel | None, arrays: Sequence[Vector]) -> tuple[str, list[npt.ArrayLike]]:
    """Return the text and arrays of the reply. `arrays` holds the host's times t and tau."""
    if kernel is None:
        return "", []
    times = [(float(t), float(tau)) for t, tau in zip(*arrays)]
    values = [float(kernel.at(t, tau)) for t, tau in times]
    frictions = [float(kernel.friction(t)) for t, _ in times]
    formulas = {"formula": kernel.formula, "friction_formula": kernel.friction_formula}
    return json.dumps(formulas), [kernel.step, values, frictions]
