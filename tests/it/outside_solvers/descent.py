"""A solver file for benchopt: proximal gradient descent, with any sampling strategy.

The tests append the lines that choose the benchmark and the strategy.
"""

import time
from typing import Any

from benchopt import BaseSolver, safe_import_context

with safe_import_context() as import_ctx:
    import numpy as np
    from scipy import sparse, special

BENCHMARK = "ridge"

# This clock shows which work the adapter has timed. An iteration takes one second.
now = [0.0]
time.perf_counter = lambda: now[0]


class Solver(BaseSolver):
    name = "descent"
    parameters = {"step_scale": [1.0, 0.5]}

    def skip(self, **objective: Any) -> tuple[bool, str]:
        return objective["lmbd"] > 100, "the weight is too large"

    def set_objective(self, X: Any, y: Any, lmbd: float, fit_intercept: bool = False) -> None:
        assert X.format == "csc" if sparse.issparse(X) else X.flags.f_contiguous
        self.X, self.y, self.lmbd = X, y, lmbd
        norm = np.linalg.norm(X.toarray() if sparse.issparse(X) else X, 2)
        self.step = self.step_scale / (norm**2 + lmbd)
        now[0] += 1000

    def warm_up(self) -> None:
        now[0] += 1000

    def pre_run_hook(self, stop_val: Any) -> None:
        now[0] += 1000

    def run(self, stop: Any) -> None:
        self.w = np.zeros(self.X.shape[1])
        if self.sampling_strategy == "callback":
            while stop():
                self.advance()
        elif self.sampling_strategy == "tolerance":
            while self.advance() > stop:
                pass
        else:
            for _ in range(stop):
                self.advance()

    def advance(self) -> float:
        """Take one step, and return the norm of the gradient mapping."""
        old, margins = self.w, self.X @ self.w
        slopes = margins - self.y
        if BENCHMARK == "logreg_l2":
            slopes = -self.y * special.expit(-self.y * margins)
        w, shrinkage = old - self.step * (self.X.T @ slopes), self.step * self.lmbd
        self.w = w - (
            np.clip(w, -shrinkage, shrinkage) if BENCHMARK == "lasso" else shrinkage * old
        )
        if BENCHMARK == "nnls":
            self.w = np.maximum(self.w, 0)
        now[0] += 1
        return float(np.linalg.norm(self.w - old) / self.step)

    def get_result(self) -> dict[str, Any]:
        now[0] += 1000
        return {"beta": self.w}
