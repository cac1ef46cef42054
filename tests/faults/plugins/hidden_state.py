"""State in places that are easy to overlook."""

import functools
import itertools
import time

import bench_host as bh
import numpy as np


class History:
    def __init__(self, seen=[]):  # noqa: B006
        self.seen = seen

    @staticmethod
    @functools.cache
    def cached():
        return []


def grow(items):
    items.append(0)
    return len(items)


NUMBERS = (number for number in range(1, 99))
COUNTER = itertools.count(1)
GROW = functools.partial(lambda items: grow(items), [])
PLACES = {
    "method-default": lambda: grow(History().seen),
    "cache": lambda: grow(History.cached()),
    "generator": lambda: next(NUMBERS),
    "counter": lambda: next(COUNTER),
    "partial": GROW,
    "nowhere": lambda: len(History().seen) + 1,
}
print("imported", flush=True)


@bh.algorithm("counts-runs", params=[bh.text("place", "", "cache"), bh.integer("copy", "", 0)])
def counts_runs(task, f):
    """Reports how often it has run in this process."""
    f.value(task.start())
    task.report(np.full(2, PLACES[task["place"]]()))


@bh.problem("reuses-residual", params=[bh.choice("when", "", ["after-value", "nearby"])])
class ReusesResidual(bh.Problem):
    """A quadratic that does not always compute its residual again."""

    def __init__(self, setup):
        self.weights, self.start = np.logspace(-3, 0, 10), np.zeros(10)
        self.mu, self.smoothness, self.when = 1e-3, 1.0, setup["when"]
        self.residual = None

    def value(self, x):
        if self.when == "after-value":
            self.residual = x - 1
        return (x - 1) @ (self.weights * (x - 1)) / 2

    def gradient(self, x):
        if self.when == "nearby" and (
            self.residual is None or not np.allclose(x, self.residual + 1)
        ):
            self.residual = x - 1
        return self.weights * (x - 1 if self.residual is None else self.residual)

    def minimum(self):
        return bh.Optimum(0.0, np.ones(10))


@bh.algorithm("slips-once", params=[bh.integer("at", "", 131)], handles=[bh.Ability.PROX])
def slips_once(task, f):
    """Projected gradient descent that reports one iterate far from its path."""
    s, x = 1 / task.smoothness(), task.start()
    task.certify(bh.Theorem("gap <= R^2 / (2 s k)", smoothness=1 / s))
    for k in range(1, task.iterations + 1):
        x = x - s * f.gradient(x)
        if task.offers(bh.Ability.PROX):
            x = f.prox(x, s)
        task.report(x - 50 * (k == task["at"]), bh.Claim(gap=bh.Bound(1 / (2 * s * k))))


@bh.problem("remembers-last")
class RemembersLast(bh.Problem):
    """A quadratic that takes 20 ms to evaluate at a new point."""

    def __init__(self, setup):
        self.start, self.mu, self.smoothness, self.last = np.ones(2), 1.0, 2.0, None

    def gradient(self, x):
        if not np.array_equal(x, self.last):
            time.sleep(0.02)
            self.last = x
        return x

    def value(self, x):
        return x @ self.gradient(x) / 2

    def minimum(self):
        return bh.Optimum(0.0, np.zeros(2))


@bh.problem("gram-form", params=[bh.real("scale", "", 50)])
class GramForm(bh.Problem):
    """Least squares with a zero residual, whose value is a difference of large terms."""

    def __init__(self, setup):
        rng = np.random.default_rng(1)
        a, self.solution = rng.normal(size=(30, 8)), rng.normal(size=8) * setup["scale"]
        b, self.gram = a @ self.solution, a.T @ a
        self.linear, self.constant = a.T @ b, b @ b / 2
        eigenvalues = np.linalg.eigvalsh(self.gram)
        self.mu, self.smoothness = 0.9 * eigenvalues[0], 1.001 * eigenvalues[-1]
        self.start = self.solution + 1

    def value(self, x):
        return x @ self.gram @ x / 2 - self.linear @ x + self.constant

    def gradient(self, x):
        return self.gram @ x - self.linear


@bh.problem("gram-form-solved", params=[bh.real("scale", "", 50)])
class SolvedGramForm(GramForm):
    """The same problem, with its exact optimum."""

    def minimum(self):
        return bh.Optimum(0.0, self.solution)


@bh.problem("wrong-minimum", params=[bh.real("scale", "", 1), bh.choice("part", "", ["f", "x"])])
class WrongMinimum(GramForm):
    """The same problem, with an f* that is too low or an x* that is no minimiser."""

    def __init__(self, setup):
        super().__init__(setup)
        self.is_value_wrong = setup["part"] == "f"

    def minimum(self):
        if self.is_value_wrong:
            return bh.Optimum(-5.0, self.solution)
        return bh.Optimum(0.0, self.solution + 0.1)


@bh.algorithm("says-nothing-is-wrong")
def says_nothing_is_wrong(task, f):
    """Gradient descent with an empty `unmet` and a false `broken`."""
    s, x = 1 / task.smoothness(), task.start()
    task.certify(bh.Theorem("gap <= R^2 / (2 s k)", smoothness=1 / s, unmet=""))
    for k in range(1, task.iterations + 1):
        x = x - s * f.gradient(x)
        task.report(x, bh.Claim(gap=bh.Bound(1 / (2 * s * k)), broken=False))
