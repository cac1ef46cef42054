"""Compares, analyses and designs methods from Python, and opens the stored run."""

import bench_host as bh
import numpy as np


@bh.algorithm("mine", params=bh.STEP)
def mine(task, f):
    x = task.start()
    while True:
        x = x - task.step() * f.gradient(x)
        task.report(x)


data = bh.Data("square", (np.diag([1.0, 2.0]), np.array([1.0, 2.0])))
problem = {"name": "least-squares", "data": data, "lambda": 0}
rival = {"name": "gd", "step_scale": bh.best([0.5, 1])}
run = bh.compare([mine, rival], [problem], iterations=3, labels={mine: "Ours"}, no_report=True)
assert np.isclose(run.runs["gap"][0], 0.75**6 / 4, rtol=1e-8)
assert run.traces.height == 12 and run.standings["rank"].to_list() == [1, 1]
assert "Ours" in str(run.summary())
run.plot("gaps.svg")

assert np.isclose(bh.analyze(mine, 2)["worst_case"], 1 / 10)
assert np.isclose(bh.design(iterations=1, family="steps")["steps"][0], 1.5, rtol=1e-4)
assert bh.load("run").runs.height == 20
