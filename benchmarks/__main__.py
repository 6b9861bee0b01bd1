"""Run the benchmarks, and print each ratio beside its target as a Markdown table."""

import argparse
import importlib
import os
import platform
import sys
from importlib import metadata
from pathlib import Path

GROUPS = ("reactions", "spatial", "optimal_control", "patches", "ensembles")


def main() -> int:
    """Return 1 if any target is missed."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", default=GROUPS, help=f"any of: {', '.join(GROUPS)}")
    parser.add_argument("--gridsim", type=Path, help="gridsim's binary, to measure beside it")
    arguments = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    packages = ", ".join(
        f"{name} {metadata.version(name)}" for name in ("numba", "numpy", "scipy", "rebop")
    )
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()},"
        f" {packages}\n"
    )
    print("| Benchmark | Measured | Target | Met | Detail |\n|---|---:|---:|---|---|")
    missed = 0
    for group in arguments.groups:
        options = {"gridsim": arguments.gridsim} if group == "spatial" else {}
        for row in importlib.import_module(f"benchmarks.{group}").rows(**options):
            value = f"{float(f'{row.value:.3g}'):,g}"
            print(
                f"| {row.name} | {value} | {row.target} | {'yes' if row.met else 'NO'} |"
                f" {row.detail} |",
                flush=True,
            )
            missed += not row.met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
