"""NAG-C, NAG-SC and the unified NAG for benchopt, each run for 1000 iterations.

They use a callback, so that benchopt never restarts them.
"""

from math import log1p, sqrt, tanh
from typing import Any, Callable

import numpy as np
from benchopt import BaseSolver
from benchopt.stopping_criterion import NoCriterion
from scipy.sparse.linalg import svds
from scipy.special import expit

ITERATIONS = 1000


class Solver(BaseSolver):
    name = "nesterov"
    parameters = {"variant": ["nag-c", "nag-sc", "unified-nag"]}
    stopping_criterion = NoCriterion(strategy="callback")

    def set_objective(self, a: Any, y: Any) -> None:
        self.a, self.y, self.mu = a, y, 2 / len(y)
        norm = svds(a, k=1, return_singular_vectors=False, random_state=0)[0]
        self.s = 1 / (norm * norm / (4 * len(y)) + self.mu)

    def get_next(self, stop_val: int) -> int:
        """Returns the next iteration to evaluate, on the same schedule as bench-host."""
        return min(stop_val + (stop_val * 3 // 100 if stop_val >= 100 else 1), ITERATIONS + 1)

    def run(self, should_continue: Callable[[], bool]) -> None:
        a, transposed, s = self.a, self.a.T, self.s
        mu = 0 if self.variant == "nag-c" else self.mu
        self.x = z = np.zeros(a.shape[1])
        for k in range(ITERATIONS):
            if not should_continue():
                return
            alpha = self.alpha(k, sqrt(mu * s))
            y = self.x + (alpha - mu * s) / (1 - mu * s) * (z - self.x)
            g = transposed @ (expit(a @ y) - self.y) / len(self.y) + self.mu * y
            self.x, z = y - s * g, z + s / alpha * (mu * (y - z) - g)

    def alpha(self, k: int, root: float) -> float:
        if root == 0:
            return 2 / (k + 1)
        return root if self.variant == "nag-sc" else root / tanh(-(k + 1) * log1p(-root) / 2)

    def get_result(self) -> dict[str, Any]:
        return {"x": self.x}
