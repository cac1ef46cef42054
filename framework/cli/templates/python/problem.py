"""f(x) = sum of sqrt(1 + (x_i - 1)^2) + mu/2 |x - 1|^2. Edit it to write your own problem."""

import bench_host as bh
import numpy as np

DIM = bh.integer("dim", "The number of variables", 10, at_least=1)
MU = bh.real("mu", "The strong convexity parameter", 0.01, at_least=0)


@bh.problem("plugin-name", params=[DIM, MU])
class Bowl(bh.Problem):
    """A rounded cone."""

    mu: float

    def __init__(self, setup: bh.Setup) -> None:
        self.start = -np.arange(setup["dim"], dtype=np.float64)
        # Each constant must be a valid bound. `bench-host check` tests this.
        self.mu = setup["mu"]
        self.smoothness = 1 + self.mu

    def value(self, x: bh.Vector) -> float:
        r = x - 1
        return float(np.hypot(r, 1).sum() + self.mu / 2 * (r @ r))

    def gradient(self, x: bh.Vector) -> bh.Vector:
        r = x - 1
        return r * (1 / np.hypot(r, 1) + self.mu)

    # Optional. Without it, the host computes the minimum if the problem is strongly convex.
    def minimum(self) -> bh.Optimum:
        return bh.Optimum(len(self.start), np.ones(len(self.start)))
