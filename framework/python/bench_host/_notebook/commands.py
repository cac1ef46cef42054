"""The commands that compute results: `compare`, `analyze` and `design`."""

from __future__ import annotations

import json
import os
import re
import tempfile
from pathlib import Path
from typing import Any

from . import binary
from .data import DataFolder
from .definitions import PluginFolder
from .errors import warn
from .progress import Progress
from .run import Run
from .specs import Items, SpecWriter, as_list, scalar
from .suite import flags, suite_text
from .summary import faults


def compare(
    algorithms: Items | None = None,
    problems: Items | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    no_cache: bool = False,
    no_report: bool = False,
    progress: bool = True,
    **keys: Any,
) -> Run:
    """Run every algorithm on every problem, and return the results.

        bh.compare(["nag-c", mine], [{"name": "logistic", "data": (X, y)}], calls=500)

    Each item is a spec, a decorated function or class, or a dict like a suite's table, whose `name`
    may be such an object too. `keys` are the keys of a suite, such as `iterations`, `calls`,
    `seconds`, `cost`, `tolerance`, `timeout`, `seeds`, `jobs`, `labels` and `figure`. The results
    are stored in `out`, or in a new folder in `bench-results`.

    A wrong argument raises `UsageError`. A cell that fails gives a warning with its traceback.
    After an interrupt, the finished cells are stored, and KeyboardInterrupt is raised.
    """
    base = os.path.abspath(scalar("relative_to", keys.get("relative_to") or os.curdir))
    display = Progress(is_visible=progress)
    # The nodes of a cluster share the working folder, but not the one for temporary files.
    with _Workspace(os.getcwd() if keys.get("executor") == "slurm" else None) as workspace:
        suite = {"algorithms": algorithms, "problems": problems, **keys, "relative_to": base}
        suite["plugin_dirs"] = workspace.plugin_dirs(keys)
        text = suite_text(suite, SpecWriter(workspace.plugins, workspace.data, base))
        workspace.suite.write_text(text, encoding="utf-8")

        options = {"out": out, "no_cache": bool(no_cache), "no_report": bool(no_report)}
        options["staged_data"] = workspace.data.path
        outcome = workspace.run(["compare", str(workspace.suite), *flags(options)], display)

    if display.folder is not None:
        where = f"bh.load({str(display.folder)!r})"
        if outcome.was_interrupted:
            raise KeyboardInterrupt(f"the finished cells are stored, and {where} opens them")
        if outcome.error:
            outcome.error += f"\nThe tables are stored, and {where} opens them."
    outcome.checked()

    assert display.folder is not None
    run = Run(display.folder)
    for fault in faults(run.runs):
        warn(workspace.for_caller(fault))
    return run


def analyze(algorithms: Items, iterations: int, **keys: Any) -> Any:
    """Find the exact worst case of fixed-step methods after this number of steps.

        bh.analyze(mine, 10, mu=0.01)["worst_case"]

    `keys` are the flags of `bench-host analyze`, such as `mu`, `metric`, `start`, `composite` and
    `out`. The result is the object that `--json` prints, or a list of them if `algorithms` is a
    list or has a grid. If a worst case is unbounded, `worst_case` is None and `unbounded` is True.
    """
    with _Workspace(None) as workspace:
        items = as_list(algorithms)
        specs = SpecWriter(workspace.plugins, workspace.data, None).specs("algorithm", items)
        options = {**keys, "algorithms": specs, "iterations": iterations, "json": True}
        options["plugin_dirs"] = workspace.plugin_dirs(keys)
        outcome = workspace.run(["analyze", *flags(options)], Progress(is_visible=False))

    found = json.loads(outcome.checked())
    for study in as_list(found):
        if study["unbounded"]:
            warn(f"the worst case of `{study['algorithm']}` is unbounded")
        elif study["worst_case"] is None:
            warn(f"the worst case of `{study['algorithm']}` could not be computed")
    is_single = len(items) == 1 and items[0] is algorithms
    return found if is_single else as_list(found)


def design(iterations: int, family: str, *, progress: bool = True, **keys: Any) -> Any:
    """Search for the fixed-step method with the smallest worst case after this number of steps.

        best = bh.design(5, "full", mu=0.01, metric="grad")
        bh.compare({"name": "fixed-step", "matrix": np.array(best["h_matrix"])}, "logistic")

    `family` is "steps" or "full". `keys` are the other flags of `bench-host design`, such as `mu`,
    `metric`, `start` and `out`. The result is the object that `--json` prints. The search is local.

    After an interrupt, it warns and returns the best method so far, with `interrupted` set.
    """
    options = {**keys, "iterations": iterations, "family": family, "json": True}
    listen = Progress(is_visible=False).listen if progress else binary.show_warnings
    outcome = binary.run(["design", *flags(options)], listen)
    if outcome.was_interrupted and outcome.results and not outcome.error:
        warn("the search was interrupted, and the result is the best method so far")
        return json.loads(outcome.results[0])
    return json.loads(outcome.checked())


class _Workspace:
    """The temporary files of one command."""

    def __init__(self, parent: str | None) -> None:
        self._temporary = tempfile.TemporaryDirectory(prefix="bench-host-inputs-", dir=parent)
        root = Path(self._temporary.name).absolute()
        self.suite = root / "suite.toml"
        self.plugins, self.data = PluginFolder(root / "session"), DataFolder(root / "data")
        self.plugins.path.mkdir()
        self.data.path.mkdir()

    def __enter__(self) -> _Workspace:
        return self

    def __exit__(self, *_error: object) -> None:
        self._temporary.cleanup()

    def plugin_dirs(self, keys: dict[str, Any]) -> list[object]:
        return [*as_list(keys.get("plugin_dirs") or []), self.plugins.path]

    def run(self, arguments: list[str], progress: Progress) -> binary.Outcome:
        """Write the plugin files, and run a command."""

        def listen(event: binary.Event) -> None:
            if event["event"] == "warning":
                self.plugins.check_warning(event["text"])
            if "text" in event:
                event["text"] = self.for_caller(event["text"])
            progress.listen(event)

        self.plugins.write()
        try:
            outcome = binary.run(arguments, listen)
        finally:
            progress.finish()
        self.plugins.pass_on_warnings()
        outcome.error = self.for_caller(outcome.error)
        return outcome

    def for_caller(self, message: str) -> str:
        """Remove the places in temporary files from a message, since the caller never sees them."""
        message = re.sub(rf"{re.escape(str(self.suite))}(, line \d+)?: ", "", message)
        return self.plugins.without_paths(message).replace(f"{self.data.path}{os.sep}", "")
