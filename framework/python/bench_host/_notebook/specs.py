"""Writes algorithms, problems and the values of their parameters in the syntax of specs."""

from __future__ import annotations

import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Union

import numpy as np

from .._params import _FILE
from . import binary
from .data import FRAME_OPTIONS, Data, DataFolder, is_data, is_frame
from .definitions import PluginFolder, entry_of
from .errors import UsageError

Item = Union[str, Mapping[str, Any], Callable[..., Any]]
"""An algorithm or a problem: a spec, a dict like a suite's table, or a decorated object."""
# A type checker takes a list of mixed items for a list of objects.
Items = Union[Item, Iterable[object]]
Selector = Union[Item, Data]

_RANGE = r"(log|lin)space\([^()]*\)"
_FUNCTION = re.compile(rf"{_RANGE}|best\(\s*(\[.*\]|{_RANGE})\s*\)", re.DOTALL)


def best(values: Iterable[object] | str) -> str:
    """Return the value that tunes a parameter over a list, or a range like `logspace(1,8,4)`."""
    if not isinstance(values, Iterable):
        raise UsageError("`best` takes a list, as in `bh.best([1, 2, 4])`")
    return f"best({values if isinstance(values, str) else _grid('best', values)})"


def as_list(items: Any) -> list[Any]:
    """Return the items of a list. Anything else counts as a list with one item."""
    is_single = isinstance(items, (str, bytes, Mapping, type)) or not isinstance(items, Iterable)
    return [items] if is_single or getattr(items, "shape", None) == () else list(items)


def scalar(key: str, value: object) -> str:
    """Return a number, a flag, a text or a path as text. A number keeps its exact value."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value)).replace("e-0", "e-").replace("e+", "e")
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    raise UsageError(
        f"`{key}` has a value of the type `{type(value).__name__}`; give a number, a flag or a text"
    )


def _value(key: str, value: object) -> str:
    text = scalar(key, value)
    if isinstance(value, str) and _FUNCTION.fullmatch(text):
        return text
    return text if re.fullmatch(r"[\w.+-]+", text) else '"' + text.replace('"', '""') + '"'


def _grid(key: str, values: Iterable[object]) -> str:
    return f"[{','.join(_value(key, value) for value in values)}]"


def _spec(name: str, params: Mapping[str, Any]) -> str:
    if not params:
        return name
    if "[" in name:
        raise UsageError(f"the `name` of a dict is `{name}`; give its parameters as keys instead")
    assignments = []
    for key, value in params.items():
        values = as_list(value)
        is_single = len(values) == 1
        assignments.append(f"{key}={_value(key, values[0]) if is_single else _grid(key, values)}")
    return f"{name}[{','.join(assignments)}]"


def _split(item: Any) -> tuple[Any, dict[str, Any]]:
    """Return the name or the object that an item refers to, and the parameters of a dict."""
    if not isinstance(item, Mapping):
        return item, {}
    if "name" not in item:
        raise UsageError(f"the dict with the keys {list(item)} has no `name`; add it")
    for key in item:
        if not (isinstance(key, str) and re.fullmatch(r"[\w.-]+", key)):
            raise UsageError(f"{key!r} is not the name of a parameter")
    params = {key: value for key, value in item.items() if key != "name" and value is not None}
    return item["name"], params


def selector(item: Selector) -> str:
    """Return the spec that selects some algorithms or problems of a run."""
    if isinstance(item, Data):
        return item.name
    target, params = _split(item)
    for key, value in params.items():
        if isinstance(value, Data):
            params[key] = value.name
        elif is_data(value, is_for_file=False):
            raise UsageError(
                f"`{key}` cannot select by the data itself; give the data's name, such as "
                '"data-100x20", or name it with `bh.Data`'
            )
    return _spec(target if isinstance(target, str) else entry_of(target).name, params)


def labels_by_spec(labels: Mapping[Any, str]) -> dict[str, str]:
    """Return the labels with a spec in place of each function, class or `Data`."""
    if not isinstance(labels, Mapping):
        raise UsageError('`labels` must be a dict, such as {"nag-c": "NAG-C"}')
    return {selector(item): scalar("labels", text) for item, text in labels.items()}


class SpecWriter:
    """Writes specs, and adds the definitions and the data that they use to their folders."""

    def __init__(self, plugins: PluginFolder, data: DataFolder, base: str | None) -> None:
        """`base` is the folder of the caller's relative paths.

        If it is given, specs name the data without its folder, which the binary gets separately.
        """
        self._plugins, self._data, self._base = plugins, data, base

    def specs(self, kind: str, items: Items) -> list[str]:
        return [self._spec(kind, item) for item in as_list(items)]

    def _spec(self, kind: str, item: Item) -> str:
        target, params = _split(item)
        if isinstance(target, str):
            name, entry = target, self._plugins.add_by_name(kind, target.partition("[")[0].strip())
        else:
            entry = self._plugins.add(kind, target)
            name = entry.name
        if not params:
            return name

        stock = binary.stock_params(kind).get(name, {}) if entry is None else {}
        file_keys = {key for key, type_name in stock.items() if type_name == "file"}
        if entry is not None:
            file_keys = {param.name for param in entry.params if param.kind == _FILE}
        elif not stock:
            file_keys = {"data", "targets"}

        values = {key: _alternatives(value, key in file_keys) for key, value in params.items()}
        if FRAME_OPTIONS.keys() <= stock.keys() and _are_frames(values.get("data", [])):
            values = {**{key: [value] for key, value in FRAME_OPTIONS.items()}, **values}
        if any(is_data(x, is_for_file=key in file_keys) for key in values for x in values[key]):
            for key, grid in values.items():
                values[key] = [self._staged(key, value, key in file_keys) for value in grid]
        return _spec(name, values)

    def _staged(self, key: str, value: Any, is_for_file: bool) -> object:
        """Return the value for a spec whose relative paths refer to the folder of the data."""
        if is_data(value, is_for_file=is_for_file):
            name = self._data.add(key, value)
            return self._data.path / name if self._base is None else name
        if is_for_file or isinstance(value, os.PathLike):
            path = scalar(key, value)
            if self._base is not None and not path.startswith(("~/", "libsvm:")):
                return os.path.join(self._base, path)
        return value


def _alternatives(value: object, is_for_file: bool) -> list[Any]:
    """Return the values of a parameter's grid."""
    if is_data(value, is_for_file=is_for_file):
        return [value]
    # A set has no order of its own, and the order of a grid decides that of the tables.
    return sorted(value) if isinstance(value, (set, frozenset)) else as_list(value)


def _are_frames(grid: list[Any]) -> bool:
    answers = {is_frame(value.value if isinstance(value, Data) else value) for value in grid}
    if len(answers) > 1:
        raise UsageError("the list of `data` mixes frames with other data; give each its own dict")
    return answers == {True}
