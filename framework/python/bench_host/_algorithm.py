"""The interface for algorithms. An algorithm is a function that loops and reports each iterate."""

from __future__ import annotations

import enum
import json
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import numpy.typing as npt

from . import _data_frames, _kernel, _rows, _wire
from ._calls import CallTable
from ._certificate import Claim, Theorem, encode, encode_row_premises
from ._errors import Skip
from ._exchange import Exchange
from ._params import Entry, Param, Setup
from ._wire import Frame, Vector
from .data import Data, Sampling

ALGORITHMS: list[Entry] = []
_UNLIMITED_ITERATIONS = 2**53
_NEED_MINIMUM = 1 << 61
_EMPTY = np.empty(0)


class Ability(enum.IntEnum):
    """Something that a problem may offer besides its value and gradient.

    Each number is the code of that oracle call.
    """

    HESSIAN = 3
    HESSIAN_VECTOR = 4
    THIRD = 5
    PROX = 6
    LINEAR_ORACLE = 8
    ROWS = 62


def _broken(claim: Claim | None) -> str:
    """The message about a failed step of the proof. Any false value means that none failed."""
    return str(claim.broken) if claim and claim.broken else ""


class Oracle:
    """Evaluates the problem F = f + g. The host counts every call. Any thread may make one."""

    def __init__(self, exchange: Exchange, calls: CallTable) -> None:
        self._exchange, self._calls = exchange, calls

    def value(self, x: Vector) -> float:
        """Return f(x)."""
        return self._call("value", x)[0]

    def gradient(self, x: Vector) -> Vector:
        """Return the gradient of f at x."""
        return self._call("gradient", x)[1]

    def value_gradient(self, x: Vector) -> tuple[float, Vector]:
        """Return f(x) and the gradient at x, in one oracle call."""
        return self._call("value_gradient", x)

    def hessian(self, x: Vector) -> Vector:
        """Return the n x n Hessian at x."""
        return self._call("hessian", x)[1].reshape(len(x), len(x))

    def hessian_vector(self, x: Vector, d: Vector) -> Vector:
        """Return the product of the Hessian at x and the vector d."""
        return self._call("hessian_vector", x, d)[1]

    def third(self, x: Vector, d: Vector) -> Vector:
        """Return the vector D^3 f(x)[d, d]."""
        return self._call("third", x, d)[1]

    def prox(self, x: Vector, t: float) -> Vector:
        """Return the u that minimises t g(u) + |u - x|^2 / 2. On a smooth problem, this is x."""
        return self._call("prox", x, _EMPTY, t)[1]

    def penalty(self, x: Vector) -> float:
        """Return g(x), which is zero on a smooth problem."""
        return self._call("penalty", x)[0]

    def linear_oracle(self, c: Vector) -> Vector:
        """Return a point u of the feasible set that minimises c . u."""
        return self._call("linear_oracle", c)[1]

    def row_gradient(self, row: int, x: Vector) -> Vector:
        """Return the gradient of f_i at x, where i is `row`. Rows are numbered from 0."""
        return self.batch_gradient([row], x)

    def batch_gradient(self, rows: npt.ArrayLike, x: Vector) -> Vector:
        """Return the mean of the gradients of f_i over the rows. The host counts each row."""
        return self._call_rows(_wire.BATCH_GRADIENT, rows, x)

    def sparse_row_gradient(self, row: int, x: Vector) -> Vector:
        """Return the gradient of f_i without its ridge term.

        x and the result have only the coordinates `task.rows().support(row)`.
        """
        return self._call_rows(_wire.ROW_GRADIENT, [row], x)

    def _call_rows(self, tag: int, rows: npt.ArrayLike, x: Vector) -> Vector:
        return self._exchange.ask(tag, "", _rows.indices(rows, "the rows"), x).arrays[1]

    def _call(
        self, name: str, x: Vector, d: npt.ArrayLike = _EMPTY, t: float = 0.0
    ) -> tuple[float, Vector]:
        tag = _wire.FIRST_CALL + self._calls.by_name[name].code
        value, output = self._exchange.ask(tag, "", x, d, t).arrays
        return float(value[0]), output


