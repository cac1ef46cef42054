"""The kinds of oracle call. The host has the one table of them, and passes it at start-up."""

from __future__ import annotations

import json
from dataclasses import dataclass


@dataclass(frozen=True)
class CallKind:
    """One row of the table, which `calls.rs` in the ABI explains."""

    code: int
    name: str
    input: str
    output: str


class CallTable:
    """The kinds of call, by their code and by the name of their method."""

    def __init__(self, text: str) -> None:
        self.by_code = [CallKind(**row) for row in json.loads(text)]
        self.by_name = {kind.name: kind for kind in self.by_code}
