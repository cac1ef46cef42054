"""The process that the host starts: it imports one plugin file, and answers requests."""

from __future__ import annotations

import inspect
import json
import weakref
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

from . import _data_frames, _environment, _kernel, _rows, _state, _wire
from ._algorithm import ALGORITHMS, Oracle, Task
from ._calls import CallTable
from ._describe import registered_plugins
from ._exchange import Exchange
from ._files import as_bytes, module_files, watch_files
from ._params import Entry, Setup
from ._plugin import import_plugin
from ._problem import PROBLEMS, Optimum, Problem
from ._server import Server
from ._wire import Frame, Wire, pack

# For each extension, the function that builds the reply from the plugin's result.
_EXTENSIONS = {_kernel.ID: _kernel.answer}
_BOUNDED_SET = {"linear_oracle", "diameter"}


def main(plugin: str, call_table: str, source: int, sink: int) -> None:
    """Import the plugin, and answer the host's requests over these two file descriptors."""
    session = Session(CallTable(call_table))
    Server(Wire(source, sink), session.answer).run(lambda: session.open(Path(plugin)))


def _find(entries: list[Entry], frame: Frame) -> Entry:
    name = json.loads(frame.text)["name"]
    return next(entry for entry in entries if entry.name == name)


def _shaped(method: str, found: Any, shape: tuple[int, ...]) -> npt.ArrayLike:
    array = np.asarray(found)
    if found is None or array.shape != shape or array.dtype.kind == "c":
        what = "None" if found is None else f"{array.dtype} of shape {array.shape}"
        raise TypeError(
            f"`{method}` returned {what}, but must return real numbers of shape {shape}"
        )
    return array


def _overrides(problem: Problem, method: str) -> bool:
    return getattr(type(problem), method, None) is not getattr(Problem, method, None)


