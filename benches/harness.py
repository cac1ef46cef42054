"""Times whole commands: against benchopt, from the cache, and with many cells."""

import shlex
import shutil
from collections.abc import Iterator

from measure import (
    HERE,
    LIBSVM,
    Row,
    against_baseline,
    best_of,
    compare,
    compare_without_cache,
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
        "Nine cells and the report, with an empty cache, `-j 2`", ours, "benchopt", theirs, 6
    )
    (cached,) = best_of(5, lambda: compare(f"{NINE_CELLS} --no-report").seconds)
    label = "The same from the cache, without figures"
    yield Row(label, format_seconds(cached), target="0.3 s", is_met=cached < 0.3)

    long_cell = "-a gd -p toy --record all --iterations"
    for label, arguments in [
        ("10,000 cells of `gd` on `toy`, without figures", grid(10, 1000, "--no-report")),
        ("10 variants of `gd` on 30 of `toy`, with the report", grid(10, 30)),
        ("One cell of 10⁶ iterations with `--record all`", f"{long_cell} 1000000"),
    ]:
        yield against_baseline(label, arguments, 3)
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


def grid(algorithms: int, problems: int, flags: str = "") -> str:
    variants = f"gd[step_scale=linspace(0.1,1,{algorithms})]"
    return f"-j 2 -a {variants} -p toy[mu=logspace(1e-7,1e-3,{problems})] {flags}"


def time_benchopt() -> float:
    shutil.rmtree("peer", ignore_errors=True)
    shutil.copytree(HERE / "peer", "peer")
    return run("benchopt run peer -j 2 --max-runs 1000 --no-timeout --no-display").seconds
