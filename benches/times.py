#!/usr/bin/env python3
"""Solves each file, and prints a CSV table of the times. See docs/performance.md.

A problem that is not solved within the limit gets no time. Files are `.vm` or `.nl`.
"""

import argparse
import csv
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
GAP = 1e-6
# Problems are compiled this many to a program. A larger program would take more page faults to start.
BATCH = 12
PROGRAM = """use verimin::{Options, Problem, Status, problem};

fn time(problem: impl Problem) {
    let options = Options::new().threads(THREADS).time_limit(std::time::Duration::from_secs_f64(LIMIT));
    let start = std::time::Instant::now();
    let (status, is_unique) = SOLVE;
    if is_unique && matches!(status, Status::Optimal | Status::Infeasible) {
        println!("{}", start.elapsed().as_secs_f64());
    }
}
"""
SOLVE = "(problem.solve_with(&options).unwrap().status(), true)"
SOLVE_ALL = """problem.minimizers_with(&options)
        .map(|found| (found.status(), found.clusters().iter().all(|cluster| cluster.is_unique()))).unwrap()"""

Timer = Callable[[Path], float | None]


def output(*command: object) -> str:
    return subprocess.run([str(part) for part in command], stdout=subprocess.PIPE, text=True, check=False).stdout


def interpreted(args: argparse.Namespace) -> Timer:
    """The time that the command reports, which includes presolve. With `--certify`, the checker must close the gap."""

    def timer(file: Path) -> float | None:
        with tempfile.TemporaryDirectory() as folder:
            proof = Path(folder, "proof")
            flags = ["--all"] * args.all + ["--certificate", str(proof)] * args.certify
            limits = ["--threads", args.threads, "--time-limit", args.seconds]
            result = json.loads(output(args.bin / "verimin", "solve", file, "--json", *limits, *flags) or "{}")
            if args.certify:
                model = f"{proof}.vm" if file.suffix == ".nl" else file
                if not (proof.exists() and is_closed(output(args.bin / "verimin-check", model, proof, "--json"))):
                    return None
        is_unique = all(cluster["unique"] for cluster in result.get("minimizers", []))
        return result["seconds"] if is_unique and result.get("status") in ("optimal", "infeasible") else None

    return timer


def is_closed(checked: str) -> bool:
    bounds = json.loads(checked or "{}")
    lower, upper = float(bounds.get("lower_bound", "-inf")), float(bounds.get("upper_bound", "inf"))
    return lower == upper or upper - lower <= GAP * max(1, min(abs(lower), abs(upper), sys.float_info.max))


def compiled(args: argparse.Namespace) -> Timer:
    """The time of `solve_with`, for a problem that `problem!` has compiled in a crate with no compiler flags."""
    crate = ROOT / "target/times"
    (crate / "src/bin").mkdir(parents=True, exist_ok=True)
    for old in (crate / "src/bin").iterdir():
        old.unlink()
    runtime = json.dumps(str(ROOT / "runtime"))
    (crate / "Cargo.toml").write_text(
        f'[workspace]\n[package]\nname = "times"\nedition = "2024"\n[dependencies]\nverimin.path = {runtime}\n'
    )
    head = PROGRAM.replace("LIMIT", repr(args.seconds)).replace("THREADS", str(args.threads))
    head = head.replace("SOLVE", SOLVE_ALL if args.all else SOLVE)
    for first in range(0, len(args.files), BATCH):
        batch = list(enumerate(args.files[first : first + BATCH], first))
        problems = "".join(f"problem!(P{i} from {json.dumps(str(file.resolve()), ensure_ascii=False)});\n" for i, file in batch)
        arms = "".join(f'Some("{i}") => time(P{i}),\n' for i, _ in batch)
        main = f"fn main() {{ match std::env::args().nth(1).as_deref() {{\n{arms}_ => {{}} }} }}\n"
        (crate / f"src/bin/batch{first // BATCH}.rs").write_text(head + problems + main, "utf-8")
    build = ["cargo", "build", "--release", "--target-dir", "target"]
    subprocess.run(build, cwd=crate, env=os.environ | {"RUSTFLAGS": ""}, check=True)

    def timer(file: Path) -> float | None:
        index = args.files.index(file)
        printed = output(crate / f"target/release/batch{index // BATCH}", index)
        return float(printed) if printed else None

    return timer


def scip(args: argparse.Namespace) -> Timer:
    """The time of SCIP's solve, without reading. It needs `pyscipopt` and `.nl` files."""
    from pyscipopt import Model

    def timer(file: Path) -> float | None:
        model = Model()
        model.hideOutput()
        try:
            model.readProblem(str(file))
        except OSError:
            print(f"SCIP cannot read {file}", file=sys.stderr)
            return None
        model.setParams({"limits/time": args.seconds, "limits/gap": GAP, "limits/absgap": GAP})
        start = time.perf_counter()
        model.optimize()
        return time.perf_counter() - start if model.getStatus() in ("optimal", "gaplimit", "infeasible") else None

    return timer


def other(args: argparse.Namespace) -> Timer:
    """The time that another solver's command prints. The command must set its own time limit."""
    command, pattern = args.other

    def timer(file: Path) -> float | None:
        found = re.search(pattern, output(*shlex.split(command), file), re.DOTALL)
        return float(found[1]) if found and float(found[1]) <= args.seconds else None

    return timer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=10.0, help="the time limit")
    parser.add_argument("--threads", type=int, default=1, help="for verimin")
    parser.add_argument("--all", action="store_true", help="count a problem only if every root is proven unique")
    parser.add_argument("--bin", type=Path, default=ROOT / "target/release", help="the folder of verimin's commands")
    way = parser.add_mutually_exclusive_group()
    way.add_argument("--certify", action="store_true", help="count a problem only if its certificate closes the gap")
    way.add_argument("--compiled", action="store_true", help="solve through problem!")
    way.add_argument("--scip", action="store_true", help="solve with SCIP")
    way.add_argument("--other", nargs=2, metavar=("COMMAND", "PATTERN"), help="the pattern matches a success, and captures its seconds")
    args = parser.parse_args()
    timer = (compiled if args.compiled else scip if args.scip else other if args.other else interpreted)(args)
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["problem", "seconds"])
    for file in args.files:
        table.writerow([file.stem, timer(file)])
        sys.stdout.flush()


if __name__ == "__main__":
    main()
