"""Frames to and from the host. `interpreter.rs` documents their layout and has the same tags."""

from __future__ import annotations

import struct
from typing import BinaryIO, NamedTuple

import numpy as np
import numpy.typing as npt

Vector = npt.NDArray[np.float64]

OK, FAILED, SKIPPED, STOPPED, DIVERGED = range(5)
RUN, BUILD, CERTIFY, REPORT, MINIMUM, LOWER_BOUND, INSPECT, EXTENSION = range(5, 13)
FIRST_CALL = 16


class Frame(NamedTuple):
    tag: int
    text: str
    arrays: list[Vector]


class Wire:
    def __init__(self, source: BinaryIO, sink: BinaryIO) -> None:
        self._source, self._sink = source, sink

    def send(self, tag: int, text: str = "", *arrays: npt.ArrayLike) -> None:
        blocks = [np.asarray(array, dtype=np.float64).tobytes() for array in arrays]
        encoded = text.encode(errors="replace")
        header = [tag, len(encoded), len(blocks), *(len(block) // 8 for block in blocks)]
        self._sink.write(b"".join([struct.pack(f"{len(header)}Q", *header), *blocks, encoded]))
        self._sink.flush()

    def receive(self) -> Frame:
        tag, text_length, count = struct.unpack("3Q", self._read(24))
        lengths = struct.unpack(f"{count}Q", self._read(8 * count))
        arrays = [np.frombuffer(self._read(8 * length)) for length in lengths]
        return Frame(tag, self._read(text_length).decode(), arrays)

    def ask(self, tag: int, text: str = "", *arrays: npt.ArrayLike) -> Frame:
        self.send(tag, text, *arrays)
        return self.receive()

    def _read(self, count: int) -> bytearray:
        """Read into a new buffer, so that a plugin may keep or change an array that uses it."""
        data = bytearray(self._source.read(count))
        if len(data) < count:
            raise SystemExit(0)
        return data
