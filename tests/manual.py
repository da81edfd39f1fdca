#!/usr/bin/env python3
"""Runs the manual's `sh` blocks with the `verimin` and `verimin-check` on the PATH. See docs/testing.md.

tests/manual.py [PAGE]...       runs the blocks of these pages, or of all
tests/manual.py --readme FILE   compares what the README's Rust example printed with what the README shows
"""

import math
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e-?\d+)?)")
# A bound may move within the gap, and a witness by about the gap's square root.
RELATIVE = 1e-3
# The numbers in these parts of a report depend on the machine or on the path that the search took.
INCIDENTAL = re.compile(r"(?<=^search ).*|(?<=^tight ).*|(?<=best in ).*|(?<=alone in ).*")
# Only a block that hangs takes this many seconds.
PATIENCE = 120


def blocks(page: Path, language: str) -> list[tuple[int, str, str]]:
    """The line and the code of each block, and the `text` block that directly follows it."""
    text = page.read_text("utf-8")
    pattern = rf"^```{language}\n(.*?)^```\n(?:\n```text\n(.*?)^```)?"
    found = re.finditer(pattern, text, re.MULTILINE | re.DOTALL)
    return [(text.count("\n", 0, block.start()) + 1, block[1], block[2] or "") for block in found]


def agree(shown: str, printed: str) -> bool:
    """Whether two lines have the same words, and nearly the same numbers."""
    ours, theirs = (NUMBER.split(INCIDENTAL.sub("", line)) for line in (shown, printed))
    return ours[::2] == theirs[::2] and all(
        math.isclose(float(a), float(b), rel_tol=RELATIVE) for a, b in zip(ours[1::2], theirs[1::2], strict=True)
    )


def difference(shown: str, printed: str) -> str | None:
    """Describes the first line shown that was not printed in its turn. A line of dots stands for any lines."""
    rest = iter(printed.splitlines())
    for line in shown.splitlines():
        if line != "..." and not any(agree(line, other) for other in rest):
            return f"the page shows\n{line}\nbut the output is\n{printed}"
    return None


def failure(page: Path) -> str | None:
    """Runs a page's blocks in order, in a new folder with a copy of the repository's models."""
    with tempfile.TemporaryDirectory() as folder:
        for part in ["models", "docs/images"]:
            shutil.copytree(ROOT / part, Path(folder, part))
        for line, code, shown in blocks(page, "sh"):
            command = ["bash", "-euo", "pipefail", "-c", code]
            run = subprocess.run(
                command, cwd=folder, input="", capture_output=True, text=True, timeout=PATIENCE, check=False
            )
            if run.returncode:
                return f"{page}:{line}: exit code {run.returncode}\n{run.stdout}{run.stderr}"
            if message := difference(shown, run.stdout):
                return f"{page}:{line}: {message}{run.stderr}"
    return None


def main(words: list[str]) -> str | None:
    if words[:1] == ["--readme"]:
        [(_, _, shown)] = blocks(ROOT / "README.md", "rust")
        return difference(shown, Path(words[1]).read_text("utf-8")) if shown else "the README shows no output"
    pages = [Path(word) for word in words] or [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    failures = [message for page in pages if (message := failure(page))]
    print(f"{sum(len(blocks(page, 'sh')) for page in pages)} shell blocks; {len(failures)} pages failed")
    return "\n".join(failures) or None


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
