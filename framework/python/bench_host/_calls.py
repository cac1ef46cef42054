"""The kinds of oracle call. The host defines the table, and passes it to Python at start-up."""

from __future__ import annotations

import json
from dataclasses import dataclass


@dataclass(frozen=True)
class CallKind:
    """One row of the table. `calls.rs` in the ABI crate documents the fields."""

    code: int
    name: str
    input: str
    output: str


class CallTable:
    """The kinds of call, by their code and by the name of their method."""

    def __init__(self, text: str) -> None:
        self.by_code = [CallKind(**row) for row in json.loads(text)]
        self.by_name = {kind.name: kind for kind in self.by_code}
