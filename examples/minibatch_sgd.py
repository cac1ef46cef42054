"""A stochastic method and a finite sum. docs/stochastic.md explains them."""

import bench_host as bh
import numpy as np

BATCH = bh.integer("batch", "The rows in each step", 8, at_least=1)


@bh.algorithm("minibatch-sgd", params=[BATCH], needs=[bh.Ability.ROWS])
def run(task: bh.Task, f: bh.Oracle) -> None:
    """SGD with the constant step 1/(2L), where L is the largest L_i."""
    rows, batch, rng, x = task.rows(), task["batch"], task.rng(), task.start()
    s, mu = 1 / (2 * rows.smoothness), task.convexity()
    statement = "r = E|x - x*|^2 becomes at most (1 - s mu) r + 2 s^2 sigma^2 / b in each step"
    task.certify(bh.Theorem(statement, mu=mu, row_smoothness=1 / (2 * s)))

    rate, noise = 1.0, 0.0
    while True:
        for done in range(0, rows.count, batch):
            sample = rng.integers(rows.count, size=min(batch, rows.count - done))
            x -= s * f.batch_gradient(sample, x)
            rate, noise = (1 - s * mu) * rate, (1 - s * mu) * noise + 2 * s**2 / len(sample)
        bound = bh.Bound(start_distance=rate, noise=noise, in_expectation=True)
        task.report(x, bh.Claim(squared_distance=bound))


@bh.problem("ridge")
class Ridge(bh.Problem):
    """Ridge regression on 200 random rows."""

    def __init__(self, setup: bh.Setup) -> None:
        rng = np.random.default_rng(0)
        self.a, self.y = rng.normal(size=(200, 10)), rng.normal(size=200)
        self.start, self.mu = np.ones(10), 0.1
        self.smoothness = float(np.linalg.norm(self.a, 2)) ** 2 / 200 + 0.1

    def value(self, x: bh.Vector) -> float:
        return float(np.mean((self.a @ x - self.y) ** 2) / 2 + 0.1 * x @ x / 2)

    def gradient(self, x: bh.Vector) -> bh.Vector:
        return self.a.T @ (self.a @ x - self.y) / 200 + 0.1 * x

    def finite_sum(self) -> bh.FiniteSum:
        largest = float((self.a**2).sum(axis=1).max())
        return bh.FiniteSum(200, smoothness=largest + 0.1, mu=0.1, ridge=0.1)

    def row_gradient(self, row: int, x: bh.Vector) -> bh.Vector:
        gradient: bh.Vector = (self.a[row] @ x - self.y[row]) * self.a[row]
        return gradient
