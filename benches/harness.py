"""Times whole commands: against benchopt, from the cache, and with many cells.

If BENCH_HOST_BASELINE is the absolute path of another bench-host binary, the rows on large runs are
also measured with that one.
"""

import os
import shlex
import shutil
from collections.abc import Iterator

from measure import (
    HERE,
    LIBSVM,
    Row,
    Usage,
    best_of,
    compare,
    data_option,
    format_seconds,
    run,
    speed_up,
)

PROBLEMS = [f"logistic[{data_option(LIBSVM / name)}]" for name in ("heart_scale", "a9a", "w8a")]
NINE_CELLS = "-j 2 -a nag-c -a nag-sc -a unified-nag -p " + " -p ".join(map(shlex.quote, PROBLEMS))
BASELINE = os.environ.get("BENCH_HOST_BASELINE")


def rows() -> Iterator[Row]:
    ours, theirs = best_of(3, lambda: compare_without_cache(NINE_CELLS).seconds, time_benchopt)
    yield speed_up(
        "Nine cells and the report, with an empty cache, `-j 2`", ours, "benchopt", theirs, 6
    )
    (cached,) = best_of(5, lambda: compare(f"{NINE_CELLS} --no-report").seconds)
    label = "The same from the cache, without figures"
    yield Row(label, format_seconds(cached), target="0.3 s", is_met=cached < 0.3)

    yield large_run("10,000 cells of `gd` on `toy`, without figures", grid(10, 1000, "--no-report"))
    yield large_run("10 variants of `gd` on 30 of `toy`, with the report", grid(10, 30))
    long_cell = "-a gd -p toy --record all --iterations"
    yield large_run("One cell of 10⁶ iterations with `--record all`", f"{long_cell} 1000000")
    shorter, longer = (
        compare_without_cache(f"{long_cell} {count}") for count in (10**6, 4 * 10**6)
    )
    yield Row(
        "The memory of that cell with 4 times the iterations",
        f"{longer.megabytes:.0f} MB",
        f"10⁶ iterations: {shorter.megabytes:.0f} MB",
        target="no growth",
        is_met=longer.megabytes < 1.2 * shorter.megabytes,
    )

    largest = compare_without_cache(grid(1000, 1000, "--iterations 1 --no-report --no-cache"))
    yield Row(
        "The memory of 10⁶ cells of one iteration",
        f"{largest.megabytes:.0f} MB",
        target="under 2 GB",
        is_met=largest.megabytes < 2000,
    )


def large_run(label: str, arguments: str) -> Row:
    """Times one run with an empty cache, and compares it with the baseline if there is one."""
    ours = compare_without_cache(arguments)
    row = Row(label, format_seconds(ours.seconds))
    if BASELINE:
        theirs = compare_without_cache(arguments, BASELINE)
        row = speed_up(label, ours.seconds, "Baseline", theirs.seconds, 3)
        row.peer += f", {theirs.megabytes:.0f} MB"
    row.ours += f", {ours.megabytes:.0f} MB"
    return row


def compare_without_cache(arguments: str, binary: str = "bench-host") -> Usage:
    for folder in ("cache", "run"):
        shutil.rmtree(folder, ignore_errors=True)
    return run(f"{shlex.quote(binary)} compare --out run {arguments}")


def grid(algorithms: int, problems: int, flags: str = "") -> str:
    variants = f"gd[step_scale=linspace(0.1,1,{algorithms})]"
    return f"-j 2 -a {variants} -p toy[mu=logspace(1e-7,1e-3,{problems})] {flags}"


def time_benchopt() -> float:
    shutil.rmtree("peer", ignore_errors=True)
    shutil.copytree(HERE / "peer", "peer")
    return run("benchopt run peer -j 2 --max-runs 1000 --no-timeout --no-display").seconds
