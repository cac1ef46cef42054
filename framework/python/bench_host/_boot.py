"""The entry point of the Python process. It runs without NumPy, to report if NumPy is missing."""

from __future__ import annotations

import os
import struct
import sys

FAILED = 1


def boot(plugin: str, call_table: str) -> None:
    # Keep the pipes for the protocol. The plugin's stdout goes to stderr, and its stdin is empty.
    source, sink = os.dup(0), os.dup(1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    sys.path[0] = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    try:
        from bench_host._bridge import main
    except (ImportError, SyntaxError, TypeError) as error:
        reason = (
            f"{sys.executable} cannot run it ({error}); Python 3.9 or later with NumPy is needed, "
            "so run `pip install numpy`, or set BENCH_HOST_PYTHON to another interpreter"
        ).encode(errors="replace")
        os.write(sink, struct.pack("3Q", FAILED, len(reason), 0) + reason)
        return
    main(plugin, call_table, source, sink)


if __name__ == "__main__":
    # A plugin that parses `sys.argv` must not see the table.
    boot(sys.argv[1], sys.argv.pop(2))
