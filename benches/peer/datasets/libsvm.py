"""The three LIBSVM data sets of the benchmark, for benchopt."""

import os
from typing import Any

from benchopt import BaseDataset
from sklearn.datasets import load_svmlight_file


class Dataset(BaseDataset):
    name = "libsvm"
    parameters = {"file": ["heart_scale", "a9a", "w8a"]}

    def get_data(self) -> dict[str, Any]:
        a, labels = load_svmlight_file(f"{os.environ['BENCH_HOST_DATA']}/libsvm/{self.file}")
        return {"a": a, "y": (labels > 0).astype(float)}
