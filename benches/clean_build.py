"""Times a clean release build of the last commit, against that of the first release."""

import shlex
from collections.abc import Iterator

from measure import HERE, Row, format_seconds, run

FIRST_RELEASE = "fab3766"


def rows() -> Iterator[Row]:
    ours, theirs = build("HEAD"), build(FIRST_RELEASE)
    yield Row(
        "A clean release build, on all cores",
        format_seconds(ours),
        f"First release: {format_seconds(theirs)}",
        f"{ours / theirs:.2f}× as long",
        "at most 1.1×",
        ours <= 1.1 * theirs,
    )


def build(commit: str) -> float:
    """Builds a commit in a new clone, and returns the time without the downloads."""
    clone = f"clone-{commit}"
    run(f"git clone --quiet {shlex.quote(str(HERE.parent))} {clone}")
    run(f"git -C {clone} checkout --quiet {commit}")
    project = f"--locked --manifest-path {clone}/Cargo.toml"
    run(f"cargo fetch {project}")
    return run(f"cargo build --release {project} --target-dir {clone}/target").seconds
