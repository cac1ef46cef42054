"""Prints the speed table as Markdown. `benches/run` builds the programs and then runs this."""

import os
import sys
import tempfile

import clean_build
import harness
import reader
import steps
import stochastic
import worst_case

PARTS = {
    "steps": steps.rows,
    "stochastic": stochastic.rows,
    "harness": harness.rows,
    "reader": reader.rows,
    "analyze": worst_case.rows,
    "build": clean_build.rows,
}


def main() -> None:
    names = sys.argv[1:] or [name for name in PARTS if name != "build"]
    if not set(names) <= set(PARTS):
        sys.exit(f"choose from {', '.join(PARTS)}")
    print("| Work | bench-host | Peer | Result | Target |\n|---|--:|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["BENCH_HOST_CACHE"] = os.path.abspath("cache")
        for name in names:
            for row in PARTS[name]():
                print(row, flush=True)


if __name__ == "__main__":
    main()