class Task(Setup):
    """Gives an algorithm its start point, constants and budget, and receives its iterates."""

    def __init__(self, entry: Entry, oracle: Oracle, frame: Frame) -> None:
        request = json.loads(frame.text)
        super().__init__(entry, request)
        self._oracle, self._exchange = oracle, oracle._exchange
        self._abilities: int = request["abilities"]
        self._start, self._smoothness, self._convexity = frame.arrays[:3]
        self.dimension = len(self._start)
        self.iterations: int = request["iterations"]
        """The iteration budget N, or 2**53 if only time limits the run. A run may end sooner."""
        self.convex: bool = request["convex"]
        form = request.get("data")
        self._data = None if form is None else _data_frames.decode(form, frame.arrays[3:7])
        self._rows = _rows.decode(frame.arrays[-3:]) if request.get("has_rows") else None
        self._minimum: float | None = request.get("minimum")
        self._must_note_fixed_iterations = frame.tag == _wire.RUN

    def start(self) -> Vector:
        """Return a copy of the start point."""
        return self._start.copy()

    def fixed_iterations(self) -> int:
        """Return the iteration budget N, for a method whose steps depend on it.

        If the run has no iteration budget, the cell is skipped.
        """
        if self.iterations == _UNLIMITED_ITERATIONS:
            raise Skip("it must know its number of iterations; add `--iterations`")
        if self._must_note_fixed_iterations:
            self._must_note_fixed_iterations = False
            self._exchange.ask(_wire.FIXED_ITERATIONS, "")
        return self.iterations

    def offers(self, ability: Ability) -> bool:
        """Return whether the problem has this ability."""
        return bool(self._abilities >> ability & 1)

    def smoothness(self, order: int = 1) -> float:
        """Return the Lipschitz constant of the derivative of this order (1 to 3), or infinity."""
        return float(self._smoothness[order - 1])

    def convexity(self, order: int = 2) -> float:
        """Return the problem's mu. At order 3 or 4, this is the mu relative to h_3 or h_4."""
        return float(self._convexity[order - 2])

    def rows(self) -> _rows.FiniteSum:
        """Return the description of the rows. The algorithm must need or handle `Ability.ROWS`."""
        if self._rows is None:
            raise Skip("it reads rows that it was not given; see `needs=[Ability.ROWS]`")
        return self._rows

    def minimum(self) -> float:
        """Return f*. The algorithm must declare `needs_minimum=True`."""
        if self._minimum is None:
            raise Skip("it reads f*, which it was not given; see `needs_minimum=True`")
        return self._minimum

    def diameter(self) -> float:
        """Return an upper bound on the diameter of a feasible set that has a linear oracle."""
        return self._oracle._call("diameter", _EMPTY)[0]

    def step(self) -> float:
        """Return the step size that the spec asks for. `STEP` must be among the parameters."""
        if self["step"] is not None:
            return float(self["step"])
        if not 0 < self.smoothness() < math.inf:
            raise Skip("the problem states no L, so there is no default step; set `step`")
        return float(self["step_scale"] / self.smoothness())

    def mu(self) -> float:
        """Return the mu that the method should assume. `MU` must be among the parameters."""
        return float(self["mu_scale"] * self.convexity() if self["mu"] is None else self["mu"])

    def certify(self, theorem: Theorem, start: Claim | None = None) -> None:
        """State the theorem and its claim about the start point. Call it before `report`."""
        words = {
            "statement": theorem.statement,
            "order": int(theorem.order),
            "unmet": str(theorem.unmet) if theorem.unmet else None,
            "anchored_at_last_iterate": bool(theorem.anchored_at_last_iterate),
            "broken": _broken(start),
        }
        numbers = (theorem.smoothness, theorem.mu, theorem.accuracy)
        centre = () if theorem.centre is None else theorem.centre
        arrays = (numbers, encode_row_premises(theorem), centre, *encode(start))
        self._exchange.ask(_wire.CERTIFY, json.dumps(words), *arrays)

    def report(self, x: Vector, claim: Claim | None = None) -> None:
        """Report x as the iterate of one iteration. If the run is over, this does not return."""
        self._exchange.ask(_wire.REPORT, _broken(claim), x, *encode(claim))

    def data(self) -> Data:
        """Return the problem's data and form. The algorithm must declare `needs_data=True`."""
        if self._data is None:
            raise Skip("it reads data that it was not given; see `needs_data=True`")
        return self._data

    def reset_clock(self) -> None:
        """Set the time to zero, after converting the data and before the first iterate."""
        self._ask_clock(_wire.RESET_CLOCK)

    def report_timed(self, x: Vector, iteration: int, seconds: float, sampling: Sampling) -> int:
        """Report x with the time that it took from the start. Return the iteration to report next.

        It replaces `report` for a solver that can only be restarted, or whose iterates are slow to
        fetch. If the run is over, this does not return.
        """
        return int(self._ask_clock(_wire.REPORT_TIMED, x, (sampling, iteration, seconds)))

    def _ask_clock(self, tag: int, *arrays: npt.ArrayLike) -> float:
        if self._data is None:
            raise TypeError("only an algorithm with `needs_data=True` may set its own time")
        return float(self._exchange.ask(tag, "", *arrays).arrays[0][0])


Run = Callable[[Task, Oracle], Any]


def algorithm(
    name: str,
    params: Sequence[Param] = (),
    *,
    needs: Iterable[Ability] = (),
    handles: Iterable[Ability] = (),
    kernel: Callable[[Task], _kernel.Kernel | None] | None = None,
    needs_data: bool = False,
    needs_minimum: bool = False,
) -> Callable[[Run], Run]:
    """Register a function `run(task, f)` as a plugin. Its docstring becomes its help text.

    The host skips a problem that does not offer everything in `needs`. An algorithm that `handles`
    the prox also runs on non-smooth problems. `kernel` returns the differential kernel for a task.
    With `needs_data`, the algorithm may read `task.data()`, and is ranked by seconds. With
    `needs_minimum`, it may read `task.minimum()`, and the report says so.
    """

    def register(run: Run) -> Run:
        needed, handled = (sum({1 << ability for ability in group}) for group in (needs, handles))
        if needs_data:
            needed |= _data_frames.NEED
        if needs_minimum:
            needed |= _NEED_MINIMUM
        extensions = {} if kernel is None else {_kernel.ID: kernel}
        ALGORITHMS.append(Entry(name, tuple(params), run, needed, handled, extensions))
        return run

    return register
