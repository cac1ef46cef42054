"""Describes a run in short, as plain text and as HTML."""

from __future__ import annotations

import html
import math
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

_MAX_ROWS = 60
_MAX_REMARKS = 10
_FAULTS = ("failed", "crashed")
_HEADINGS = {
    "rank": "rank",
    "label": "algorithm",
    "cost": "{cost_unit} to {target}",
    "common_cost": "common cost",
    "gap_at_common_cost": "gap there",
    "f_at_common_cost": "f there",
    "chosen": "chosen",
}


def faults(runs: pl.DataFrame) -> list[str]:
    """Describe the cells that failed, crashed or violated their theorem."""
    return [*_with_status(runs, _FAULTS), *_violations(runs)]


def _with_status(runs: pl.DataFrame, statuses: tuple[str, ...]) -> Iterator[str]:
    return _grouped(runs.filter(pl.col("status").is_in(statuses)), "status", "message")


def _violations(runs: pl.DataFrame) -> Iterator[str]:
    violated = runs.filter(pl.col("certificate") == "violated")
    return _grouped(violated, "certificate", "certificate_message")


def _grouped(cells: pl.DataFrame, verdict: str, reason: str) -> Iterator[str]:
    """Yield one text for all the cells that have the same verdict for the same reason."""
    for group in cells.partition_by([verdict, reason], maintain_order=True):
        first = group.row(0, named=True)
        others = f", and {len(group) - 1} more" if len(group) > 1 else ""
        cell = f"{first['algorithm']} on {first['problem']}{others}"
        yield f"{cell}: {first[verdict]}: {first[reason] or 'no reason was given'}"


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e9 else _number(value)
    return "-" if value is None else str(value)


def _number(value: float) -> str:
    """Format a number with three significant digits, as the terminal does."""
    if not math.isfinite(value):
        return str(value)
    mantissa, exponent = f"{value:.2e}".split("e")
    if -3 <= int(exponent) < 6:
        return f"{float(f'{value:.2e}'):g}"
    return f"{float(mantissa):g}e{int(exponent)}"


@dataclass(frozen=True)
class _Table:
    """The standings on one problem. The first row holds the headings."""

    title: str
    rows: list[list[str]]

    @classmethod
    def of(cls, standings: pl.DataFrame, *, names_experiment: bool) -> _Table:
        first = {key: _cell(value) for key, value in standings.row(0, named=True).items()}
        title = (f"{first['experiment']}: " if names_experiment else "") + first["problem"]
        shown = [name for name in _HEADINGS if standings[name].is_not_null().any()]
        ranked = standings.sort("rank", nulls_last=True, maintain_order=True).select(shown)
        rows = [[_cell(value) for value in row] for row in ranked.rows()]
        return cls(title, [[_HEADINGS[name].format(**first) for name in shown], *rows])

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in self.rows]
        return "\n  ".join([self.title, *lines])

    def html(self) -> str:
        def line(tag: str, row: list[str]) -> str:
            cells = (f'<{tag} style="text-align:left">{html.escape(x)}</{tag}>' for x in row)
            return f"<tr>{''.join(cells)}</tr>"

        body = "".join(line("td", row) for row in self.rows[1:])
        table = f"<table><thead>{line('th', self.rows[0])}</thead><tbody>{body}</tbody></table>"
        return f"<p><b>{html.escape(self.title)}</b></p>{table}"


class Summary:
    """The standings of the first problems, and remarks on the cells that did not end normally."""

    def __init__(self, runs: pl.DataFrame, standings: pl.DataFrame, notes: list[str]) -> None:
        names_experiment = standings["experiment"].n_unique() > 1
        self._tables: list[_Table] = []
        shown = 0
        for problem in standings.partition_by(["experiment", "problem"], maintain_order=True):
            if shown >= _MAX_ROWS:
                notes = [f"`standings` has {len(standings) - shown} more rows.", *notes]
                break
            self._tables.append(_Table.of(problem, names_experiment=names_experiment))
            shown += len(problem)

        remarks = [*faults(runs), *_with_status(runs, ("skipped", "timeout", "diverged"))]
        if len(remarks) > _MAX_REMARKS:
            remarks[_MAX_REMARKS:] = [f"`runs` has {len(remarks) - _MAX_REMARKS} more messages."]
        self._remarks = [*remarks, *notes]

    def text(self) -> str:
        return "\n\n".join([*(table.text() for table in self._tables), "\n".join(self._remarks)])

    def html(self) -> str:
        tables = "".join(table.html() for table in self._tables)
        remarks = html.escape("\n".join(self._remarks))
        # With these classes, Jupyter does not typeset text between dollar signs.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore">{tables}'
            f'<pre style="white-space:pre-wrap">{remarks}</pre></div>'
        )
