"""Times one NAG step against NumPy, SciPy, one pass over memory and a loop without the host."""

import shlex
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measure import (
    HERE,
    LIBSVM,
    Row,
    best_of,
    cell,
    data_option,
    format_seconds,
    run,
    speed_up,
    step_seconds,
    with_small_indices,
)
from scipy.sparse import csr_matrix
from scipy.special import expit
from sklearn.datasets import dump_svmlight_file, load_svmlight_file
from sklearn.preprocessing import normalize

ROUNDS = 5


def rows() -> Iterator[Row]:
    yield sparse("a9a", LIBSVM / "a9a", 1000, 4)
    yield sparse("w8a", LIBSVM / "w8a", 1000, 5)
    yield sparse("news20", LIBSVM / "news20.bz2", 300, 1.3)
    yield sparse("generated like rcv1", write_like_rcv1(Path("rcv1-like.svm")), 300, 1.3)
    yield dense(5000, 500, 300, 1.8)
    yield dense(100, 20, 50_000, 10)
    yield larger_than_cache()
    yield two_threads()
    yield host_overhead()
    yield from python_bridge()


def our_step(options: str, iterations: int, flags: str = "") -> float:
    return step_seconds(f"-a nag-c -p {shlex.quote(f'logistic[{options}]')} {flags}", iterations)


def numpy_step(a: Any, transposed: Any, labels: Any, iterations: int) -> float:
    (m, n), targets = a.shape, labels.astype(np.float64)
    s, x, z = 0.1, np.zeros(n), np.zeros(n)
    began = time.perf_counter()
    for k in range(iterations):
        y = x + 2 / (k + 1) * (z - x)
        g = (transposed @ (expit(a @ y) - targets) + 2 * y) / m
        x = y - s * g
        z -= s * (k + 1) / 2 * g
    return (time.perf_counter() - began) / iterations


def sparse(name: str, file: Path, iterations: int, target: float) -> Row:
    a, labels = load_svmlight_file(str(file))
    a = with_small_indices(a)
    # The transpose is faster as a view on some data sets, and as a copy on others.
    peers = [partial(numpy_step, a, t, labels == 1, iterations // 3) for t in (a.T, a.T.tocsr())]
    options = f"{data_option(file)},positive=1"
    ours, *theirs = best_of(ROUNDS, partial(our_step, options, iterations), *peers)
    return speed_up(f"NAG step, logistic, {name}", ours, "SciPy", min(theirs), target)


def write_like_rcv1(file: Path) -> Path:
    """Writes a 20,242 × 47,236 data set whose rows have unit norm and about 85 real values.

    The column of rank r has a frequency proportional to 1/(r + 10), as words do. The columns are in
    random order.
    """
    (m, n), random = (20_242, 47_236), np.random.default_rng(0)
    frequencies = random.permutation(1 / (np.arange(n) + 10))
    rows = np.repeat(np.arange(m), np.ceil(random.lognormal(4.33, 0.6, m)).astype(int))
    columns = random.choice(n, len(rows), p=frequencies / frequencies.sum())
    a = normalize(csr_matrix((random.random(len(rows)), (rows, columns)), shape=(m, n)))
    labels = np.where(a @ random.standard_normal(n) > 0, 1, -1)
    dump_svmlight_file(a, labels, str(file), zero_based=False)
    return file


def dense(m: int, n: int, iterations: int, target: float) -> Row:
    random = np.random.default_rng(0)
    a, labels = random.standard_normal((m, n)), random.random(m) < 0.5
    ours, by_rows, by_columns = best_of(
        ROUNDS,
        partial(our_step, f"samples={m},features={n}", iterations),
        *(partial(numpy_step, b, b.T, labels, iterations) for b in (a, np.asfortranarray(a))),
    )
    row = speed_up(f"The same, dense {m} × {n}", ours, "NumPy", min(by_rows, by_columns), target)
    if by_columns < 0.9 * by_rows:
        row.peer += f" (by rows, {format_seconds(by_rows)})"
    return row


def larger_than_cache() -> Row:
    ours, read = best_of(
        ROUNDS,
        partial(our_step, "samples=20000,features=2000", 30),
        lambda: float(run(f"bench-native memory {20000 * 2000}").output),
    )
    peer, result = f"One read from memory: {format_seconds(read)}", f"{ours / read:.2f}× as long"
    label = "The same, dense 20000 × 2000"
    return Row(label, format_seconds(ours), peer, result, "at most 1.2×", ours <= 1.2 * read)


def two_threads() -> Row:
    options = "samples=100000,features=8"
    two, one = best_of(ROUNDS, *(partial(our_step, options, 1000, f"--threads {n}") for n in "21"))
    row = speed_up("`--threads 2`, dense 100000 × 8", two, "One thread", one, 1.7)
    results = [cell(f"-a nag-c -p logistic[{options}] --iterations 9 --threads {n}") for n in "123"]
    is_same = len({(result["f"], result["grad_norm"]) for result in results}) == 1
    row.result += ", with identical results" if is_same else ", with different results"
    row.is_met &= is_same
    return row


def host_overhead() -> Row:
    steps = 10_000_000
    ours, static = best_of(
        ROUNDS,
        partial(step_seconds, "-a nag-c[step=1e-12] -p toy", steps),
        lambda: float(run(f"bench-native loop {steps}").output) / steps,
    )
    peer, overhead = f"Linked statically: {format_seconds(static)}", ours - static
    label = "An iteration on `toy`, with host and ABI"
    return Row(
        label,
        format_seconds(ours),
        peer,
        f"{format_seconds(overhead)} more",
        "at most 15 ns more",
        overhead < 15e-9,
    )


def python_bridge() -> Iterator[Row]:
    plugins = f"--plugin-dir {shlex.quote(str(HERE / 'plugins'))}"
    for label, specs, calls in [
        ("A gradient call from a Python algorithm", "-a idle -p toy", 100),
        ("A gradient call to a Python problem", "-a gd[step=1e-9] -p bowl", 1),
    ]:
        (seconds,) = best_of(3, partial(step_seconds, f"{specs} {plugins}", 10_000 // calls))
        yield Row(label, format_seconds(seconds / calls))
