"""Times one pass of SAGA against scikit-learn's, on a9a and on very wide sparse data."""

import shlex
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Optional

import numpy as np
from measure import LIBSVM, Row, best_of, data_option, speed_up, step_seconds, with_small_indices
from scipy.sparse import random_array
from sklearn.datasets import dump_svmlight_file, load_svmlight_file
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression

ROUNDS = 5
PASSES = 30


def rows() -> Iterator[Row]:
    yield saga("A pass of `saga`, logistic, a9a", LIBSVM / "a9a", 2)
    yield saga("The same, 20000 × 1000000 with 20 non-zeros in a row", write_wide_data(), None)


def saga(label: str, path: Path, target: Optional[float]) -> Row:
    a, labels = load_svmlight_file(str(path))
    problem = shlex.quote(f"logistic[{data_option(path)},lambda=1]")
    ours, theirs = best_of(
        ROUNDS,
        lambda: step_seconds(f"-a saga -p {problem}", PASSES),
        lambda: sklearn_pass(with_small_indices(a), labels),
    )
    return speed_up(label, ours, "scikit-learn", theirs, target)


def sklearn_pass(a: Any, labels: Any) -> float:
    # This C gives the objective that lambda = 1 does.
    model = LogisticRegression(solver="saga", C=0.5, fit_intercept=False, tol=0, max_iter=PASSES)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        began = time.perf_counter()
        model.fit(a, labels)
        return (time.perf_counter() - began) / int(model.n_iter_[0])


def write_wide_data() -> Path:
    random, path = np.random.default_rng(0), Path("wide.svm")
    a = random_array((20_000, 1_000_000), density=2e-5, format="csr", rng=random)
    labels = random.choice([-1, 1], a.shape[0])
    dump_svmlight_file(with_small_indices(a), labels, str(path), zero_based=False)
    return path
