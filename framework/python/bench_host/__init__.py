"""Write algorithms and problems for bench-host, and run comparisons from Python.

The host provides this package to a plugin file, so a plugin needs nothing but NumPy. That copy has
no `compare` and none of the other names that run the host, so they are imported on first use.
"""

import importlib
import importlib.util
from typing import TYPE_CHECKING

from ._algorithm import Ability, Oracle, Task, algorithm
from ._certificate import Bound, Claim, Energy, Theorem
from ._errors import Diverged, InvalidSpec, Skip
from ._kernel import Kernel
from ._params import MU, STEP, Param, Setup, choice, file, flag, integer, real, text
from ._problem import Optimum, Problem, problem
from ._rows import FiniteSum, SeparableTerm
from ._wire import Vector

__all__ = [
    "MU",
    "STEP",
    "Ability",
    "Bound",
    "Claim",
    "Diverged",
    "Energy",
    "FiniteSum",
    "InvalidSpec",
    "Kernel",
    "Optimum",
    "Oracle",
    "Param",
    "Problem",
    "SeparableTerm",
    "Setup",
    "Skip",
    "Task",
    "Theorem",
    "Vector",
    "algorithm",
    "choice",
    "file",
    "flag",
    "integer",
    "problem",
    "real",
    "text",
]

_NOTEBOOK_NAMES = (
    "BenchHostError",
    "BenchHostWarning",
    "Data",
    "Figure",
    "Run",
    "UsageError",
    "analyze",
    "best",
    "compare",
    "design",
    "load",
)

if TYPE_CHECKING:
    from ._notebook import BenchHostError as BenchHostError
    from ._notebook import BenchHostWarning as BenchHostWarning
    from ._notebook import Data as Data
    from ._notebook import Figure as Figure
    from ._notebook import Run as Run
    from ._notebook import UsageError as UsageError
    from ._notebook import analyze as analyze
    from ._notebook import best as best
    from ._notebook import compare as compare
    from ._notebook import design as design
    from ._notebook import load as load
else:

    def __getattr__(name: str) -> object:
        missing = f"module 'bench_host' has no attribute '{name}'"
        if name not in _NOTEBOOK_NAMES:
            raise AttributeError(missing)
        if not _has_notebook_api():
            raise AttributeError(f"{missing} inside a plugin; use it in a script or a notebook")
        return getattr(importlib.import_module("._notebook", __name__), name)

    def __dir__() -> list[str]:
        return [*globals(), *(_NOTEBOOK_NAMES if _has_notebook_api() else ())]

    def _has_notebook_api() -> bool:
        return importlib.util.find_spec("._notebook", __name__) is not None
