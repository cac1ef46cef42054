"""Writes lbfgs-calls.csv: the calls in which SciPy's L-BFGS-B reduces the gap by a factor of 1e9.

The problem is `logistic[lambda=1]`. Run it with scikit-learn, and with BENCH_HOST_DATA set.
"""

import csv
import os
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.datasets import load_svmlight_file


def history(a, y, memory):
    """The calls so far and the value, at each iterate up to the minimum."""
    calls, rows = 0, []

    def value_gradient(x):
        nonlocal calls
        calls, t = calls + 1, a @ x
        value = (np.logaddexp(0, t) - y * t).sum() + x @ x
        return value / len(y), (a.T @ (expit(t) - y) + 2 * x) / len(y)

    minimize(
        value_gradient,
        np.zeros(a.shape[1]),
        jac=True,
        method="L-BFGS-B",
        callback=lambda intermediate_result: rows.append((calls, intermediate_result.fun)),
        options={"maxcor": memory, "ftol": 0, "gtol": 0},
    )
    return rows


def main():
    with Path(__file__).with_name("lbfgs-calls.csv").open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["data", "memory", "calls"])
        for name in ["a9a", "a1a", "w8a", "mushrooms", "heart_scale"]:
            a, labels = load_svmlight_file(Path(os.environ["BENCH_HOST_DATA"], "libsvm", name))
            runs = {memory: history(a, labels == labels.max(), memory) for memory in [3, 10, 100]}
            least = min(rows[-1][1] for rows in runs.values())
            target = least + 1e-9 * (np.log(2) - least)
            for memory, rows in runs.items():
                table.writerow([name, memory, next(calls for calls, f in rows if f <= target)])


if __name__ == "__main__":
    main()
