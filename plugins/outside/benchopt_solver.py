"""Runs a solver file of benchopt."""

from __future__ import annotations

import contextlib
import random
import time
from collections.abc import Iterator
from typing import Any

import _options
import _solver_file
import bench_host as bh
import numpy as np
from _benchmarks import (
    BENCHMARKS,
    benchmark_of,
    objective_for,
    skip_if_infeasible,
    skip_if_other_term,
)
from _linear_model import seconds_of, supported_data
from bench_host.data import Sampling
from bench_host.packages import skip_for_import_error

# The import is at the top, so that the cache notices another version of the package.
IMPORT_ERROR: ImportError | None = None
try:
    import benchopt  # noqa: F401
except ImportError as error:
    IMPORT_ERROR = error

FILE = bh.file("file", "The solver's file, such as solvers/cd.py")
OPTIONS = bh.text("options", 'The solver\'s parameters, as in options="use_acceleration=True"')
BENCHMARK = bh.choice(
    "benchmark",
    "The benchmark that the file was written for. `auto` looks for it in ../objective.py",
    ["auto", *BENCHMARKS],
)
# The tolerances fall from 1 to 1e-15, by a factor of 10 in every two restarts.
TOLERANCES = [10 ** (-k / 2) for k in range(31)]


@bh.algorithm(
    "benchopt", params=[FILE, OPTIONS, BENCHMARK], handles=[bh.Ability.PROX], needs_data=True
)
def run(task: bh.Task, _f: bh.Oracle) -> None:
    """A solver file of benchopt, unmodified; ranked by seconds.

    It takes the solvers of benchopt's benchmarks for logistic regression, ridge and the lasso.
    It needs `pip install benchopt`.
    """
    if task["file"] is None:
        raise bh.InvalidSpec("name the solver's file, as in `benchopt[file=solvers/cd.py]`")
    options = _options.parse(task["options"])
    if IMPORT_ERROR:
        raise skip_for_import_error(IMPORT_ERROR)

    try:
        with seeded_globals(task.seed), _solver_file.imported(task["file"]) as solver:
            SolverRun(task, _solver_file.create(solver, options, task.seed)).run()
    except ImportError as error:
        raise skip_for_import_error(error) from None


@contextlib.contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Seed the global generators, from which solver files often draw, and then restore them."""
    numpy_state, python_state = np.random.get_state(), random.getstate()
    np.random.seed(seed)
    random.seed(seed)
    try:
        yield
    finally:
        np.random.set_state(numpy_state)
        random.setstate(python_state)


class SolverRun:
    """One solver on one problem. Only the time inside the solver's `run` is counted."""

    def __init__(self, task: bh.Task, solver: Any) -> None:
        self._task, self._solver = task, solver
        self._data = supported_data(task, "benchopt", ["l2", "l1", "nonnegative"])
        named = task["benchmark"]
        self._benchmark = benchmark_of(task["file"]) if named == "auto" else named
        self._next_term_test = 1

    def run(self) -> None:
        """Give the problem to the solver, and follow its sampling strategy."""
        strategies = {
            "iteration": self._restart_with_iterations,
            "tolerance": self._restart_with_tolerances,
            "callback": self._run_with_callback,
            "run_once": self._run_once,
        }
        strategy = _solver_file.strategy_of(self._solver)
        if strategy not in strategies:
            raise bh.InvalidSpec(f"the file has the unknown sampling strategy `{strategy}`")

        objective = objective_for(self._data, self._solver.set_objective, self._benchmark)
        is_skipped, reason = self._solver.skip(**objective)
        if is_skipped:
            raise bh.Skip(reason or "the solver skips this problem")
        self._solver.set_objective(**objective)
        self._solver.warm_up()
        strategies[strategy]()

    def _restart_with_iterations(self) -> None:
        # The first run compiles what `warm_up` has left, and is not reported.
        self._timed_run(1)
        iterations = 1
        while True:
            seconds = self._timed_run(iterations)
            iterations = self._report(self._result(), iterations, seconds, Sampling.ITERATION)

    def _restart_with_tolerances(self) -> None:
        self._timed_run(TOLERANCES[0])
        for restart, tolerance in enumerate(TOLERANCES, start=1):
            seconds = self._timed_run(tolerance)
            self._report(self._result(), restart, seconds, Sampling.TOLERANCE)

    def _run_once(self) -> None:
        seconds = self._timed_run(1)
        self._report(self._result(), 1, seconds, Sampling.ITERATION)

    def _run_with_callback(self) -> None:
        """Run the solver once. As in benchopt, its first call of the callback is iteration 0."""
        calls, wanted, seconds, resumed = 0, 1, 0.0, 0.0
        ending: BaseException | None = None

        def callback(*given: Any) -> bool:
            nonlocal calls, wanted, seconds, resumed, ending
            seconds += time.perf_counter() - resumed
            if ending:
                raise ending
            if calls == wanted:
                try:
                    wanted = self._report(self._result(*given), calls, seconds, Sampling.CALLBACK)
                except BaseException as error:
                    # The solver may be in compiled code, so it is asked to return by itself.
                    ending = error
                    return False
            calls += 1
            resumed = time.perf_counter()
            return True

        self._solver.pre_run_hook(callback)
        resumed = time.perf_counter()
        self._solver.run(callback)
        seconds += time.perf_counter() - resumed
        if ending:
            raise ending
        self._report(self._result(), max(calls, 1), seconds, Sampling.CALLBACK)

    def _timed_run(self, stop_value: float) -> float:
        self._solver.pre_run_hook(stop_value)
        return seconds_of(self._solver.run, stop_value)

    def _result(self, given: Any = None) -> bh.Vector:
        """Return the iterate. A file for an older version passes it to the callback."""
        result = self._solver.get_result() if given is None else given
        if isinstance(result, dict):
            if "beta" not in result and len(result) != 1:
                raise TypeError(f"`get_result` must return `beta`, but returned {list(result)}")
            result = result["beta"] if "beta" in result else next(iter(result.values()))
        return np.asarray(result, dtype=float).ravel()

    def _report(self, x: bh.Vector, iteration: int, seconds: float, sampling: Sampling) -> int:
        is_due = iteration >= min(self._next_term_test, self._task.iterations)
        if self._benchmark is None and len(x) == self._task.dimension:
            skip_if_infeasible(self._data, x)
            if is_due:
                skip_if_other_term(self._data, x)
                self._next_term_test = iteration + iteration // 4
        return self._task.report_timed(x, iteration, seconds, sampling)
