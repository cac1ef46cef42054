"""Translates a problem into the objective of one of benchopt's benchmarks.

Their objectives sum the losses, so each is m times ours.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bench_host as bh
import numpy as np
from _linear_model import by_columns, summed_weight
from bench_host.data import Data


@dataclass(frozen=True)
class Benchmark:
    """The objective that the solver files of one benchmark minimise."""

    title: str
    """A pattern for the `name` in its `objective.py`."""
    loss: str
    term: str | None

    def can_express(self, data: Data) -> bool:
        """Return whether the problem is an instance of this objective."""
        if data.loss != self.loss or self.term == "nonnegative" and not data.terms:
            return False
        return set(data.terms) <= {self.term}


BENCHMARKS = {
    "logreg_l2": Benchmark(r"l2.logistic regression", "logistic", "l2"),
    "logreg_l1": Benchmark(r"(sparse|l1).logistic regression", "logistic", "l1"),
    "ridge": Benchmark(r"ridge( regression)?", "squared", "l2"),
    "lasso": Benchmark(r"lasso( regression)?", "squared", "l1"),
    "ols": Benchmark(r"ordinary least.squares", "squared", None),
    "nnls": Benchmark(r"non.?negative least.squares", "squared", "nonnegative"),
}


def benchmark_of(solver_file: Path) -> str | None:
    """Return the benchmark that the `objective.py` above the file's folder names, if any."""
    objective = solver_file.parent.parent / "objective.py"
    text = objective.read_text(errors="replace") if objective.is_file() else ""
    for name, benchmark in BENCHMARKS.items():
        if re.search(rf"""^\s+name\s*=\s*["']{benchmark.title}["']""", text, re.I | re.M):
            return name
    return None


def objective_for(
    data: Data, set_objective: Callable[..., Any], known: str | None
) -> dict[str, Any]:
    """Return the arguments of `set_objective`, or skip a problem that the solver cannot express.

    `known` is the benchmark of the solver's file. If it is None, the arguments must fit exactly.
    """
    suitable = [name for name, benchmark in BENCHMARKS.items() if benchmark.can_express(data)]
    if not suitable:
        terms = " and ".join(f"`{name}`" for name in data.terms)
        raise bh.Skip(f"no supported benchmark has the `{data.loss}` loss with {terms}")
    if known is not None and known not in suitable:
        raise bh.Skip(f"the file solves benchopt's `{known}`, and this problem is `{suitable[0]}`")

    arguments = {"X": by_columns(data), "y": data.targets}
    parameters = inspect.signature(set_objective).parameters
    # A problem without a penalty also suits a solver that takes no weight.
    if "lmbd" in parameters or data.terms.keys() & {"l1", "l2"} or takes_any(set_objective):
        arguments["lmbd"] = summed_weight(data, "l1") + summed_weight(data, "l2")
    # The column of an intercept is part of X, because its coefficient is penalised.
    takes_intercept = "fit_intercept" in parameters or takes_any(set_objective)
    if takes_intercept if known else data.loss == "squared":
        arguments["fit_intercept"] = False

    try:
        inspect.signature(set_objective).bind(**arguments)
    except TypeError:
        raise bh.Skip(
            f"the file's `set_objective` takes {', '.join(parameters)}, but this problem is "
            f"benchopt's `{known or suitable[0]}`, which gives {', '.join(arguments)}"
        ) from None
    return arguments


def takes_any(function: Callable[..., Any]) -> bool:
    """Return whether the function takes any keyword."""
    parameters = inspect.signature(function).parameters.values()
    return any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)


def skip_if_infeasible(data: Data, x: bh.Vector) -> None:
    """Skip if x shows that a file of an unknown benchmark does not keep to the constraint."""
    if "nonnegative" in data.terms and x.min(initial=0) < -1e-12 * np.abs(x).max(initial=0):
        raise bh.Skip("the file's result has a negative entry, and this problem requires x >= 0")


def skip_if_other_term(data: Data, x: bh.Vector) -> None:
    """Skip if x minimises the objective that has another term in place of the problem's.

    The solvers of `lasso` and `ridge` take the same arguments, and so do those of `ols` and `nnls`.
    Only a result tells them apart.
    """
    if "nonnegative" in data.terms or not x.any():
        return
    weight = data.weight("l1") + data.weight("l2")
    margins, y = data.matrix @ x, data.targets
    slopes = margins - y if data.loss == "squared" else (np.tanh(margins / 2) - y) / 2
    gradient = data.matrix.T @ slopes / len(y)

    # The smallest subgradient of each objective, which is zero at its minimiser.
    at_zero = gradient - np.clip(gradient, -weight, weight)
    l1, l2, nonnegative = "an l1 penalty", "an l2 penalty", "the constraint x >= 0"
    residuals = {
        l2: gradient + weight * x,
        l1: np.where(x == 0, at_zero, gradient + weight * np.sign(x)),
        nonnegative: np.where(x == 0, np.minimum(gradient, 0), np.where(x > 0, gradient, np.inf)),
        "no term": gradient,
    }
    own, other = (l1, l2) if data.weight("l1") else (l2, l1) if weight else ("no term", nonnegative)
    own_residual, other_residual = (np.linalg.norm(residuals[name]) for name in (own, other))
    # If both residuals are only rounding error, their ratio means nothing.
    is_unsolved = own_residual > 1e-3 * np.linalg.norm(gradient)
    if is_unsolved and other_residual < 1e-4 * own_residual:
        raise bh.Skip(f"the file solves the problem with {other}, and this has {own}")
