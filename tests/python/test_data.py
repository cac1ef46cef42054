"""Data in memory must give the same numbers as the same data in a file."""

from pathlib import Path
from typing import Any

import bench_host as bh
import numpy as np
import pandas as pd  # type: ignore[import-untyped]
import polars as pl
import pytest
import scipy.sparse

RNG = np.random.default_rng(0)
X, Y = RNG.normal(size=(30, 3)), RNG.normal(size=30)


def solve(name: str, *problems: dict[str, Any]) -> pl.DataFrame:
    tables = [{"name": name, "lambda": 1, "storage": "dense", **keys} for keys in problems]
    return bh.compare("gd", tables, iterations=3, no_report=True).runs


def columns(matrix: Any) -> dict[str, Any]:
    return {"y": Y, **{f"x{j}": matrix[:, j] for j in range(3)}}


@pytest.mark.parametrize("matrix", [X, X.astype(np.float32)])
def test_every_container_gives_the_same_bits_and_the_closed_form(matrix: Any) -> None:
    runs = solve(
        "least-squares",
        {"data": (matrix, Y)},
        {"data": (np.asfortranarray(matrix), list(Y))},
        {"data": (scipy.sparse.coo_matrix(matrix), Y)},
        {"data": scipy.sparse.csc_matrix(matrix), "targets": Y},
        {"data": (pd.DataFrame(matrix), pd.Series(Y))},
        {"data": (pl.DataFrame(matrix), pl.Series(Y))},
        {"data": pd.DataFrame(columns(matrix), index=range(5, 35)), "target": "y"},
        {"data": pl.DataFrame(columns(matrix)), "target": "y"},
    )
    numbered = pd.DataFrame(np.column_stack([matrix[:, :1], Y, matrix[:, 1:]]))
    with pytest.warns(bh.BenchHostWarning, match="`target=1` selects column 2"):
        runs = runs.vstack(solve("least-squares", {"data": numbered, "target": 1}))
    assert len(runs) == 9 and runs["f"].n_unique() == 1

    a = matrix.astype(float)
    x = np.linalg.solve(a.T @ a + 2 * np.eye(3), a.T @ Y)
    minimum = (np.sum((a @ x - Y) ** 2) / 2 + x @ x) / len(Y)
    assert runs["f_star"].to_list() == pytest.approx([minimum] * 9, rel=1e-13)


def test_text_and_missing_values_are_read_as_in_a_file() -> None:
    towns = np.where(X[:, 1] > 0, 'Rome, "old"', "#Oslo")
    frame = pd.DataFrame({"town": towns, "age": X[:, 0], "y": np.where(Y > 0, "yes", "no")})
    frame["age"] = frame["age"].astype("Float64").mask(frame.index == 3)
    features = np.column_stack([towns == "#Oslo", towns != "#Oslo", X[:, 0]])
    labels = np.array(frame["y"], dtype=object)
    labels[3] = None

    runs = solve(
        "logistic",
        {"data": frame, "target": "y", "text": "one-hot", "missing": "drop"},
        {"data": (features, labels), "missing": "drop"},
        {"data": (np.delete(features, 3, axis=0), np.delete(Y > 0, 3))},
    )
    assert runs["f"].to_list() == pytest.approx([runs["f"][2]] * 3, rel=1e-14)


def test_the_text_in_a_frame_is_not_taken_for_delimiters_or_decimal_commas() -> None:
    frame = pl.DataFrame(
        {"a;1": ["1;2;3", "u\t4;5"] * 3, "b": [1.234, 2.345, 3.111] * 2, "y": Y[:6]}
    )
    features = np.column_stack([[1, 0] * 3, [0, 1] * 3, frame["b"]])
    runs = solve("least-squares", {"data": frame, "text": "one-hot"}, {"data": (features, Y[:6])})
    assert runs["f"][0] == runs["f"][1]


def test_the_spec_is_stable_and_the_cache_sees_one_element() -> None:
    changed = X + 1
    first = solve("least-squares", {"data": (changed, Y)})
    again = solve("least-squares", {"data": (changed.copy(), Y)})
    changed[17, 1] = np.nextafter(changed[17, 1], 9)
    last = solve("least-squares", {"data": (changed, Y)})

    runs = pl.concat([first, again, last])
    assert runs["cached"].to_list()[1:] == [True, False]
    assert set(runs["problem"]) == {"least-squares[data=data-30x3.npz,lambda=1,storage=dense]"}


def test_files_in_the_working_folder_mix_with_named_data() -> None:
    np.savez("own.npz", X=X, y=Y)
    np.save("y.npy", Y)
    named = bh.Data("wine", X)
    runs = solve("least-squares", {"data": Path("own.npz")}, {"data": named, "targets": "y.npy"})
    assert runs["f"][0] == runs["f"][1]
    assert "data=own.npz" in runs["problem"][0] and "data=wine.npy" in runs["problem"][1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"data": (X, Y[1:])}, r"X has the shape \(30, 3\) and y has \(29,\)"),
        ({"data": [X, Y]}, r"as a tuple \(X, y\)"),
        ({"data": (np.full((30, 2), "a"), Y)}, "not an array of numbers"),
        ({"data": [bh.Data("a", (X, Y)), bh.Data("a", (-X, Y))]}, "two different data sets"),
        ({"data": pl.DataFrame(columns(X)), "target": "z"}, "does not match any column"),
    ],
)
def test_a_mistake_in_the_data_is_an_exception(keys: dict[str, Any], message: str) -> None:
    with pytest.raises(bh.UsageError, match=message):
        solve("least-squares", keys)


@pytest.mark.parametrize("library", [pd, pl])
def test_categories_that_look_like_numbers_get_a_warning(library: Any) -> None:
    frame = library.DataFrame({**columns(X), "code": ["01", "1", "2"] * 10, "y": Y})
    with pytest.warns(bh.BenchHostWarning, match="`code` holds categories or strings"):
        solve("least-squares", {"data": frame, "target": "y", "text": "one-hot"})
