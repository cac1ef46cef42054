"""The arguments of `compare`, its errors and interrupts, and its result."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

import bench_host as bh
import numpy as np
import polars as pl
import pytest

QUICK: dict[str, Any] = {"iterations": 5, "no_report": True}


def descent(name: str, share: float = 1.0) -> Any:
    @bh.algorithm(name, params=[*bh.STEP, bh.text("note", "Any text")])
    def run(task: bh.Task, f: bh.Oracle) -> None:
        if task["note"] is not None:
            raise bh.Skip(task["note"].encode().hex())
        x = task.start()
        while True:
            x = x - share * task.step() * f.gradient(x)
            task.report(x)

    return run


def test_a_function_keeps_a_name_that_a_later_release_gave_to_a_stock_method() -> None:
    mine = descent("silver")
    for algorithm in (mine, "silver"):
        with pytest.warns(bh.BenchHostWarning, match="silver@stock"):
            runs = bh.compare([algorithm, "gd"], "toy", **QUICK).runs
        assert runs["f"][0] == pytest.approx(runs["f"][1], rel=1e-12)


def test_a_closure_on_a_class_gives_the_closed_form() -> None:
    curvature = np.array([1.0, 4.0])

    @bh.problem("bowl")
    class Bowl(bh.Problem):
        start, smoothness, mu = np.ones(2), 4.0, 1.0

        def value(self, x: bh.Vector) -> float:
            return float(curvature @ x**2 / 2)

        def gradient(self, x: bh.Vector) -> bh.Vector:
            return curvature * x

    run = bh.compare(descent("half", 0.5), Bowl, **QUICK)
    expected = [curvature @ (1 - curvature / 8) ** (2 * k) / 2 for k in range(6)]
    assert run.traces["f"].to_list() == pytest.approx(expected, rel=1e-14)


def test_an_object_takes_values_grids_and_tuning_in_the_order_of_the_plan() -> None:
    mine = descent("mine")
    tuned = {"name": mine, "step_scale": bh.best(np.array([0.5, 1, 100]))}
    grid = {"name": mine, "step_scale": np.array([1e-5, 0.25])}
    algorithms = [grid, tuned, "mine[step=0.1]", "gd"]
    run = bh.compare(algorithms, "logistic", labels={mine: "Ours"}, **QUICK)

    assert run.standings["algorithm"].to_list() == [
        "mine[step_scale=1e-5]",
        "mine[step_scale=0.25]",
        "mine[step_scale=best([0.5,1.0,100.0])]",
        "mine[step=0.1]",
        "gd",
    ]
    assert run.standings["chosen"][2] == "mine[step_scale=1.0]"
    assert run.standings["label"][0].startswith("Ours")
    assert run.traces["algorithm"].unique(maintain_order=True).equals(run.runs["algorithm"])


def test_any_text_arrives_unchanged_and_stays_text_in_html() -> None:
    text = "a\"b'],x=[1]\\n\n\x7f<script>é😀"
    label = "<img src=x onerror=alert(1)>"
    algorithms = [{"name": descent("echo"), "note": text}, "gd"]
    run = bh.compare(algorithms, "toy", title=text, labels={"gd": label}, **QUICK)

    assert run.runs["message"][0] == text.encode().hex()
    assert run.runs["experiment"][0] == text
    page = run._repr_html_()
    assert "&lt;img src=x" in page and "<img" not in page and "<script" not in page


def test_a_printed_run_formats_numbers_as_the_terminal_does() -> None:
    # The gap of gd with the step s is 0.005 (1 - s/100)^(2k).
    run = bh.compare(["gd[step=1]", "gd[step=50]"], "toy[mu=0]", **QUICK)
    words = repr(run).split()
    assert {"0.00452", "4.88e-6"} <= set(words), words


def test_experiments_and_figures_may_refer_to_objects() -> None:
    mine = descent("mine")
    experiments = [{"title": "A", "algorithms": [mine]}, {"title": "B", "iterations": 2}]
    figure = {"out": "a.svg", "experiment": "A", "algorithms": [mine], "ylim": (1e-9, None)}
    run = bh.compare("gd", "toy", experiment=experiments, figures=[figure], **QUICK)
    assert run.runs.select("algorithm", "iterations").rows() == [("mine", 5), ("gd", 2)]
    assert "mine" in (run.folder / "figures/a.svg").read_text()


def uses_lock() -> Any:
    lock = threading.Lock()

    @bh.algorithm("locked")
    def run(task: bh.Task, f: bh.Oracle) -> None:
        with lock:
            task.report(task.start())

    return run


class Unloadable:
    def __reduce__(self) -> tuple[Any, ...]:
        return int, ("not a number",)


def uses_unloadable(value: object = Unloadable()) -> Any:  # noqa: B008
    return bh.algorithm("unloadable")(lambda task, f: value)


@pytest.mark.parametrize(
    ("algorithms", "keys", "message"),
    [
        (["nag-x"], {}, "^there is no algorithm `nag-x`"),
        (["gd"], {"iteration": 5}, "^unknown key `iteration`.*iterations"),
        ([{"name": "gd", "step": -1}], {}, "`step"),
        ([{"step": 1}], {}, "has no `name`"),
        ([], {}, "algorithm"),
        ([len], {}, "`len` is not a plugin"),
        ([descent("twin"), descent("twin", 0.5)], {}, "two different algorithms are named `twin`"),
        ([descent("gd")], {}, "`gd` is the name of a stock algorithm"),
        ([descent("two words")], {}, "cannot be written in a spec"),
        ([uses_lock()], {}, "the variable `lock` in `run`"),
        ([uses_unloadable()], {}, "`unloadable` cannot be loaded.*not a number"),
    ],
)
def test_a_mistake_is_an_exception(algorithms: Any, keys: dict[str, Any], message: str) -> None:
    with pytest.raises(bh.UsageError, match=message):
        bh.compare(algorithms, "toy", **keys)
    assert os.listdir() == []


def test_warnings_tracebacks_and_output_reach_the_caller(capsys: Any) -> None:
    @bh.algorithm("broken")
    def broken(task: bh.Task, f: bh.Oracle) -> None:
        print("hello from the worker")
        task.report(task.start() * task["missing"])

    with pytest.warns(bh.BenchHostWarning) as caught:
        run = bh.compare([broken, "gd", "gd"], "toy", **QUICK)

    assert run.runs["status"].to_list() == ["failed", "completed"]
    assert "listed twice" in str(caught[0].message) and caught[0].filename == __file__
    assert 'task.report(task.start() * task["missing"])\n' in str(caught[-1].message)
    printed = capsys.readouterr()
    assert "2/2 cells" in printed.err and "hello from the worker" in printed.out


def test_a_run_is_drawn_and_exported_after_it_has_been_moved() -> None:
    first = bh.compare([descent("mine"), "gd"], "toy", out="run [1]", **QUICK)
    bh.compare("nag-c", "toy", out="run [1]", **QUICK)
    assert "mine" in first.traces["algorithm"]

    run = bh.load(shutil.move(first.folder, "moved"))
    assert run.runs.equals(first.runs)
    figure = run.plot("a.svg", algorithms="mine", labels={"mine": "-Ours"}, xlim=(-1, 9))
    assert "-Ours" in Path("a.svg").read_text() and figure.png().startswith(b"\x89PNG")
    assert r"\toprule" in run.summary("latex")
    assert "mine" in run.report.read_text()
    with pytest.raises(bh.UsageError, match="'--colour'"):
        run.plot(colour="red")
    with pytest.raises(bh.UsageError, match="holds no run"):
        bh.load(".")


def test_a_run_without_standings_opens() -> None:
    run = bh.load(Path(__file__).parents[1] / "frozen/1/run")
    assert set(run.standings["algorithm"]) == set(run.runs["algorithm"])


def test_analyze_finds_the_known_worst_case_of_gradient_descent() -> None:
    # Drori and Teboulle: the worst gap after N steps of the size h <= 1 is 1 / (4 N h + 2).
    assert bh.analyze(descent("half", 0.5), 3)["worst_case"] == pytest.approx(1 / 8, rel=1e-5)
    (study,) = bh.analyze([{"name": "fixed-step", "matrix": np.eye(3)}], iterations=3)
    assert study["worst_case"] == pytest.approx(1 / 14, rel=1e-5)


def test_a_missing_binary_is_explained(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("BENCH_HOST_BINARY", "/no/such/file")
    with pytest.raises(bh.BenchHostError, match="BENCH_HOST_BINARY is `/no/such/file`"):
        bh.compare("gd", "toy")


def test_importing_the_package_needs_only_numpy() -> None:
    check = "import sys, bench_host; assert not {'polars', 'cloudpickle'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)


ENDLESS = """
import _thread, os, pathlib, signal, time
import bench_host as bh

signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGUSR1, lambda *_: _thread.interrupt_main())

@bh.algorithm("endless")
def endless(task, f):
    if task.dimension == 3:
        pathlib.Path("pid.tmp").write_text(str(os.getpid()))
        os.rename("pid.tmp", "pid")
        time.sleep(600)
    task.report(task.start())

problems = ["nesterov-chain[dim=5]", "nesterov-chain[dim=3]"]
bh.compare([endless], problems, jobs=1, out="run", no_cache=True, no_report=True)
"""


def is_running(pid: str) -> bool:
    try:
        return ") Z " not in Path("/proc", pid, "stat").read_text()
    except OSError:
        return False


def wait_until(has_happened: Any) -> None:
    deadline = time.monotonic() + 120
    while not has_happened():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.killpg, signal.SIGINT), (os.kill, signal.SIGINT), (os.kill, signal.SIGUSR1)],
)
def test_an_interrupt_stops_the_workers_and_keeps_the_finished_cells(
    send: Any, number: int
) -> None:
    command = [sys.executable, "-c", ENDLESS]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as script:
        try:
            wait_until(Path("pid").exists)
            send(script.pid, number)
            stderr = script.communicate(timeout=120)[1].decode()
        finally:
            script.kill()

    assert "KeyboardInterrupt: the finished cells are stored" in stderr
    wait_until(lambda: not is_running(Path("pid").read_text()))
    run = bh.load("run")
    assert run.runs.filter(pl.col("status") == "completed")["dimension"].to_list() == [5]
    assert "interrupted after 1 of 2 cells" in repr(run)
