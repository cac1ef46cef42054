"""NAG-C with its differential kernel."""

import bench_host as bh


def kernel(task):
    return bh.Kernel(
        task.step(), lambda t, tau: (tau / t) ** 3, lambda t: 3 / t, "τ³ / t³", "3 / t"
    )


@bh.algorithm("own-p", params=[*bh.STEP], kernel=kernel)
def run(task, f):
    """NAG-C."""
    s, x, z = task.step(), task.start(), task.start()
    for k in range(task.iterations):
        tau = 2 / (k + 1)
        y = x + tau * (z - x)
        g = f.gradient(y)
        x, z = y - s * g, z - s / tau * g
        task.report(x)
