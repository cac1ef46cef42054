"""Plugins that use rows, a linear oracle, f* and each kind of claim."""

import bench_host as bh
import numpy as np

COLUMNS = np.array([0, 1, 1, 2, 0, 2])
CENTRE = np.array([4, 3, 5]) / 3
FAULT = bh.text("fault", "The mistake to make", default="none")
SCALE = bh.real("scale", "The claim is true for 1", default=1)


@bh.problem("centres-python", [FAULT])
class Centres(bh.Problem):
    """Three sparse rows."""

    minimiser = CENTRE

    def __init__(self, setup):
        self.start, self.smoothness, self.mu, self.fault = np.zeros(3), 1, 1, setup["fault"]

    def wrong(self, fault, factor):
        return factor if self.fault == fault else 1

    def value(self, x):
        return ((x - CENTRE) ** 2).sum() / 2 + 1

    def gradient(self, x):
        return x - CENTRE

    def minimum(self):
        return bh.Optimum(self.value(self.minimiser), self.minimiser)

    def finite_sum(self):
        smoothness, mu = self.wrong("smoothness", 0.99) * 4 / 3, self.wrong("mu", 3) / 3
        starts = np.arange(0, 7, self.wrong("starts", 1.5) * 2).astype(int)
        term = bh.SeparableTerm(upper=0.9) if self.fault == "term" else None
        return bh.FiniteSum(3, smoothness, mu, 1 / 3, starts, COLUMNS, term)

    def row_gradient(self, row, x):
        return (x - (row + 1)) * self.wrong("sum", 1 / 3)

    def batch_gradient(self, rows, x):
        out = np.zeros(3)
        for row in rows:
            support = COLUMNS[2 * row : 2 * row + 2]
            out[support] += self.row_gradient(row, x[support])
        return out / len(rows) * self.wrong("batch", len(rows))


@bh.problem("cube-python", [FAULT])
class Cube(Centres):
    """The same in a box that has no prox."""

    minimiser = np.ones(3)

    def penalty(self, x):
        return 0 if (abs(x - 0.5) <= 0.5 + 1e-12).all() else np.inf

    def linear_oracle(self, c):
        return (c < 0) * self.wrong("inside", 0.9) * self.wrong("outside", 1.1)

    def diameter(self):
        return np.sqrt(3) * self.wrong("diameter", 0.99)


@bh.algorithm(
    "claimant-python",
    [bh.integer("kind", "The kind of claim", default=0), SCALE],
    needs=[bh.Ability.ROWS],
    needs_minimum=True,
)
def claimant(task, f):
    """Gradient descent by rows."""
    x, average, rows, scale = task.start(), np.zeros(3), task.rows(), task["scale"]
    start_gap = f.value(x) - task.minimum()
    task.certify(bh.Theorem("exact", row_smoothness=4 / 3))
    for k in range(1, task.iterations + 1):
        g = 2 * f.batch_gradient([1, 2], x) + rows.ridge * x
        g[rows.support(0)] += f.sparse_row_gradient(0, x[rows.support(0)])
        x -= g / 6
        average += (x - average) / k
        rate, of_average = 0.25**k, ((1 - 0.5**k) / k) ** 2
        claims = [
            bh.Claim(squared_distance=bh.Bound(scale * rate)),
            bh.Claim(gap=bh.Bound(constant=scale * rate * start_gap)),
            bh.Claim(gap=bh.Bound(start_gap=scale * of_average, at=average)),
            bh.Claim(squared_gradient=bh.Bound(noise=scale * rate * 450 / 106)),
            bh.Claim(squared_distance=bh.Bound(scale**k * rate, in_expectation=True)),
        ]
        task.report(x, claims[task["kind"]])


@bh.algorithm("corners-python", needs=[bh.Ability.LINEAR_ORACLE])
def corners(task, f):
    """Steps towards a vertex."""
    x = task.start()
    task.certify(bh.Theorem("gap <= D^2 / 2^k"))
    for k in range(1, task.fixed_iterations() + 1):
        x = (x + f.linear_oracle(f.gradient(x))) / 2
        task.report(x, bh.Claim(gap=bh.Bound(constant=task.diameter() ** 2 / 2**k)))
