#!/usr/bin/env python3
"""Compares two tables from times.py: `speedup.py OURS.csv THEIRS.csv`."""

import csv
import statistics
import sys

# This is added to every time, so that the shortest solves do not decide the mean.
SHIFT = 1e-4
# A problem is long if it takes either solver this many seconds. There a failure counts as the time limit.
LONG = 0.1
LIMIT = 10.0

Times = dict[str, float | None]


def read(path: str) -> Times:
    """Each problem's seconds, if it was solved."""
    with open(path, newline="", encoding="utf-8") as table:
        return {row["problem"]: float(row["seconds"]) if row["seconds"] else None for row in csv.DictReader(table)}


def report(kind: str, pairs: list[tuple[float, float]]) -> None:
    if pairs:
        mean = statistics.geometric_mean((theirs + SHIFT) / (ours + SHIFT) for ours, theirs in pairs)
        print(f"{mean:.2f} times as fast on the {len(pairs)} that {kind}")


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    first, second = map(read, sys.argv[1:])
    pairs = [(first[name], second[name]) for name in first if name in second]
    counts = [sum(pair[side] is not None for pair in pairs) for side in (0, 1)]
    print(f"of {len(pairs)} problems, the first solves {counts[0]} and the second {counts[1]}")
    report("both solve", [(ours, theirs) for ours, theirs in pairs if ours is not None and theirs is not None])
    capped = [(ours or LIMIT, theirs or LIMIT) for ours, theirs in pairs if ours or theirs]
    report(f"take either {LONG} s", [pair for pair in capped if max(pair) >= LONG])


if __name__ == "__main__":
    main()
