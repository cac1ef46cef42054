"""Linear models with rows and a term, from their formulas in docs/problems.md, in floats."""

from pathlib import Path

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit


def read_svm(name):
    lines = [line.split() for line in Path(__file__).with_name(name).open()]
    rows = [dict(entry.split(":") for entry in line[1:]) for line in lines]
    columns = range(1, 1 + max(int(column) for row in rows for column in row))
    a = np.array([[float(row.get(str(column), 0)) for column in columns] for row in rows])
    return a, np.array([float(line[0]) for line in lines])


def onto_simplex(x, radius):
    def excess(shift):
        return np.maximum(x - shift, 0).sum() - radius

    return np.maximum(x - brentq(excess, x.min() - radius, x.max(), xtol=1e-17), 0)


class LinearModel:
    def __init__(self, name, data, weight, l1=0, constraint=None, radius=None):
        options = {"data": data, "lambda": weight, "l1": l1 or None}
        options |= {"constraint": constraint, "radius": radius}
        given = ",".join(f"{key}={value}" for key, value in options.items() if value is not None)
        self.spec = f"{name}[{given},storage=sparse]"
        self.a, self.y = read_svm(data)
        self.m, self.is_logistic = len(self.y), name == "logistic"
        self.ridge, self.l1 = 2 * weight / self.m, l1 / self.m
        self.constraint, self.radius = constraint, radius
        curvature = 0.25 if self.is_logistic else 1
        self.row_smoothness = curvature * (self.a**2).sum(axis=1).max() + self.ridge
        self.start = self.prox(np.zeros(self.a.shape[1]), 1)

    def value(self, x):
        t = self.a @ x
        loss = np.logaddexp(0, -self.y * t) if self.is_logistic else (t - self.y) ** 2 / 2
        return loss.mean() + self.ridge / 2 * (x @ x)

    def loss_gradients(self, x):
        t = self.a @ x
        slopes = -self.y * expit(-self.y * t) if self.is_logistic else t - self.y
        return self.a * slopes[:, None]

    def batch_gradient(self, rows, x):
        return self.loss_gradients(x)[rows].mean(axis=0) + self.ridge * x

    def gradient(self, x):
        return self.batch_gradient(slice(None), x)

    def penalty(self, x):
        return self.l1 * abs(x).sum()

    def prox(self, x, step):
        x = np.sign(x) * np.maximum(abs(x) - step * self.l1, 0)
        if self.constraint == "nonnegative":
            return np.maximum(x, 0)
        if self.constraint == "box":
            return np.clip(x, -self.radius, self.radius)
        if self.constraint == "simplex":
            return onto_simplex(x, self.radius)
        if self.constraint == "l1-ball" and abs(x).sum() > self.radius:
            return np.sign(x) * onto_simplex(abs(x), self.radius)
        if self.constraint == "l2-ball" and np.linalg.norm(x) > self.radius:
            return x * self.radius / np.linalg.norm(x)
        return x

    def linear_oracle(self, c):
        if self.constraint == "box":
            return -self.radius * np.sign(c)
        if self.constraint == "l2-ball":
            return -self.radius * c / np.linalg.norm(c)
        vertices = self.radius * np.eye(len(c))
        if self.constraint == "l1-ball":
            vertices = np.vstack([vertices, -vertices])
        return vertices[np.argmin(vertices @ c)]
