"""Measures reading large LIBSVM files and finding their optima, mostly against scikit-learn."""

import shlex
import time
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

import numpy as np
from measure import (
    LIBSVM,
    Row,
    against_baseline,
    cell,
    data_option,
    run,
    speed_up,
    with_small_indices,
)
from sklearn.datasets import dump_svmlight_file, load_svmlight_file
from sklearn.linear_model import Lasso

NEWS20 = LIBSVM / "news20.bz2"
SIZE = 200_000_000
FILE = Path("large.svm")


def rows() -> Iterator[Row]:
    yield read("a9a repeated", (LIBSVM / "a9a").read_bytes())
    a, labels = load_svmlight_file(str(LIBSVM / "w8a"))
    a.data = np.random.default_rng(0).standard_normal(a.nnz).round(6)
    a = with_small_indices(a)
    text = BytesIO()
    dump_svmlight_file(a, labels, text, zero_based=False)
    yield read("w8a with real values", text.getvalue())
    problem = shlex.quote(f"logistic[{data_option(NEWS20)},positive=1]")
    arguments = f"--no-report -a gd -p {problem} --iterations 1"
    yield against_baseline("Reading news20, and finding L and f*", arguments, 2)
    yield lasso()


def lasso() -> Row:
    """Times both solvers to an error of `accuracy`. Only our time includes reading the file."""
    weight, accuracy = 100, 1e-12
    problem = shlex.quote(f"lasso[{data_option(NEWS20)},lambda={weight}]")
    ours = cell(f"-a ista -p {problem} --iterations 1")

    a, y = load_svmlight_file(str(NEWS20))
    a = with_small_indices(a)
    m, by_columns = len(y), a.tocsc()
    # scikit-learn stops at a duality gap of `tol` times the mean square of the targets.
    peer = Lasso(weight / m, fit_intercept=False, tol=accuracy * m / (y @ y), max_iter=10**6)
    began = time.perf_counter()
    x = peer.fit(by_columns, y).coef_
    theirs = time.perf_counter() - began

    row = speed_up(
        "f* of `lasso` on news20", float(ours["setup_seconds"]), "scikit-learn", theirs, 1
    )
    value = (np.sum((a @ x - y) ** 2) / 2 + weight * np.abs(x).sum()) / m
    error = max(abs(value - float(ours["f_star"])), float(ours["f_star_error"]))
    row.result += f"; error {error:.0e}"
    row.is_met &= error <= accuracy
    return row


def read(name: str, text: bytes) -> Row:
    FILE.write_bytes(text * round(SIZE / len(text)))
    began = time.perf_counter()
    a, _ = load_svmlight_file(str(FILE))
    theirs = time.perf_counter() - began

    # The size of the matrix is computed for CSR with 32-bit indices.
    megabytes = (12 * a.nnz + 4 * a.shape[0]) / 1e6
    usage = run(f"bench-native read {FILE}")
    row = speed_up(f"Reading 200 MB, {name}", float(usage.output), "scikit-learn", theirs, 5)
    row.result += f"; memory {usage.megabytes / megabytes:.1f}× the matrix"
    row.target += "; memory at most 2×"
    row.is_met &= usage.megabytes < 2 * megabytes
    return row
