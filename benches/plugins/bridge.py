"""Plugins that do almost no work, so that their time measures the overhead of calling Python."""

import bench_host as bh
import numpy as np


@bh.algorithm("idle")
def run(task: bh.Task, f: bh.Oracle) -> None:
    """Evaluates the gradient 100 times in each iteration, and never changes the iterate."""
    x = task.start()
    for _ in range(task.iterations):
        for _ in range(100):
            f.gradient(x)
        task.report(x)


@bh.problem("bowl")
class Bowl(bh.Problem):
    """Half the squared norm, in two variables."""

    def __init__(self, setup: bh.Setup) -> None:
        self.start = np.ones(2)

    def value(self, x: bh.Vector) -> float:
        return float(x @ x) / 2

    def gradient(self, x: bh.Vector) -> bh.Vector:
        return x
