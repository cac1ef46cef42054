"""Measures the time and memory needed to read large LIBSVM files, against scikit-learn."""

import shlex
import time
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

import numpy as np
from measure import LIBSVM, Row, best_of, compare, data_option, format_seconds, run, speed_up
from sklearn.datasets import dump_svmlight_file, load_svmlight_file

SIZE = 200_000_000
FILE = Path("large.svm")


def rows() -> Iterator[Row]:
    yield read("a9a repeated", (LIBSVM / "a9a").read_bytes())
    a, labels = load_svmlight_file(str(LIBSVM / "w8a"))
    a.data = np.random.default_rng(0).standard_normal(a.nnz).round(6)
    a.indices, a.indptr = a.indices.astype(np.int32), a.indptr.astype(np.int32)
    text = BytesIO()
    dump_svmlight_file(a, labels, text, zero_based=False)
    yield read("w8a with real values", text.getvalue())
    yield news20()


def news20() -> Row:
    problem = shlex.quote(f"logistic[{data_option(LIBSVM / 'news20.bz2')},positive=1]")
    arguments = f"--no-report --no-cache -a gd -p {problem} --iterations 1"
    (seconds,) = best_of(3, lambda: compare(arguments).seconds)
    label = "Reading news20, and finding L and f*"
    return Row(label, format_seconds(seconds), target="2.2 s", is_met=seconds < 2.2)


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
