"""Parameters, which the host checks before anything runs."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

_TEXT, _REAL, _INTEGER, _FLAG, _FILE = range(5)
_MAX_WATCHED_GENERATORS = 100
_READERS: list[Callable[[str], Any]] = [str, float, int, "true".__eq__, Path]


@dataclass(frozen=True)
class Param:
    """A parameter. Create one with `real`, `integer`, `flag`, `text`, `choice` or `file`."""

    name: str
    help: str
    kind: int
    default: str | None = None
    min: tuple[float, bool] | None = None
    max: tuple[float, bool] | None = None
    choices: Sequence[str] = ()
    excludes: Sequence[str] = ()
    requires: Sequence[str] = ()

    def not_with(self, *names: str) -> Param:
        """Return a copy that a spec must not give together with any of these parameters."""
        return replace(self, excludes=names)

    def only_with(self, *names: str) -> Param:
        """Return a copy that a spec may give only together with all of these parameters."""
        return replace(self, requires=names)


def _limit(closed: float | None, open_: float | None) -> tuple[float, bool] | None:
    if open_ is not None:
        return float(open_), False
    return None if closed is None else (float(closed), True)


def real(
    name: str,
    help: str,
    default: float | None = None,
    *,
    at_least: float | None = None,
    above: float | None = None,
    at_most: float | None = None,
    below: float | None = None,
) -> Param:
    """Declare a parameter whose value is a finite number."""
    written = None if default is None else str(default)
    return Param(name, help, _REAL, written, _limit(at_least, above), _limit(at_most, below))


def integer(
    name: str,
    help: str,
    default: int | None = None,
    *,
    at_least: int | None = None,
    at_most: int | None = None,
) -> Param:
    """Declare a parameter whose value is a whole number."""
    return replace(real(name, help, default, at_least=at_least, at_most=at_most), kind=_INTEGER)


def flag(name: str, help: str, default: bool = False) -> Param:
    """Declare a parameter whose value is true or false."""
    return Param(name, help, _FLAG, str(default).lower())


def text(name: str, help: str, default: str | None = None) -> Param:
    """Declare a parameter whose value is any text."""
    return Param(name, help, _TEXT, default)


def choice(name: str, help: str, choices: Sequence[str]) -> Param:
    """Declare a parameter whose value is one of `choices`. The first is the default."""
    return Param(name, help, _TEXT, choices[0], choices=tuple(choices))


def file(name: str, help: str) -> Param:
    """Declare a file parameter, whose value is a `Path`.

    The host finds the file, and records its hash with the run.
    """
    return Param(name, help, _FILE)


STEP = (
    real("step", "The step size s", above=0).not_with("step_scale"),
    real("step_scale", "The step, as a multiple of 1/L", 1, above=0),
)
"""The parameters that `Task.step` reads."""

MU = (
    real("mu", "The strong convexity constant that the method assumes", at_least=0).not_with(
        "mu_scale"
    ),
    real("mu_scale", "The assumed mu, as a multiple of the problem's mu", 1, at_least=0),
)
"""The parameters that `Task.mu` reads."""


@dataclass(frozen=True)
class Entry:
    """A plugin's name, parameters and needs, and the function or class that implements it."""

    name: str
    params: Sequence[Param]
    target: Callable[..., Any]
    needs: int = 0
    handles: int = 0
    extensions: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    """Maps the id of each supported extension to the plugin's function, which takes a `Task`."""

    def describe(self) -> dict[str, Any]:
        summary, _, details = inspect.cleandoc(self.target.__doc__ or "").partition("\n")
        return {
            "name": self.name,
            "summary": summary.rstrip("."),
            "details": details.strip(),
            "params": [asdict(param) for param in self.params],
            "needs": self.needs,
            "handles": self.handles,
            "extensions": list(self.extensions),
        }


class Setup:
    """A plugin's arguments, seed and number of threads."""

    def __init__(self, entry: Entry, request: Mapping[str, Any]) -> None:
        self.threads: int = request["threads"]
        """The maximum number of threads that the plugin may use."""
        self._seed: int = request["seed"]
        self._seed_was_read = False
        self._generators: list[np.random.Generator] = []
        self._values: dict[str, Any] = {}
        for param in entry.params:
            given = request["arguments"][param.name]
            self._values[param.name] = None if given is None else _READERS[param.kind](given)

    def __getitem__(self, name: str) -> Any:
        """Return a parameter's value, or None if it has neither a value nor a default."""
        if name not in self._values:
            raise LookupError(f"the plugin reads `{name}`, but `params` does not declare it")
        return self._values[name]

    @property
    def seed(self) -> int:
        """The seed of this cell.

        A problem that neither reads it nor keeps its `Setup` is built once for all seeds.
        """
        self._seed_was_read = True
        return self._seed

    def rng(self) -> np.random.Generator:
        """Return a new random generator that is initialised from the seed."""
        generator = np.random.default_rng(self.seed)
        if len(self._generators) < _MAX_WATCHED_GENERATORS:
            self._generators.append(generator)
        return generator

    def __getstate__(self) -> dict[str, Any]:
        # A copy may read the seed at any later time.
        self._seed_was_read = True
        return self.__dict__