class Session:
    """Answers one request at a time, and holds the problem that was built last."""

    def __init__(self, calls: CallTable) -> None:
        self._calls = calls
        self._problem: Problem | None = None
        self._generators: list[np.random.Generator] = []
        self._globals_at_import = b""
        self._generators_at_inspection = b""
        self._has_unfinished_run = False

    def open(self, plugin: Path) -> bytes:
        """Import the plugin file, and return its description."""
        watcher = watch_files()
        with _environment.ImportWatcher() as imports:
            import_plugin(plugin)
        # The hash of the environment covers the modules that are loaded by now.
        watcher.ignore(module_files())
        paths = watcher.paths_tried() | imports.paths()
        description = {
            **registered_plugins(),
            "environment": _environment.digest(plugin.parent),
            "paths": [as_bytes(path) for path in sorted(paths - {str(plugin)})],
            "variables": [as_bytes(name) for name in sorted(imports.variables)],
        }
        if ALGORITHMS:
            self._globals_at_import = _state.of_globals()
        return pack(_wire.OK, json.dumps(description))

    def answer(self, frame: Frame, exchange: Exchange) -> bytes:
        """Return the reply to a request."""
        if frame.tag >= _wire.FIRST_CALL:
            return self._evaluate(frame)
        if frame.tag == _wire.RUN:
            return self._run(frame, exchange)
        if frame.tag == _wire.EXTENSION:
            return self._extension(frame, exchange)
        handlers = {
            _wire.BUILD: self._build,
            _wire.ROW_GRADIENT: self._row_gradient,
            _wire.BATCH_GRADIENT: self._batch_gradient,
            _wire.MINIMUM: self._minimum,
            _wire.LOWER_BOUND: self._lower_bound,
            _wire.INSPECT: self._inspect,
        }
        return handlers[frame.tag](frame)

    def _run(self, frame: Frame, exchange: Exchange) -> bytes:
        entry = _find(ALGORITHMS, frame)
        if inspect.isgeneratorfunction(entry.target) or inspect.isasyncgenfunction(entry.target):
            raise TypeError("an algorithm must call `task.report(x)` instead of using `yield`")
        oracle = Oracle(exchange, self._calls)
        task = Task(entry, oracle, frame)
        self._ignore_declared_files(task)
        if task._data is not None:
            task.reset_clock()
        self._has_unfinished_run = True
        try:
            result = entry.target(task, oracle)
            if inspect.iscoroutine(result):
                # Importing asyncio takes a while, and few plugins need it.
                import asyncio

                asyncio.run(result)
        finally:
            self._has_unfinished_run = False
        return pack(_wire.OK)

    def _extension(self, frame: Frame, exchange: Exchange) -> bytes:
        name = json.loads(frame.text)["extension"]
        if name == _data_frames.ID:
            return _data_frames.encode(self._built().offer_data())
        if name == _rows.ID:
            problem = self._built()
            return _rows.encode(problem.finite_sum(), _overrides(problem, "batch_gradient"))
        entry = _find(ALGORITHMS, frame)
        result = entry.extensions[name](Task(entry, Oracle(exchange, self._calls), frame))
        text, arrays = _EXTENSIONS[name](result, frame.arrays[3:])
        return pack(_wire.OK, text, *arrays)

    def _build(self, frame: Frame) -> bytes:
        entry = _find(PROBLEMS, frame)
        setup = Setup(entry, json.loads(frame.text))
        self._ignore_declared_files(setup)
        self._problem = None
        problem = self._problem = entry.target(setup)
        self._generators = setup._generators

        # A problem that keeps its setup may read the seed at any later time.
        seed_was_read, kept_setup = setup._seed_was_read, weakref.ref(setup)
        del setup
        is_seeded = seed_was_read or kept_setup() is not None

        methods = {name for name in self._calls.by_name if _overrides(problem, name)}
        if "linear_oracle" in methods and not callable(problem.diameter):
            raise TypeError("`diameter` must be a method: write `def diameter(self): return ...`")
        # Either name alone may belong to a helper method that has another meaning.
        if not methods >= _BOUNDED_SET:
            methods -= _BOUNDED_SET
        facts = {
            "abilities": sum(1 << self._calls.by_name[name].code for name in methods),
            "convex": problem.mu is not None,
            "seeded": is_seeded,
            "has_lower_bound": _overrides(problem, "lower_bound"),
            "notes": [str(note) for note in problem.notes],
        }
        start = _shaped("start", problem.start, (np.size(problem.start),))
        smoothness = [problem.smoothness, *problem.higher_smoothness]
        convexity = [problem.mu or 0.0, *problem.higher_mu]
        return pack(_wire.OK, json.dumps(facts), start, smoothness, convexity)

    def _evaluate(self, frame: Frame) -> bytes:
        kind, (x, d, step) = self._calls.by_code[frame.tag - _wire.FIRST_CALL], frame.arrays
        arguments = {
            "Nothing": (),
            "Point": (x,),
            "PointAndDirection": (x, d),
            "PointAndStep": (x, float(step[0])),
        }
        name, n = kind.name, len(x)
        found = getattr(self._built(), name)(*arguments[kind.input])

        shape: tuple[int, ...]
        if kind.output == "Number":
            value, output, shape = found, (), (0,)
        elif kind.output == "NumberAndVector":
            (value, output), shape = found, (n,)
            # Error messages put the outer backticks around the name.
            name = "value` or `gradient"
        else:
            value, output, shape = 0.0, found, (n, n) if kind.output == "Matrix" else (n,)
        return pack(_wire.OK, "", _shaped(name, value, ()), _shaped(name, output, shape))

    def _row_gradient(self, frame: Frame) -> bytes:
        rows, x = frame.arrays
        found = self._built().row_gradient(int(rows[0]), x)
        return pack(_wire.OK, "", _shaped("row_gradient", found, (len(x),)))

    def _batch_gradient(self, frame: Frame) -> bytes:
        rows, x = frame.arrays
        found = self._built().batch_gradient(rows.astype(np.intp), x)
        return pack(_wire.OK, "", _shaped("batch_gradient", found, (len(x),)))

    def _minimum(self, _frame: Frame) -> bytes:
        found = self._built().minimum()
        if isinstance(found, Optimum):
            numbers = (found.value, found.value_error, found.point_error)
            return pack(_wire.OK, "", numbers, () if found.point is None else found.point)
        if found is None or isinstance(found, str):
            return pack(_wire.OK, found or "")
        raise TypeError("`minimum` must return a bench_host.Optimum, a reason or None")

    def _lower_bound(self, frame: Frame) -> bytes:
        bound = self._built().lower_bound(int(frame.arrays[0][0]))
        return pack(_wire.OK, "", () if bound is None else bound)

    def _inspect(self, frame: Frame) -> bytes:
        if frame.text == "algorithm":
            has_changed = self._has_unfinished_run or _state.of_globals() != self._globals_at_import
        else:
            attributes = getattr(self._problem, "__dict__", {}).values()
            generators = _state.of_generators([*self._generators, *attributes])
            has_changed = generators != self._generators_at_inspection
            self._generators_at_inspection = generators
        found = {"has_changed_state": has_changed, "files_read": watch_files().files_read()}
        return pack(_wire.OK, json.dumps(found))

    def _built(self) -> Problem:
        if self._problem is None:
            raise RuntimeError("no problem has been built")
        return self._problem

    def _ignore_declared_files(self, setup: Setup) -> None:
        """Ignore the files given as parameters. The cache tracks them by their contents."""
        watch_files().ignore(str(v) for v in setup._values.values() if isinstance(v, Path))
