"""The algorithm of `tests/plugins/misbehaving/src/claimer.rs`, in Python."""

import itertools

import bench_host as bh
import numpy as np

PARAMS = [
    *bh.STEP,
    bh.choice("form", "What it claims", ["energy", "gap", "gradient"]),
    bh.integer("every", "It claims at the multiples of this", 1),
    bh.text("lie", "What is wrong at iteration `at`", "none"),
    bh.integer("at", "It also claims at this iteration", 0),
    bh.integer("end", "It ends by itself after this iteration", 0),
    bh.integer("waste", "How often it asks for each gradient", 1),
]


def claim(form, lie, time, z):
    factors = {"nan": np.nan, "infinite": np.inf, "false": float(form == "energy")}
    factor, broken = factors.get(lie, 1.0), "a lemma fails" if lie == "broken" else ""
    if form == "energy":
        scale = np.nan if lie == "nan-scale" else 0.0
        return bh.Claim(bh.Energy(factor * time, 1, z, scale), broken=broken)
    if form == "gap":
        return bh.Claim(gap=bh.Bound(start_distance=factor / (2 * time)), broken=broken)
    return bh.Claim(squared_gradient=bh.Bound(start_gap=2 * factor / time), broken=broken)


@bh.algorithm("python-claimer", params=PARAMS)
def claimer(task, f):
    """Gradient descent."""
    s, x, form = task.step(), task.start(), task["form"]
    start = claim(form, "none", 0, x) if form == "energy" else None
    task.certify(bh.Theorem("the textbook theorem", smoothness=1 / s), start)
    for k in itertools.count(1):
        for _ in range(task["waste"]):
            g = f.gradient(x)
        x = x - s * g
        lie, z = task["lie"] if k == task["at"] else "none", x.copy()
        x[0] = np.nan if lie == "nan-iterate" else x[0]
        z[0] += {"nan-point": np.nan, "false": 1e6}.get(lie, 0)
        is_claimed = k % task["every"] == 0 or k == task["at"]
        task.report(x, claim(form, lie, s * k, z) if is_claimed else None)
        if k == task["end"]:
            return
