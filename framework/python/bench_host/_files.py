"""The files that a plugin reads as it runs. A cached result depends on them."""

from __future__ import annotations

import os
import sys
import sysconfig
from collections.abc import Iterable
from typing import Any

_SYSTEM = ("/dev/", "/proc/", "/sys/")
_WRITING = os.O_WRONLY | os.O_RDWR


def module_files() -> set[str]:
    """Return the file of each module that has been imported."""
    modules = list(sys.modules.values())
    names = {getattr(module, "__dict__", {}).get("__file__") for module in modules}
    return {name for name in names if isinstance(name, str)}


def is_installed(path: str) -> bool:
    """Return whether the file belongs to Python or to an installed package."""
    return _is_standard(path) or _is_in_package_folder(path)


def _is_in_package_folder(path: str) -> bool:
    return "/site-packages/" in path or "/dist-packages/" in path


def _is_standard(path: str) -> bool:
    return path.startswith(_STANDARD_LIBRARY) and not _is_in_package_folder(path)


_STANDARD_LIBRARY = os.path.join(sysconfig.get_path("stdlib"), "")


class FileWatcher:
    """Records each file that Python opens after the watcher is created."""

    def __init__(self) -> None:
        self._read: set[str] = set()
        self._ignored: set[str] = set()
        sys.addaudithook(self._audit)

    def ignore(self, paths: Iterable[str]) -> None:
        """Leave out files that the cache tracks in another way."""
        self._ignored.update(os.path.abspath(path) for path in paths)

    def files_read(self) -> list[str]:
        """Return the modules and other files that were read, with one character for each byte."""
        paths = (self._read | {os.path.abspath(path) for path in module_files()}) - self._ignored
        return [os.fsencode(path).decode("latin-1") for path in sorted(paths) if _is_input(path)]

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int):
            return
        try:
            path = os.path.abspath(os.fsdecode(arguments[0]))
        except (OSError, TypeError):
            return
        # A file that the plugin writes is its own log or cache, and not an input.
        if arguments[2] & _WRITING:
            self._ignored.add(path)
        else:
            self._read.add(path)


def _is_input(path: str) -> bool:
    is_excluded = path.startswith(_SYSTEM) or _is_standard(path) or "/__pycache__/" in path
    return not is_excluded and os.path.isfile(path)
