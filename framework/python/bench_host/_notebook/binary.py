"""Finds the `bench-host` binary, runs one command, and reads its events."""

from __future__ import annotations

import contextlib
import functools
import json
import os
import selectors
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO, Any

from .errors import BenchHostError, UsageError, warn

Event = dict[str, Any]

_NAME = "bench-host"
_VARIABLE = "BENCH_HOST_BINARY"
_FAULT, _USAGE = 1, 2
_INTERRUPTED = (130, -signal.SIGINT, -signal.SIGTERM)
_POLL_SECONDS = 0.2


def find() -> str:
    """Return the binary that the variable names, that is installed beside Python, or is on PATH."""
    if given := os.environ.get(_VARIABLE):
        if found := shutil.which(given):
            return os.path.abspath(found)
        raise BenchHostError(
            f"{_VARIABLE} is `{given}`, which is not a program; correct or unset it"
        )

    for folders in [*_script_folders(), None]:
        if found := shutil.which(_NAME, path=folders):
            return os.path.abspath(found)
    raise BenchHostError(
        f"`{_NAME}` is neither installed beside {sys.executable} nor on PATH; install the wheel "
        f"into this environment, or set {_VARIABLE} to the path of the binary"
    )


def _script_folders() -> list[str]:
    """Return where pip puts programs: by default, with `--user`, and with `--target`."""
    is_framework = sys.platform == "darwin" and sysconfig.get_config_var("PYTHONFRAMEWORK")
    user_scheme = "osx_framework_user" if is_framework else "posix_user"
    target = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
    return [
        sysconfig.get_path("scripts"),
        sysconfig.get_path("scripts", user_scheme),
        os.path.join(target, "bin"),
    ]


def stock_params(kind: str) -> dict[str, dict[str, str]]:
    """Return the type of each parameter of each stock algorithm, or of each stock problem."""
    return {
        plugin["name"]: {param["name"]: param["type"] for param in plugin["params"]}
        for plugin in _stock_plugins(kind)
    }


def reserved_names(kind: str) -> set[str]:
    """Return the stock names that a user's plugin cannot take."""
    return {plugin["name"] for plugin in _stock_plugins(kind) if not plugin["yields_name"]}


def _stock_plugins(kind: str) -> Any:
    binary = find()
    return _stock_listing(binary, os.stat(binary).st_mtime_ns)[f"{kind}s"]


@functools.cache
def _stock_listing(_binary: str, _modified: int) -> Any:
    """Run `list` where it finds no other plugins. The arguments are the key of the cache."""
    variables = {"BENCH_HOST_PLUGINS": ""}
    if cache := os.environ.get("BENCH_HOST_CACHE"):
        variables["BENCH_HOST_CACHE"] = os.path.abspath(cache)
    with tempfile.TemporaryDirectory() as empty:
        return json.loads(run(["list", "--json"], folder=empty, variables=variables).checked())


@dataclass
class Outcome:
    """What a command printed, and how it ended."""

    status: int = 0
    results: list[str] = field(default_factory=list)
    error: str = ""
    was_interrupted: bool = False

    def checked(self) -> str:
        """Return the results. Raise an exception if the command did not run to its end."""
        if self.was_interrupted:
            raise KeyboardInterrupt
        if self.status == _USAGE:
            raise UsageError(self.error)
        # Without an error, this status says that some of the results are failures.
        if self.error or self.status not in (0, _FAULT):
            raise BenchHostError(self.error or f"{_NAME} ended with the status {self.status}")
        return "\n".join(self.results)


def show_warnings(event: Event) -> None:
    """Turn a warning of the binary into a warning of Python, and ignore any other event."""
    if event["event"] == "warning":
        warn(event["text"])


def run(
    arguments: Sequence[str],
    listen: Callable[[Event], None] = show_warnings,
    *,
    folder: str | None = None,
    variables: Mapping[str, str] | None = None,
) -> Outcome:
    """Run a command, and pass each event to `listen`.

    After one KeyboardInterrupt, the command may still write its results. A second one kills it.
    """
    command = [find(), "--events", *arguments]
    environment = {**os.environ, **_python_variables(), **(variables or {})}
    with contextlib.ExitStack() as stack:
        stderr = stack.enter_context(tempfile.TemporaryFile())
        # The binary inherits the blocked SIGINT, and is stopped by SIGTERM instead. Otherwise, an
        # interrupt that goes to the whole process group would reach it twice, and end it at once.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=stderr,
                cwd=folder,
                env=environment,
            )
            stack.enter_context(process)
            stack.callback(process.kill)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

        assert process.stdout is not None
        reader = _Reader(process.stdout, listen)
        outcome = reader.outcome
        try:
            reader.read_to_end()
        except BaseException as error:
            # The binary needs a moment to store its results, and to cancel any jobs on a cluster.
            process.terminate()
            if not isinstance(error, KeyboardInterrupt):
                process.communicate()
                raise
            outcome.was_interrupted = True
            reader.read_to_end()

        outcome.status = process.wait()
        outcome.was_interrupted |= outcome.status in _INTERRUPTED
        if outcome.status != 0 and not outcome.error and not outcome.results:
            stderr.seek(0)
            outcome.error = _without_usage(stderr.read().decode(errors="replace"))
    return outcome


def _python_variables() -> dict[str, str]:
    """Return the variables that make plugins run in this interpreter, with its module path."""
    path = [os.path.abspath(entry) for entry in sys.path if isinstance(entry, str)]
    return {"BENCH_HOST_PYTHON": sys.executable, "PYTHONPATH": os.pathsep.join(path)}


def _without_usage(text: str) -> str:
    """Return an error about the flags, without the advice that suits only a terminal."""
    for ending in ("\nUsage:", "\nFor more information"):
        text = text.partition(ending)[0]
    return text.removeprefix("error: ").strip()


class _Reader:
    """Reads events from a pipe. It can go on after a KeyboardInterrupt."""

    def __init__(self, pipe: IO[bytes], listen: Callable[[Event], None]) -> None:
        self.outcome = Outcome()
        self._pipe, self._listen = pipe, listen
        self._unfinished_line = b""
        self._lines: list[bytes] = []

    def read_to_end(self) -> None:
        with selectors.DefaultSelector() as selector:
            selector.register(self._pipe, selectors.EVENT_READ)
            while True:
                while self._lines:
                    self._handle(self._lines.pop(0))
                # An interrupt that comes without a signal does not end a blocking call.
                if not selector.select(_POLL_SECONDS):
                    self._listen({"event": "idle"})
                elif chunk := os.read(self._pipe.fileno(), 1 << 16):
                    text = self._unfinished_line + chunk
                    *self._lines, self._unfinished_line = text.split(b"\n")
                else:
                    return

    def _handle(self, line: bytes) -> None:
        try:
            event = json.loads(line)
        except ValueError:
            # The interrupt may have come just after a read, whose bytes are then lost.
            if self.outcome.was_interrupted:
                return
            raise BenchHostError(f"{find()} printed {line[:80]!r}, which is no event") from None
        if event["event"] == "result":
            self.outcome.results.append(event["text"])
        elif event["event"] == "error":
            self.outcome.error = event["text"]
        self._listen(event)
