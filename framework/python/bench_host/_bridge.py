"""The process that the host starts: it imports one plugin file, and answers requests."""

from __future__ import annotations

import hashlib
import inspect
import json
import os
import sys
import traceback
import types
import weakref
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

from . import _kernel, _state, _wire
from ._algorithm import ALGORITHMS, Diverged, Oracle, Skip, Stop, Task
from ._calls import CallTable
from ._files import FileWatcher, module_files
from ._params import Entry, Setup
from ._problem import PROBLEMS, Optimum, Problem
from ._wire import Frame, Wire

_HERE = str(Path(__file__).parent)
# For each extension, the function that builds the reply from the plugin's result.
_EXTENSIONS = {_kernel.ID: _kernel.answer}


def main(plugin: str, call_table: str, source: int, sink: int) -> None:
    """Import the plugin, and answer the host's requests over these two file descriptors."""
    wire = Wire(os.fdopen(source, "rb"), os.fdopen(sink, "wb"))
    watcher = FileWatcher()
    try:
        _import(Path(plugin))
        # The hash of the environment covers the modules that are loaded by now.
        watcher.ignore(module_files())
        description = {
            "algorithms": [entry.describe() for entry in ALGORITHMS],
            "problems": [entry.describe() for entry in PROBLEMS],
            "environment": _environment(Path(plugin).parent),
        }
        wire.send(_wire.OK, json.dumps(description))
    except BaseException as error:
        wire.send(_wire.FAILED, _explain(error))
        return

    session = Session(wire, CallTable(call_table), watcher)
    while True:
        session.answer(wire.receive())


def _import(path: Path) -> None:
    """Import the plugin from its source. A cached .pyc could miss an edit in the same second."""
    sys.dont_write_bytecode = True
    sys.path.append(str(path.parent))
    module = sys.modules["bench_host_plugin"] = types.ModuleType("bench_host_plugin")
    module.__file__ = str(path)
    exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), module.__dict__)


def _environment(folder: Path) -> str:
    """Return a hash of the Python version, the imported modules and the folder's helper files."""
    digest = hashlib.sha256(sys.version.encode())
    paths = {Path(name) for name in module_files()} | set(folder.glob("_*.py"))
    for path in sorted(path for path in paths if path.is_file()):
        if path.parent == folder or str(path.parent) == _HERE:
            digest.update(path.read_bytes())
        else:
            status = path.stat()
            digest.update(f"{path} {status.st_size} {status.st_mtime_ns}".encode(errors="replace"))
    return digest.hexdigest()


