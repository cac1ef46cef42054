"""Writes the files in `terms/`: four awkward data sets, and the minima of problems on them.

It needs `pip install cvxpy`. Each stored value is the objective at a feasible point, so it is never
below the true minimum. The point is the answer of the interior-point solver Clarabel.
"""

from __future__ import annotations

import csv
import itertools
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np

FOLDER = Path(__file__).with_name("terms")
LOSSES = [("logistic", 0.0), ("least-squares", 0.0), ("huber", 0.01)]
BOUNDED_SETS = ["box", "l1-ball", "l2-ball", "simplex"]
# lambda, l1, the constraint and its radius.
TERMS = [
    (0, 0.1, "none", 0),
    (1, 1, "none", 0),
    (0, 0, "nonnegative", 0),
    (0.1, 0.1, "nonnegative", 0),
    *((0, 0, name, radius) for name in BOUNDED_SETS for radius in (0.5, 20)),
    *((0.1, 0.1, name, 1) for name in BOUNDED_SETS),
]


@dataclass(frozen=True)
class Data:
    """A matrix, with labels for classification and targets for regression."""

    matrix: Any
    labels: Any
    targets: Any


def data_sets() -> dict[str, Data]:
    """Return data that is rank-deficient, badly scaled, wide and separable."""
    random = np.random.default_rng(0)
    matrices = {
        "one-hot": np.hstack([np.eye(3)[random.integers(3, size=40)] for _ in range(3)]),
        "scaled": random.normal(1, 1, (30, 5)).round(2) * [1e-3, 0.1, 1, 10, 1e3],
        "wide": random.normal(size=(8, 20)).round(2),
        "separable": random.normal(size=(20, 3)).round(2),
    }
    sets = {}
    for name, matrix in matrices.items():
        signal = matrix / np.abs(matrix).max(axis=0) @ random.normal(0.3, 1, matrix.shape[1])
        targets = signal + random.normal(size=len(matrix))
        labels = matrix.sum(axis=1) > 0 if name == "separable" else targets > np.median(targets)
        sets[name] = Data(matrix, labels.astype(float), targets.round(2))
    return sets


def minimum(data: Data, loss: str, delta: float, term: tuple[float, float, str, float]) -> float:
    """Return the objective at Clarabel's minimiser, after moving that into the feasible set."""
    ridge, l1, constraint, radius = term
    x = cp.Variable(data.matrix.shape[1])
    margins = data.matrix @ x
    if loss == "logistic":
        total = cp.sum(cp.logistic(cp.multiply(1 - 2 * data.labels, margins)))
    elif loss == "huber":
        total = cp.sum(cp.huber(margins - data.targets, delta)) / 2
    else:
        total = cp.sum_squares(margins - data.targets) / 2
    total += ridge * cp.sum_squares(x) + l1 * cp.norm1(x)

    order = {"box": np.inf, "l1-ball": 1, "l2-ball": 2}.get(constraint)
    constraints = [cp.norm(x, order) <= radius] if order else []
    if constraint in ("nonnegative", "simplex"):
        constraints.append(x >= 0)
    if constraint == "simplex":
        constraints.append(cp.sum(x) == radius)
    tolerances = dict.fromkeys(["tol_gap_abs", "tol_gap_rel", "tol_feas"], 1e-13)
    cp.Problem(cp.Minimize(total), constraints).solve(cp.CLARABEL, **tolerances)

    if order:
        x.value = x.value * radius / max(radius, np.linalg.norm(x.value, order))
    if constraint in ("nonnegative", "simplex"):
        x.value = np.maximum(x.value, 0)
    if constraint == "simplex":
        x.value = x.value * radius / x.value.sum()
    return float(total.value) / len(data.targets)


def spec(name: str, loss: str, delta: float, term: tuple[float, float, str, float]) -> str:
    """Return the problem's spec."""
    ridge, l1, constraint, radius = term
    columns = "target=label,drop=y" if loss == "logistic" else "target=y,drop=label"
    options = f"data={name}.csv,{columns},lambda={ridge},l1={l1},constraint={constraint}"
    options += f",radius={radius}" if radius else ""
    options += f",delta={delta}" if delta else ""
    return f"{loss}[{options}]"


def main() -> None:
    """Write the data sets and `optima.csv`."""
    warnings.filterwarnings("ignore", "Solution may be inaccurate")
    FOLDER.mkdir(exist_ok=True)
    with (FOLDER / "optima.csv").open("w") as file:
        optima = csv.writer(file, lineterminator="\n")
        optima.writerow(["problem", "f_star"])
        for name, data in data_sets().items():
            header = ",".join([*(f"a{j}" for j in range(data.matrix.shape[1])), "label", "y"])
            table = np.column_stack([data.matrix, data.labels, data.targets])
            np.savetxt(FOLDER / f"{name}.csv", table, "%g", ",", header=header, comments="")
            for (loss, delta), term in itertools.product(LOSSES, TERMS):
                # Only on the scaled data does this problem have a minimiser.
                may_grow = loss == "logistic" and term[:3] == (0, 0, "nonnegative")
                if name == "scaled" or not may_grow:
                    value = minimum(data, loss, delta, term)
                    optima.writerow([spec(name, loss, delta, term), value])


if __name__ == "__main__":
    main()
