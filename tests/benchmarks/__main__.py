"""Run every benchmark, or the named ones: python -m tests.benchmarks [ROW ...]."""

import argparse
import os
import platform
from importlib import import_module

import numpy as np
from threadpoolctl import threadpool_limits

ROWS = {
    "loop": ("loop", "with_drawing"),
    "trial": ("loop", "as_trial"),
    "mpc": ("mpc", "measure"),
    "individual": ("individual", "measure"),
    "help": ("commands", "help_page"),
    "advise": ("commands", "advise"),
    "run": ("commands", "run"),
    "million": ("commands", "million"),
    "scaling": ("scaling", "scaling"),
    "profile": ("scaling", "profile"),
    "intervals": ("intervals", "measure"),
}


def duration(seconds: float) -> str:
    unit, size = ("s", 1) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("us", 1e-6)
    return f"{seconds / size:.3g} {unit}"


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def lines(row: dict) -> list[str]:
    """A row's findings, each beside its goal."""
    found = []
    if "peer" in row:
        ratio = row["peer_seconds"] / row["ours_seconds"]
        found += [
            f"{duration(row['ours_seconds'])} against {duration(row['peer_seconds'])} "
            f"({row['peer']})",
            f"{ratio:,.0f} times; goal {row['goal']}: {verdict(ratio >= row['goal'])}",
            f"same answer: {row['agreement']}",
        ]
    for key, shown in (("seconds", duration), ("bytes", lambda n: f"{n / 1e6:,.0f} MB")):
        if key in row:
            most = row.get(f"most_{key}")
            goal = f"; at most {shown(most)}: {verdict(row[key] <= most)}" if most else ""
            found.append(shown(row[key]) + goal)
    if "note" in row:
        found.append(row["note"] + (f": {verdict(row['met'])}" if "met" in row else ""))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    names = parser.parse_args().rows or list(ROWS)
    if unknown := [name for name in names if name not in ROWS]:
        parser.error(f"there is no row '{unknown[0]}'. Choose from: {', '.join(ROWS)}.")
    print(
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}, NumPy {np.__version__}"
    )
    for name in names:
        module, function = ROWS[name]
        measure = getattr(import_module(f"tests.benchmarks.{module}"), function)
        with threadpool_limits(1):
            row = measure()
        print("\n  ".join([f"{name}: {row['work']}", *lines(row)]), flush=True)


if __name__ == "__main__":
    main()
