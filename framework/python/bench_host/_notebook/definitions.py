"""Turns the decorated functions and classes of this session into plugin files."""

from __future__ import annotations

import inspect
import re
from pathlib import Path

from .._algorithm import ALGORITHMS
from .._params import Entry
from .._problem import PROBLEMS
from . import binary, plugin_file
from .errors import UsageError, warn
from .pickling import pickle_entry

_REGISTERED = {"algorithm": ALGORITHMS, "problem": PROBLEMS}


def entry_of(target: object, kind: str | None = None) -> Entry:
    """Return what the decorator registered for a function or a class."""
    found = [(k, e) for k, entries in _REGISTERED.items() for e in entries if e.target is target]
    if not found:
        if not callable(target):
            raise UsageError(
                f"a value of the type `{type(target).__name__}` is not a plugin; give a spec, a "
                "dict with a `name`, or a decorated function or class"
            )
        name = getattr(target, "__name__", type(target).__name__)
        raise UsageError(
            f'`{name}` is not a plugin; put `@bh.{kind or "algorithm"}("NAME")` on it, above any '
            "other decorator"
        )

    own_kind, entry = found[-1]
    if other := next((e.name for _, e in found if e.name != entry.name), None):
        raise UsageError(
            f"the same object was decorated as `{other}` and as `{entry.name}`; define it again, "
            "once for each name"
        )
    if kind not in (None, own_kind):
        raise UsageError(f"`{entry.name}` is listed among the {kind}s; move it to the {own_kind}s")
    return entry


class PluginFolder:
    """Holds a file for each definition that one command uses, so that each is cached on its own."""

    def __init__(self, folder: Path) -> None:
        self.path = folder
        self._given: dict[tuple[str, str], Entry] = {}
        self._named: dict[tuple[str, str], Entry] = {}
        self._files: dict[Path, str] = {}

    def add(self, kind: str, target: object) -> Entry:
        """Include a function or a class."""
        entry = entry_of(target, kind)
        if entry.name in binary.reserved_names(kind):
            raise UsageError(
                f"`{entry.name}` is the name of a stock {kind}; give yours another name in "
                f"`@bh.{kind}`"
            )
        if self._given.setdefault((kind, entry.name), entry) is not entry:
            raise UsageError(
                f"two different {kind}s are named `{entry.name}`; give each its own name in "
                f"`@bh.{kind}`"
            )
        return entry

    def add_by_name(self, kind: str, name: str) -> Entry | None:
        """Include the session's latest definition with this name, unless the name is reserved."""
        entry = next((e for e in reversed(_REGISTERED[kind]) if e.name == name), None)
        if entry is None or name in binary.reserved_names(kind):
            return None
        return self._named.setdefault((kind, name), entry)

    def write(self) -> None:
        """Write the files. An object that was given replaces one that was only named."""
        source = inspect.getsource(plugin_file)
        for number, ((kind, name), entry) in enumerate({**self._named, **self._given}.items()):
            payload, fingerprint = pickle_entry(entry)
            path = self.path / f"session-{number}.py"
            path.with_suffix(plugin_file.PAYLOAD).write_bytes(payload)
            path.write_text(f"{source}\n\nload({kind!r}, {fingerprint!r})\n", encoding="utf-8")
            self._files[path] = name

    def check_warning(self, warning: str) -> None:
        """Raise an error if the binary warns that it has left out one of the files."""
        for path, name in self._files.items():
            _, is_about_file, cause = warning.partition(f"{path}: ")
            if is_about_file:
                cause = re.sub(rf"^{path.name}, line \d+: ", "", cause)
                raise UsageError(f"`{name}` cannot be loaded in a worker process: {cause}")

    def without_paths(self, message: str) -> str:
        """Return the message with a description in place of each file's path."""
        for path in self._files:
            message = message.replace(str(path), "the one in this session")
        return message

    def pass_on_warnings(self) -> None:
        """Warn of what the workers found as they loaded the files."""
        warnings = (_lines(path.with_suffix(plugin_file.WARNINGS)) for path in self._files)
        for line in sorted({line for lines in warnings for line in lines}):
            warn(line)


def _lines(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8").splitlines() if path.exists() else []
