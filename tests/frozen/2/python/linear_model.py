"""A solver that is given the data, and a problem that offers it with any of the terms."""

import bench_host as bh
import numpy as np
from bench_host.data import Data, Term
from scipy import sparse, special

PARAMS = [
    bh.choice("loss", "The loss", ["squared", "logistic"]),
    bh.real("l2", "The weight of |x|^2 / 2", 0.1),
    bh.real("l1", "The weight of |x|_1", 0),
    bh.flag("nonnegative", "Whether x must be at least 0"),
    bh.flag("sparse", "Whether to offer a sparse matrix"),
]


@bh.problem("py-model", params=PARAMS)
class Model(bh.Problem):
    def __init__(self, setup: bh.Setup) -> None:
        rng = np.random.default_rng(0)
        self.a, self.y = rng.normal(size=(60, 5)), rng.choice([-1.0, 1.0], 60)
        self.given = {param.name: setup[param.name] for param in PARAMS}
        eigenvalues = np.linalg.eigvalsh(self.a.T @ self.a / 60)
        self.start, self.smoothness = np.zeros(5), eigenvalues[-1] + setup["l2"]
        # The minimiser is near 0, where the logistic loss has the curvature 1/4.
        self.mu = eigenvalues[0] / 10 + setup["l2"]

    def value(self, x: bh.Vector) -> float:
        t, is_squared = self.a @ x, self.given["loss"] == "squared"
        losses = (t - self.y) ** 2 / 2 if is_squared else np.logaddexp(0, -self.y * t)
        return float(losses.mean() + self.given["l2"] * x @ x / 2)

    def gradient(self, x: bh.Vector) -> bh.Vector:
        t, is_squared = self.a @ x, self.given["loss"] == "squared"
        slopes = t - self.y if is_squared else -self.y * special.expit(-self.y * t)
        return np.asarray(self.a.T @ slopes / 60 + self.given["l2"] * x)

    def penalty(self, x: bh.Vector) -> float:
        is_outside = self.given["nonnegative"] and x.min() < 0
        return np.inf if is_outside else float(self.given["l1"] * abs(x).sum())

    def prox(self, x: bh.Vector, t: float) -> bh.Vector:
        shrunk = x - np.clip(x, -t * self.given["l1"], t * self.given["l1"])
        return np.asarray(np.maximum(shrunk, 0) if self.given["nonnegative"] else shrunk)

    def offer_data(self) -> Data:
        names = [name for name in ("l2", "l1", "nonnegative") if self.given[name]]
        terms = {name: Term(self.given[name]) for name in names}
        matrix = sparse.coo_matrix(self.a) if self.given["sparse"] else self.a
        return Data(matrix, self.y, self.given["loss"], terms)


def descend(task: bh.Task, _f: bh.Oracle) -> None:
    data, x = task.data(), task.start()
    task.reset_clock()
    while True:
        gradient = data.matrix.T @ (data.matrix @ x - data.targets) / len(data.targets)
        x = x - task.step() * (gradient + data.weight("l2") * x)
        task.report(x)


bh.algorithm("py-solver", params=bh.STEP, handles=[bh.Ability.PROX], needs_data=True)(descend)
bh.algorithm("py-undeclared", params=bh.STEP)(descend)
