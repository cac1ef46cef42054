"""Runs commands, measures their time and memory, and formats the rows of the table."""

import csv
import os
import shlex
import shutil
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Optional

LIBSVM = Path(os.environ["BENCH_HOST_DATA"], "libsvm")
HERE = Path(__file__).resolve().parent
# The absolute path of another bench-host binary, for the rows that no other tool can run.
BASELINE = os.environ.get("BENCH_HOST_BASELINE")


@dataclass
class Row:
    label: str
    ours: str
    peer: str = ""
    result: str = ""
    target: str = ""
    is_met: bool = True

    def __str__(self) -> str:
        target = self.target + ("" if self.is_met else ": **missed**")
        return f"| {self.label} | {self.ours} | {self.peer} | {self.result} | {target} |"


@dataclass
class Usage:
    seconds: float
    # The peak memory of the command's largest process.
    megabytes: float
    output: str


def run(command: str) -> Usage:
    # A child process inherits the peak memory of its parent. The command is therefore started by
    # `time`, which uses little memory.
    words = ["time", "--format=%M", "--output=peak", *shlex.split(command)]
    began = time.perf_counter()
    done = subprocess.run(words, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    seconds = time.perf_counter() - began
    if done.returncode != 0:
        raise SystemExit(f"`{command}` failed:\n{done.stdout}{done.stderr}")
    return Usage(seconds, int(Path("peak").read_text()) * 1024 / 1e6, done.stdout)


def compare(arguments: str, binary: str = "bench-host") -> Usage:
    shutil.rmtree("run", ignore_errors=True)
    return run(f"{shlex.quote(binary)} compare --out run {arguments}")


def compare_without_cache(arguments: str, binary: str = "bench-host") -> Usage:
    shutil.rmtree("cache", ignore_errors=True)
    return compare(arguments, binary)


def against_baseline(label: str, arguments: str, target: float) -> Row:
    """Times a run with an empty cache, and compares it with the baseline if there is one."""
    binaries = ["bench-host", BASELINE] if BASELINE else ["bench-host"]
    rounds = [[compare_without_cache(arguments, binary) for binary in binaries] for _ in range(3)]
    ours, *others = (min(runs, key=lambda usage: usage.seconds) for runs in zip(*rounds))
    row = Row(label, format_seconds(ours.seconds))
    if others:
        row = speed_up(label, ours.seconds, "Baseline", others[0].seconds, target)
        row.peer += f", {others[0].megabytes:.0f} MB"
    row.ours += f", {ours.megabytes:.0f} MB"
    return row


def cell(arguments: str) -> dict[str, str]:
    """Runs a single cell, and returns its row of the `runs` table."""
    compare(f"--no-report --no-cache {arguments}")
    run("bench-host export run --format csv --out runs.csv")
    with open("runs.csv", newline="") as table:
        (row,) = csv.DictReader(table)
    return row


def step_seconds(arguments: str, iterations: int) -> float:
    """Returns the time of one iteration, as the host measures it."""
    row = cell(f"{arguments} --iterations {iterations}")
    return float(row["seconds"]) / int(row["iterations"])


def best_of(rounds: int, *measures: Callable[[], float]) -> list[float]:
    """Returns the minimum of each measurement over the rounds.

    The measurements alternate, so that a temporary load on the machine affects them equally.
    """
    results = [[measure() for measure in measures] for _ in range(rounds)]
    return [min(times) for times in zip(*results)]


def format_seconds(seconds: float) -> str:
    units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")]
    size, unit = next((pair for pair in units if seconds >= pair[0]), units[-1])
    return f"{seconds / size:.3g} {unit}"


def speed_up(label: str, ours: float, peer: str, theirs: float, target: Optional[float]) -> Row:
    ratio = theirs / ours
    row = Row(
        label, format_seconds(ours), f"{peer}: {format_seconds(theirs)}", f"{ratio:.1f}× faster"
    )
    if target is not None:
        row.target, row.is_met = f"{target:g}×", ratio >= target
    return row


def data_option(path: Path) -> str:
    """Returns the `data` parameter of a spec for this file, with the path quoted."""
    return 'data="' + str(path).replace('"', '""') + '"'


def with_small_indices(a: Any) -> Any:
    """Gives the matrix the 32-bit indices that scikit-learn needs and that make SciPy fastest."""
    a.indices, a.indptr = a.indices.astype("int32"), a.indptr.astype("int32")
    return a
