"""Times `analyze` against PEPit with Clarabel, and times `design`."""

import functools
import json
import math
import os
import resource
import time
from collections.abc import Iterator

from measure import Row, best_of, format_seconds, run, speed_up

MU = 0.01


def rows() -> Iterator[Row]:
    os.environ["RAYON_NUM_THREADS"] = "1"
    for steps, is_composite in [(10, False), (20, False), (31, False), (10, True)]:
        yield against_pepit(steps, is_composite)

    for flags in ("--iterations 63", "--iterations 31 --composite"):
        seconds, _ = timed(f"analyze -a fista --mu {MU} {flags}")
        yield Row(f"`analyze {flags}`", format_seconds(seconds))
    for family in ("steps", "full"):
        seconds, _ = timed(f"design --iterations 10 --family {family}")
        label = f"`design --iterations 10 --family {family}`"
        yield Row(label, format_seconds(seconds), target="60 s", is_met=seconds < 60)
    del os.environ["RAYON_NUM_THREADS"]


def against_pepit(steps: int, is_composite: bool) -> Row:
    flags = f"--iterations {steps}" + (" --composite" if is_composite else "")
    analyze = functools.partial(timed, f"analyze -a fista --mu {MU} {flags}")
    _, worst_case = analyze()

    def pepit() -> float:
        seconds, value = solve_with_pepit(steps, is_composite)
        if not math.isclose(value, worst_case, rel_tol=1e-3):
            raise SystemExit(f"with `{flags}`, PEPit gives {value} and bench-host {worst_case}")
        return seconds

    ours, theirs = best_of(3, lambda: analyze()[0], pepit)
    return speed_up(f"`analyze {flags}`", ours, "PEPit", theirs, 5)


def timed(command: str) -> tuple[float, float]:
    """Returns the CPU time of a command with its workers, and the worst case that it finds."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = run(f"bench-host {command} --json").output
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return seconds, json.loads(output)["worst_case"]


def solve_with_pepit(steps: int, is_composite: bool) -> tuple[float, float]:
    """Returns the CPU time without the imports, and FISTA's worst gap."""
    from PEPit import PEP
    from PEPit.functions import ConvexFunction, SmoothStronglyConvexFunction
    from PEPit.primitive_steps import proximal_step

    began = time.process_time()
    problem = PEP()
    f = problem.declare_function(SmoothStronglyConvexFunction, mu=MU, L=1)
    term = problem.declare_function(ConvexFunction) if is_composite else None
    total = f + term if is_composite else f
    minimiser = total.stationary_point()
    x = y = problem.set_initial_point()
    problem.set_initial_condition((x - minimiser) ** 2 <= 1)

    t = 1.0
    for _ in range(steps):
        following, next_t = y - f.gradient(y), (1 + math.sqrt(1 + 4 * t * t)) / 2
        if is_composite:
            following = proximal_step(following, term, 1)[0]
        x, y, t = following, following + (t - 1) / next_t * (following - x), next_t

    problem.set_performance_metric(total(x) - total(minimiser))
    value = problem.solve(verbose=0, wrapper="cvxpy", solver="CLARABEL")
    return time.process_time() - began, value
