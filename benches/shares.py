#!/usr/bin/env python3
"""Says where a search's time goes: `shares.py 'COMMAND' FILE...` profiles the command on each file with Linux's `perf`.

Build with `-Csymbol-mangling-version=v0`, which gives each vector job a name of its own. Each file has the same weight.
"""

import re
import shlex
import subprocess
import sys
import tempfile
from collections import Counter

# A function belongs to the first part whose pattern is in its name.
PARTS = {
    "Propagation": r"::(forward|backward)\b|arith::reverse|Propagator|Sweep",
    "Values, gradients, slopes and Hessians": r"Kernels|verimin_kernels|interpreter|Evaluator|arith::slope",
    "Elementary functions, one at a time": r"pxfm|arith::(elementary|angles)",
    "The simplex methods": r"dense::(simplex|tableau)|Rows>::(extend|expand)|verimin_lp",
    "Deriving, loading and combining cuts": r"::relax::",
    "Enclosing a fit's rows": r"arith::(affine|line)|trusted::fit::(?!dual)(?!table::Table>::weigh)",
    "Weighing a fit's rows; dense algebra": r"::fit::|arith::dense|nalgebra|algebra|preconditioner",
    "The local solver and witnesses": r"::(local|primal|witness|verify|tight)::",
    "Newton steps, centred forms and uniqueness": r"::(contract|regions|quadratic|bounding)::",
    "Everything else": "",
}


def shares(command: list[str]) -> Counter[str]:
    """The samples in each part."""
    with tempfile.NamedTemporaryFile() as data:
        record = ["perf", "record", "--quiet", "--no-buildid-cache", "-F", "5000", "-o", data.name, *command]
        subprocess.run(record, stdout=subprocess.DEVNULL, check=False)
        report = ["perf", "script", "-i", data.name, "-F", "ip,sym", "--no-demangle"]
        mangled = subprocess.run(report, capture_output=True, text=True, check=True).stdout
    names = subprocess.run(["c++filt"], input=mangled, capture_output=True, text=True, check=True).stdout
    return Counter(next(part for part in PARTS if re.search(PARTS[part], name)) for name in names.splitlines())


def main() -> None:
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    profiles = [shares([*shlex.split(sys.argv[1]), file]) for file in sys.argv[2:]]
    for part in PARTS:
        mean = sum(profile[part] / profile.total() for profile in profiles) / len(profiles)
        print(f"{mean:4.0%}  {part}")


if __name__ == "__main__":
    main()
