"""`design`, and the settings and witnesses of `analyze`."""

from pathlib import Path
from typing import Any

import bench_host as bh
import numpy as np
import pytest
from bench_host._notebook.progress import Progress


def test_a_design_attains_its_worst_case_on_its_witness(tmp_path: Path) -> None:
    best = bh.design(1, "steps", out=tmp_path / "best", progress=False)
    assert best["steps"] == pytest.approx([1.5]) and best["worst_case"] == pytest.approx(1 / 8)

    method = {"name": "fixed-step", "matrix": np.array(best["h_matrix"])}
    problem = {"name": "interpolant", "points": best["witness"]}
    run = bh.compare(method, problem, iterations=1, no_report=True)
    assert run.runs["gap"][0] == pytest.approx(1 / 8, rel=1e-4)


def test_an_interrupt_returns_the_best_method_so_far(monkeypatch: pytest.MonkeyPatch) -> None:
    def interrupt_once(_self: Progress, event: dict[str, Any]) -> None:
        if event["event"] == "notice" and not interrupted:
            interrupted.append(True)
            raise KeyboardInterrupt

    interrupted: list[bool] = []
    monkeypatch.setattr(Progress, "listen", interrupt_once)
    with pytest.warns(bh.BenchHostWarning, match="was interrupted"):
        best = bh.design(16, "steps")
    assert best["interrupted"] and len(best["steps"]) == 16


def test_analyze_takes_the_settings_and_says_what_is_unbounded() -> None:
    assert bh.analyze("ista", 3, composite=True)["worst_case"] == pytest.approx(1 / 12)
    with pytest.warns(bh.BenchHostWarning, match="`gd` is unbounded"):
        found = bh.analyze("gd", 3, metric="distance", start="gap")
    assert found["unbounded"] and found["worst_case"] is None
    with pytest.raises(bh.UsageError, match="steps, full"):
        bh.design(3, "diagonal")
