"""Frames to and from the host. `frame.rs` documents their layout and has the same tags."""

from __future__ import annotations

import os
import struct
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

Vector = npt.NDArray[np.float64]

OK, FAILED, SKIPPED, STOPPED, DIVERGED = range(5)
RUN, BUILD, CERTIFY, REPORT, MINIMUM, LOWER_BOUND, INSPECT, EXTENSION, INVALID_SPEC = range(5, 14)
RESET_CLOCK, REPORT_TIMED, ROW_GRADIENT, BATCH_GRADIENT, FIXED_ITERATIONS = range(14, 19)
FIRST_CALL = 32
_FLOAT = np.dtype(np.float64)
_MARK = b"\0bh-wire"


class Frame(NamedTuple):
    tag: int
    text: str
    arrays: list[Vector]


def pack(tag: int, text: str = "", *arrays: npt.ArrayLike) -> bytes:
    """Return the bytes of a frame. They hold a copy of each array."""
    blocks = [np.asarray(array, _FLOAT).tobytes() for array in arrays]
    encoded = text.encode(errors="replace")
    header = [tag, len(encoded), len(blocks), *[len(block) // 8 for block in blocks]]
    return b"".join([_MARK, struct.pack(f"{len(header)}Q", *header), *blocks, encoded, _MARK])


class Wire:
    """The two pipes to the host. No child process inherits them."""

    def __init__(self, source: int, sink: int) -> None:
        self._source, self._sink = os.fdopen(source, "rb"), os.fdopen(sink, "wb")
        self._descriptors = [source, sink]
        os.register_at_fork(after_in_child=self._disconnect)

    def send(self, frame: bytes) -> None:
        self._sink.write(frame)
        self._sink.flush()

    def receive(self) -> Frame:
        tag, text_length, count = struct.unpack("3Q", self._read(24))
        lengths = struct.unpack(f"{count}Q", self._read(8 * count))
        arrays = [np.frombuffer(self._read(8 * length), _FLOAT) for length in lengths]
        return Frame(tag, self._read(text_length).decode() if text_length else "", arrays)

    def _read(self, count: int) -> bytearray:
        """Read into a new buffer, so that a plugin may keep or change an array that uses it."""
        data = bytearray(self._source.read(count))
        if len(data) < count:
            # The host is gone. An ordinary exit would wait for the plugin's threads.
            os._exit(0)
        return data

    def _disconnect(self) -> None:
        """Point the descriptors at the null device. They stay open, as file objects own them."""
        null = os.open(os.devnull, os.O_RDWR)
        while self._descriptors:
            os.dup2(null, self._descriptors.pop(), inheritable=False)
        os.close(null)
