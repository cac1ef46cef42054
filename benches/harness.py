"""Times whole commands: against benchopt, from the cache, and with many cells."""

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


def rows() -> Iterator[Row]:
    ours, theirs = best_of(3, lambda: compare_without_cache(NINE_CELLS).seconds, time_benchopt)
    yield speed_up(
        "Nine cells and the report, with an empty cache, `-j 2`", ours, "benchopt", theirs, 4
    )
    (cached,) = best_of(5, lambda: compare(f"{NINE_CELLS} --no-report").seconds)
    label = "The same from the cache, without figures"
    yield Row(label, format_seconds(cached), target="0.3 s", is_met=cached < 0.3)

    few, many = (
        compare_without_cache(f"-j 2 --no-report {small_cells(count)}") for count in (1000, 10_000)
    )
    growth = many.seconds / few.seconds
    yield Row(
        "10,000 cells on `toy`, without figures, `-j 2`",
        format_seconds(many.seconds),
        f"1000 cells: {format_seconds(few.seconds)}",
        f"{many.megabytes:.0f} MB of memory; {growth:.1f}× as long",
        "at most 20 s, 500 MB and 12×",
        many.seconds < 20 and many.megabytes < 500 and growth <= 12,
    )


def compare_without_cache(arguments: str) -> Usage:
    shutil.rmtree("cache", ignore_errors=True)
    return compare(arguments)


def small_cells(count: int) -> str:
    algorithms = "unified-nag[step_scale=linspace(0.1,1,10)]"
    return f"-a {algorithms} -p toy[mu=logspace(1e-7,1e-3,{count // 10})]"


def time_benchopt() -> float:
    shutil.rmtree("peer", ignore_errors=True)
    shutil.copytree(HERE / "peer", "peer")
    return run("benchopt run peer -j 2 --max-runs 1000 --no-timeout --no-display").seconds
