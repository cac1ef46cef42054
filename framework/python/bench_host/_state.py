"""Digests of the state that a plugin could carry from one cell to the next."""

from __future__ import annotations

import hashlib
import os
import pickle
import random
import sys
import types
from collections.abc import Iterable, Iterator

import numpy as np

from ._files import is_installed

_HERE = os.path.dirname(os.path.abspath(__file__))
_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)


def of_globals() -> bytes:
    """Changes with any global variable of the plugin or its helpers, or the global generators."""
    return _digest(_globals())


def of_generators(others: Iterable[object]) -> bytes:
    """Changes when random numbers are drawn from a global generator, or one among `others`."""
    return _digest(value for value in (*_globals(), *others) if isinstance(value, _GENERATORS))


def _globals() -> Iterator[object]:
    for module in list(sys.modules.values()):
        variables = getattr(module, "__dict__", {})
        path = variables.get("__file__")
        is_plugin = variables.get("__name__") == "bench_host_plugin"
        is_helper = isinstance(path, str) and not (is_installed(path) or path.startswith(_HERE))
        if is_plugin or is_helper:
            for value in _values(variables):
                yield value
                yield from _contents(value, variables.get("__name__"))


def _values(variables: object) -> list[object]:
    items = list(variables.items()) if hasattr(variables, "items") else []
    return [value for name, value in items if not str(name).startswith("__")]


def _contents(value: object, module: object) -> Iterator[object]:
    """What a module's own function or class holds, since it is pickled by its name alone."""
    if not isinstance(value, (type, types.FunctionType)) or value.__module__ != module:
        return
    yield from _values(vars(value))
    if isinstance(value, types.FunctionType):
        yield from value.__defaults__ or ()
        yield from (value.__kwdefaults__ or {}).values()
        for cell in value.__closure__ or ():
            try:
                yield cell.cell_contents
            except ValueError:
                continue


def _digest(values: Iterable[object]) -> bytes:
    digest = hashlib.sha256()
    for value in (np.random.get_state(), random.getstate(), *values):
        try:
            digest.update(pickle.dumps(value))
        except Exception:
            # Modules, open files and the like can only be told apart by identity.
            digest.update(str(id(value)).encode())
    return digest.digest()
