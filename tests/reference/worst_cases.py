"""Writes worst-case-settings.csv: the worst cases of ISTA and FISTA in every setting, from PEPit.

Run it with PEPit and Clarabel. A worst case that is unbounded is left empty.
"""

import csv
import itertools
import math
from pathlib import Path

from PEPit import PEP
from PEPit.functions import ConvexFunction, SmoothStronglyConvexFunction
from PEPit.primitive_steps import proximal_step

STEPS = 4


def worst_case(algorithm, mu, metric, start, composite):
    problem = PEP()
    f = problem.declare_function(SmoothStronglyConvexFunction, mu=mu, L=1)
    term = problem.declare_function(ConvexFunction) if composite else None
    total = f + term if composite else f
    minimiser = total.stationary_point()

    def step(y):
        forward = y - f.gradient(y)
        return proximal_step(forward, term, 1)[0] if composite else forward

    def measure(quantity, x):
        if quantity == "gap":
            return total(x) - total(minimiser)
        return (x - (minimiser if quantity == "distance" else step(x))) ** 2

    x = y = problem.set_initial_point()
    problem.set_initial_condition(measure(start, x) <= 1)
    t = 1.0
    for _ in range(STEPS):
        following, next_t = step(y), (1 + math.sqrt(1 + 4 * t * t)) / 2
        momentum = (t - 1) / next_t if algorithm == "fista" else 0
        x, y, t = following, following + momentum * (following - x), next_t
    problem.set_performance_metric(measure(metric, x))
    return problem.solve(verbose=0, wrapper="cvxpy", solver="CLARABEL")


with open(Path(__file__).with_name("worst-case-settings.csv"), "w", newline="") as file:
    table = csv.writer(file, lineterminator="\n")
    table.writerow(["algorithm", "iterations", "mu", "metric", "start", "composite", "worst_case"])
    metrics, starts = ["gap", "grad", "distance"], ["distance", "gap"]
    for case in itertools.product(["ista", "fista"], [0, 0.1], metrics, starts, [False, True]):
        # Here x* is infinitely far away, and with a term Clarabel fails or is inaccurate.
        if case[1:] in [(0, "gap", "gap", True), (0, "distance", "gap", True)]:
            continue
        value = worst_case(*case)
        shown = "" if value is None else f"{value:.6g}"
        table.writerow([case[0], STEPS, *case[1:4], str(case[4]).lower(), shown])
