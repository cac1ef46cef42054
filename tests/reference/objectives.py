"""The problems of the reference traces, from their formulas in docs/problems.md.

Points are NumPy arrays of mpmath's numbers or of floats, and each problem computes in that kind.
"""

from pathlib import Path

import mpmath as mp
import numpy as np

mp.mp.dps = 40


def norm(x):
    return (x @ x) ** 0.5


def small_svm(number):
    """The rows of small.svm and its labels."""
    lines = [line.split() for line in Path(__file__).with_name("small.svm").open()]
    rows = [[number(0)] * 5 for _ in lines]
    for row, line in zip(rows, lines):
        for entry in line[1:]:
            column, value = entry.split(":")
            row[int(column) - 1] = number(float(value))
    return np.array(rows), np.array([number(float(line[0])) for line in lines])


class Smooth:
    """A problem with no non-smooth term."""

    def penalty(self, x):
        return 0

    def prox(self, x, step):
        return x


class Logistic(Smooth):
    def __init__(self, weight, power=2, sigma=0, number=mp.mpf):
        extra = f",power={power},sigma={sigma}" if sigma else ""
        self.spec = f"logistic[data=small.svm,lambda={weight}{extra}]"
        self.a, labels = small_svm(number)
        self.y = (labels > 0).astype(int)
        self.mu = 2 * number(weight) / len(labels)
        self.power, self.sigma = power, number(sigma)
        self.start = np.array([number(0)] * 5)
        self.exp, self.log = np.exp, np.log
        if number is mp.mpf:
            self.exp, self.log = np.vectorize(mp.exp), np.vectorize(mp.log)

    def radial(self, x):
        return self.sigma * (2 * norm(x)) ** (self.power - 2)

    def value(self, x):
        t = self.a @ x
        loss = (self.log(1 + self.exp(t)) - self.y * t).sum() / len(t)
        return loss + (self.mu / 2 + self.radial(x) / self.power) * (x @ x)

    def gradient(self, x):
        p = 1 / (1 + self.exp(-self.a @ x))
        return self.a.T @ (p - self.y) / len(p) + x * (self.mu + self.radial(x))

    def hessian(self, x):
        assert self.sigma == 0
        p = 1 / (1 + self.exp(-self.a @ x))
        return (self.a.T * (p * (1 - p))) @ self.a / len(p) + np.eye(5, dtype=int) * self.mu


class Lasso:
    def __init__(self, weight):
        self.spec = f"lasso[data=small.svm,lambda={weight}]"
        self.a, self.y = small_svm(mp.mpf)
        self.weight = mp.mpf(weight) / len(self.y)
        self.start = np.array([mp.mpf(0)] * 5)

    def value(self, x):
        residual = self.a @ x - self.y
        return residual @ residual / (2 * len(residual))

    def gradient(self, x):
        return self.a.T @ (self.a @ x - self.y) / len(self.y)

    def penalty(self, x):
        return self.weight * abs(x).sum()

    def prox(self, x, step):
        return np.array([mp.sign(v) * max(abs(v) - step * self.weight, 0) for v in x])


class Toy(Smooth):
    def __init__(self, mu, number=mp.mpf):
        self.spec = f"toy[mu={mu}]"
        self.curvatures = np.array([number(mu), number(0.01)])
        self.mu, self.smoothness = min(self.curvatures), max(self.curvatures)
        self.start = np.array([number(1)] * 2)

    def value(self, x):
        return self.curvatures @ x**2 / 2

    def gradient(self, x):
        return self.curvatures * x


class Rosenbrock(Smooth):
    spec = "rosenbrock"

    def __init__(self, number=mp.mpf):
        self.start = np.array([number(-1.2), number(1)])

    def value(self, x):
        return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2

    def gradient(self, x):
        valley = x[1] - x[0] ** 2
        return np.array([-400 * x[0] * valley - 2 * (1 - x[0]), 200 * valley])

    def hessian(self, x):
        return np.array([[1200 * x[0] ** 2 - 400 * x[1] + 2, -400 * x[0]], [-400 * x[0], 200]])
