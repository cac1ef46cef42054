"""Gradient descent with its certificate. Edit the loop to write your own method."""

import bench_host as bh


@bh.algorithm("plugin-name", params=[*bh.STEP])
def run(task: bh.Task, f: bh.Oracle) -> None:
    """Gradient descent."""
    s, x = task.step(), task.start()
    # The host checks the theorem at every sample. If your method has no theorem, remove the next
    # two lines and call `task.report(x)` without a claim.
    theorem = bh.Theorem("s k (f - f*) + |x - x*|^2 / 2 never increases", smoothness=1 / s)
    task.certify(theorem, bh.Claim(bh.Energy(0, 1, x)))
    for k in range(1, task.iterations + 1):
        x = x - s * f.gradient(x)
        task.report(x, bh.Claim(bh.Energy(s * k, 1, x)))
