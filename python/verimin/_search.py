"""Runs a search on its own thread, and waits for it in a way that Ctrl-C can interrupt."""

from __future__ import annotations

import contextlib
import decimal
import math
import os
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from . import _native

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: How long Ctrl-C and a report of progress may have to wait.
POLL_MILLISECONDS = 50
#: The table's rows come ever further apart, but within these seconds.
ROW_PAUSES = (0.1, 10.0)
TABLE_DIGITS = 10

SCIPY_ONLY = {
    "method": "verimin has one method",
    "hess": "verimin derives its own derivatives",
    "hessp": "verimin derives its own derivatives",
    "callback": "`progress` takes a function",
    "disp": "`progress=True` shows a table",
    **dict.fromkeys(["maxiter", "maxfev", "max_nfev"], "use `node_limit` or `time_limit`"),
    **dict.fromkeys(["seed", "rng"], "the bounds do not depend on chance"),
    "workers": "use `threads`",
}


@dataclass(frozen=True)
class Progress:
    """The state of a running search. Its bounds are proven, like the final ones."""

    lower_bound: float
    upper_bound: float
    nodes: int
    open_boxes: int
    seconds: float


class Options(TypedDict, total=False):
    """The keywords that every call which searches takes. `None` leaves a default in place."""

    #: Stop once the bounds are this close, or differ by this share of the one nearer zero. Both are 1e-6 by default.
    abs_gap: float | None
    rel_gap: float | None
    #: Stop with the bounds so far, after so many seconds, boxes or bytes of boxes.
    time_limit: float | None
    node_limit: int | None
    memory_limit: int | None
    #: By default every core. With 1 the search is deterministic.
    threads: int | None
    #: `True` writes a table to standard error. A function is called instead, and may raise `StopIteration`.
    progress: bool | Callable[[Progress], object] | None
    #: Solve a different problem, whose constraints are loosened by this much.
    relax: float | None
    #: Write a proof to this file, for `check`. Unless the model is from a `.vm` file, it is written beside it.
    certificate: str | os.PathLike[str] | None
    #: A point to try first.
    start: ArrayLike | None
    presolve: bool | None
    local_solver: bool | None
    verifiers: Sequence[str] | None
    checkpoint: str | os.PathLike[str] | None
    checkpoint_every: float | None
    resume: str | os.PathLike[str] | None
    #: For all minimisers and for roots: how nearly optimal and feasible the points of the clusters are.
    epsilon: float | None
    delta: float | None
    epsilon_max: float | None
    delta_max: float | None


def warn(message: str) -> None:
    """Warns at the line that called this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuntimeWarning, stacklevel=level)


def checked(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were given."""
    for name in options:
        if name in SCIPY_ONLY:
            raise TypeError(f"leave out `{name}`: {SCIPY_ONLY[name]}")
        if name not in Options.__annotations__:
            raise TypeError(f"there is no option `{name}`; the options are {', '.join(Options.__annotations__)}")
    return {name: value for name, value in options.items() if value is not None}


def outward(bound: float, rounding: str) -> str:
    """A short decimal that is still a bound."""
    if not math.isfinite(bound):
        return str(bound)
    return f"{decimal.Context(TABLE_DIGITS, rounding).create_decimal_from_float(bound):g}"


class Table:
    """Writes progress to `sys.stderr`, which a notebook shows too."""

    ROW = "{:>10} {:>12} {:>12} {:>18} {:>18}"

    def __init__(self) -> None:
        self._due = 0.0
        print(self.ROW.format("seconds", "nodes", "open", "lower bound", "upper bound"), file=sys.stderr)

    def show(self, now: Progress, is_last: bool) -> None:
        if is_last or now.seconds >= self._due:
            bounds = outward(now.lower_bound, decimal.ROUND_FLOOR), outward(now.upper_bound, decimal.ROUND_CEILING)
            print(
                self.ROW.format(f"{now.seconds:.3f}", now.nodes, now.open_boxes, *bounds), file=sys.stderr, flush=True
            )
            self._due = now.seconds + min(max(now.seconds, ROW_PAUSES[0]), ROW_PAUSES[1])


def _destination(certificate: str | os.PathLike[str], source: Path | None) -> tuple[str, str | None]:
    """The files for a certificate and for its model, checked before a search that may be long."""
    path = os.fspath(certificate)
    if not Path(path).parent.is_dir():
        raise FileNotFoundError(f"the folder of the certificate {path} does not exist")
    if source and source.exists() and os.path.exists(path) and source.samefile(path):
        raise ValueError(f"{path} is the model; choose another file for the certificate")
    return path, None if source and source.suffix.lower() == ".vm" else f"{path}.vm"


def search(
    model: _native.Model,
    task: Literal["solve", "minimizers", "prove"],
    options: Mapping[str, Any],
    source: Path | None = None,
) -> _native.Job:
    """The job, once it has ended. Ctrl-C ends it early, and only a second one raises `KeyboardInterrupt`.

    `source` is the file that the model was read from.
    """
    given = checked(options)
    progress = given.pop("progress", False)
    certificate = _destination(given.pop("certificate"), source) if "certificate" in given else None
    table = Table() if progress and not callable(progress) else None
    job, has_ended = model.start(task, given, certificate), False
    try:
        with contextlib.suppress(KeyboardInterrupt, StopIteration):
            while not has_ended:
                has_ended = job.wait(POLL_MILLISECONDS)
                for message in job.warnings():
                    warn(message)
                if progress and (state := job.progress()):
                    if table:
                        table.show(Progress(*state), has_ended)
                    else:
                        progress(Progress(*state))
    finally:
        job.cancel()
    while not job.wait(POLL_MILLISECONDS):
        pass
    for message in job.warnings():
        warn(message)
    if certificate and (reason := job.outcome()["uncertified"]):
        warn(reason + (f"; {certificate[0]} is an earlier file" if os.path.isfile(certificate[0]) else ""))
    return job
