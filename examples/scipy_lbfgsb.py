"""Wraps a solver that runs its own loop.

The solver calls the host's oracle, and its callback passes each iterate to `task.report`. Run it:

bench-host compare --plugin-dir examples -a scipy-lbfgsb -a lbfgs
"""

import bench_host as bh
from scipy.optimize import minimize

MEMORY = bh.integer("memory", "The number of correction pairs to keep", 10, at_least=1)


@bh.algorithm("scipy-lbfgsb", params=[MEMORY])
def run(task: bh.Task, f: bh.Oracle) -> None:
    """SciPy's L-BFGS-B."""

    def callback(x: bh.Vector) -> None:
        task.report(x)

    # The host decides when to stop, so SciPy's own stopping rules are set not to end the run early.
    limits = {"maxiter": task.iterations, "maxfun": 2**31 - 1, "ftol": 0, "gtol": 0}
    options = {"maxcor": task["memory"], **limits}
    minimize(
        f.value_gradient,
        task.start(),
        jac=True,
        method="L-BFGS-B",
        callback=callback,
        options=options,
    )
