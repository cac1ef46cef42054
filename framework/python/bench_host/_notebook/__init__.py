"""Runs the `bench-host` binary from Python, through a suite, files and its stream of events."""

from .commands import analyze, compare, design
from .data import Data
from .errors import BenchHostError, BenchHostWarning, UsageError
from .figure import Figure
from .run import Run, load
from .specs import best

__all__ = [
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
]