def _explain(error: BaseException) -> str:
    """Return the error and its location in one line, then the traceback without bridge frames."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(_HERE)]
    cause = f"{type(error).__name__}: {error}"
    if not own:
        return cause
    place = f"{Path(own[-1].filename).name}, line {own[-1].lineno}"
    lines = "".join(traceback.format_list(own))
    return f"{place}: {cause}\nTraceback (most recent call last):\n{lines}{cause}"


def _find(entries: list[Entry], frame: Frame) -> Entry:
    name = json.loads(frame.text)["name"]
    return next(entry for entry in entries if entry.name == name)


def _shaped(method: str, found: Any, shape: tuple[int, ...]) -> npt.ArrayLike:
    if found is None or np.shape(found) != shape or np.iscomplexobj(found):
        what = "None" if found is None else f"{np.asarray(found).dtype} of shape {np.shape(found)}"
        raise TypeError(
            f"`{method}` returned {what}, but must return real numbers of shape {shape}"
        )
    return np.asarray(found, dtype=np.float64)


class Session:
    """Answers one request at a time, and holds the problem that was built last."""

    def __init__(self, wire: Wire, calls: CallTable, watcher: FileWatcher) -> None:
        self._wire, self._calls, self._watcher = wire, calls, watcher
        self._problem: Problem | None = None
        self._generators: list[np.random.Generator] = []
        self._globals_at_import = _state.of_globals() if ALGORITHMS else b""
        self._generators_at_inspection = b""

    def answer(self, frame: Frame) -> None:
        handlers = {
            _wire.RUN: self._run,
            _wire.BUILD: self._build,
            _wire.MINIMUM: self._minimum,
            _wire.LOWER_BOUND: self._lower_bound,
            _wire.INSPECT: self._inspect,
            _wire.EXTENSION: self._extension,
        }
        try:
            handlers.get(frame.tag, self._evaluate)(frame)
        except Stop:
            self._wire.send(_wire.STOPPED)
        except Skip as reason:
            self._wire.send(_wire.SKIPPED, str(reason))
        except Diverged as reason:
            self._wire.send(_wire.DIVERGED, str(reason))
        except BaseException as error:
            self._wire.send(_wire.FAILED, _explain(error))

    def _run(self, frame: Frame) -> None:
        entry = _find(ALGORITHMS, frame)
        if inspect.isgeneratorfunction(entry.target):
            raise TypeError("an algorithm must call `task.report(x)` instead of using `yield`")
        task = Task(entry, self._wire, frame)
        self._ignore_declared_files(task)
        entry.target(task, Oracle(self._wire, self._calls))
        self._wire.send(_wire.OK)

    def _extension(self, frame: Frame) -> None:
        entry, name = _find(ALGORITHMS, frame), json.loads(frame.text)["extension"]
        result = entry.extensions[name](Task(entry, self._wire, frame))
        text, arrays = _EXTENSIONS[name](result, frame.arrays[3:])
        self._wire.send(_wire.OK, text, *arrays)

    def _build(self, frame: Frame) -> None:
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

        def is_overridden(method: str) -> bool:
            return getattr(type(problem), method, None) is not getattr(Problem, method, None)

        calls = [kind.code for kind in self._calls.by_code if is_overridden(kind.name)]
        facts = {
            "abilities": sum(1 << call for call in calls),
            "convex": problem.mu is not None,
            "seeded": is_seeded,
            "has_lower_bound": is_overridden("lower_bound"),
            "notes": [str(note) for note in problem.notes],
        }
        start = _shaped("start", problem.start, (np.size(problem.start),))
        smoothness = [problem.smoothness, *problem.higher_smoothness]
        convexity = [problem.mu or 0.0, *problem.higher_mu]
        self._wire.send(_wire.OK, json.dumps(facts), start, smoothness, convexity)

    def _evaluate(self, frame: Frame) -> None:
        kind, (x, d, step) = self._calls.by_code[frame.tag - _wire.FIRST_CALL], frame.arrays
        more = {"Point": (), "PointAndDirection": (d,), "PointAndStep": (float(step[0]),)}
        name, n = kind.name, len(x)
        found = getattr(self._built(), name)(x, *more[kind.input])

        shape: tuple[int, ...]
        if kind.output == "Number":
            value, output, shape = found, (), (0,)
        elif kind.output == "NumberAndVector":
            (value, output), shape = found, (n,)
            # Error messages put the outer backticks around the name.
            name = "value` or `gradient"
        else:
            value, output, shape = 0.0, found, (n, n) if kind.output == "Matrix" else (n,)
        self._wire.send(_wire.OK, "", _shaped(name, value, ()), _shaped(name, output, shape))

    def _minimum(self, _frame: Frame) -> None:
        found = self._built().minimum()
        if isinstance(found, Optimum):
            numbers = (found.value, found.value_error, found.point_error)
            self._wire.send(_wire.OK, "", numbers, () if found.point is None else found.point)
        elif found is None or isinstance(found, str):
            self._wire.send(_wire.OK, found or "")
        else:
            raise TypeError("`minimum` must return a bench_host.Optimum, a reason or None")

    def _lower_bound(self, frame: Frame) -> None:
        bound = self._built().lower_bound(int(frame.arrays[0][0]))
        self._wire.send(_wire.OK, "", () if bound is None else bound)

    def _inspect(self, frame: Frame) -> None:
        if frame.text == "algorithm":
            has_changed = _state.of_globals() != self._globals_at_import
        else:
            attributes = getattr(self._problem, "__dict__", {}).values()
            generators = _state.of_generators([*self._generators, *attributes])
            has_changed = generators != self._generators_at_inspection
            self._generators_at_inspection = generators
        found = {"has_changed_state": has_changed, "files_read": self._watcher.files_read()}
        self._wire.send(_wire.OK, json.dumps(found))

    def _built(self) -> Problem:
        if self._problem is None:
            raise RuntimeError("no problem has been built")
        return self._problem

    def _ignore_declared_files(self, setup: Setup) -> None:
        """Ignore the files given as parameters. The cache tracks them by their contents."""
        self._watcher.ignore(str(v) for v in setup._values.values() if isinstance(v, Path))
