"""Draws problems solved against time: `plot_solved.py LABEL=TIMES.csv... > OUT.svg`.

Each table is from times.py. The picture has the problems that are in all of them.
"""

import math
import sys
from html import escape

from speedup import Times, read

LEFT, RIGHT, TOP, BOTTOM = 60, 620, 20, 320
FIRST_DECADE, LAST_DECADE = -4, 1
TICKS = ["0.1 ms", "1 ms", "10 ms", "0.1 s", "1 s", "10 s"]
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7"]


def across(time: float) -> float:
    decades = math.log10(max(time, 10.0**FIRST_DECADE)) - FIRST_DECADE
    return min(RIGHT, LEFT + (RIGHT - LEFT) * decades / (LAST_DECADE - FIRST_DECADE))


def draw(solvers: dict[str, Times]) -> str:
    rows = set.intersection(*map(set, solvers.values()))

    def up(count: int) -> float:
        return BOTTOM - (BOTTOM - TOP) * count / len(rows)

    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 650 365" font-family="sans-serif" font-size="13">',
        '<rect width="650" height="365" fill="white"/>',
        f'<text x="{(LEFT + RIGHT) / 2}" y="357" text-anchor="middle">time for one problem</text>',
        f'<text transform="translate(18 170) rotate(-90)" text-anchor="middle">problems solved, of {len(rows)}</text>',
    ]
    for decade, label in enumerate(TICKS, FIRST_DECADE):
        x = across(10.0**decade)
        parts.append(f'<path d="M{x:.0f} {TOP}V{BOTTOM}" stroke="#ddd"/>')
        parts.append(f'<text x="{x:.0f}" y="{BOTTOM + 17}" text-anchor="middle">{label}</text>')
    for count in range(0, len(rows) + 1, 50):
        parts.append(f'<path d="M{LEFT} {up(count):.0f}H{RIGHT}" stroke="#ddd"/>')
        parts.append(f'<text x="{LEFT - 6}" y="{up(count) + 4:.0f}" text-anchor="end">{count}</text>')
    for index, ((label, table), colour) in enumerate(zip(solvers.items(), COLOURS)):
        times = sorted(time for name in rows if (time := table[name]) is not None)
        steps = "".join(f"H{across(time):.1f}V{up(count):.1f}" for count, time in enumerate(times, 1))
        parts.append(f'<path d="M{LEFT} {BOTTOM}{steps}H{RIGHT}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts.append(f'<text x="440" y="{240 + 20 * index}" fill="{colour}">{escape(label)}: {len(times)}</text>')
    return "\n".join([*parts, "</svg>"])


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    print(draw({label: read(path) for label, _, path in (argument.rpartition("=") for argument in sys.argv[1:])}))


if __name__ == "__main__":
    main()
