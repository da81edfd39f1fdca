"""What the calls return, and how a notebook shows it."""

from __future__ import annotations

import html
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native

if TYPE_CHECKING:
    from ._model import Model

Floats: TypeAlias = NDArray[np.float64]

MEANINGS = {
    "optimal": "The global optimum is proven to lie between the bounds, which are within the gap.",
    "infeasible": "It is proven that no point satisfies the constraints.",
    "unbounded": "It is proven that the objective improves without limit.",
    "unresolved": "The bounds hold, but the search cannot bring them closer.",
    "time_limit": "Stopped at the time limit. What is reported holds.",
    "node_limit": "Stopped at the node limit. What is reported holds.",
    "memory_limit": "Stopped at the memory limit. What is reported holds.",
    "cancelled": "Interrupted. What is reported holds.",
    "proven": "The claim is defined and true at every point that meets the constraints.",
    "refuted": "The claim fails at a point that meets the constraints.",
    "unknown": "The claim is neither proven nor refuted.",
}


@dataclass(frozen=True, eq=False)
class Cluster:
    """Boxes that touch one another, and that may hold global minimisers or roots."""

    #: A box that contains them: a row `[lower, upper]` for each variable.
    box: Floats
    #: Whether that box is proven to hold exactly one local minimiser, or exactly one root.
    unique: bool
    #: Bounds on the objective at the points for whose sake the cluster is kept.
    objective: tuple[float, float]

    @property
    def x(self) -> Floats:
        """The middle of the box."""
        with np.errstate(invalid="ignore"):
            return self.box[:, 0] / 2 + self.box[:, 1] / 2


@dataclass(kw_only=True, repr=False, eq=False)
class Answer:
    """What every result has."""

    _SHOWN: ClassVar[Sequence[str]]

    #: Whether what was asked for is proven.
    success: bool
    #: The outcome in words, with any advice. The wording may change.
    message: str
    #: The variables' names, in the order of `x`.
    names: list[str]
    #: The boxes that the search worked on, and its time without the tracing.
    nodes: int
    seconds: float
    #: The text that the command would print.
    report: str
    #: The problem that was solved. It prints as a `.vm` file.
    model: Model
    #: Whether the certificate that was asked for has been written.
    certified: bool
    _job: _native.Job | None = field(default=None)

    def __getitem__(self, name: str) -> Any:
        """As in SciPy, a field can be read like a dictionary's entry."""
        try:
            return getattr(self, name)
        except AttributeError:
            raise KeyError(name) from None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_job": None}

    def __repr__(self) -> str:
        width = max(map(len, self._SHOWN))
        indent = "\n" + " " * (width + 2)
        return "\n".join(f"{name:>{width}}: " + str(getattr(self, name)).replace("\n", indent) for name in self._SHOWN)

    def _repr_svg_(self) -> str | None:
        return None

    def _repr_html_(self) -> str:
        return f"<div><pre>{html.escape(self.report)}</pre>{self._repr_svg_() or ''}</div>"


@dataclass(kw_only=True, repr=False, eq=False)
class Drawn(Answer):
    """A result that has a picture."""

    #: `optimal`, `infeasible`, `unbounded`, `unresolved`, `time_limit`, `node_limit`, `memory_limit` or `cancelled`.
    status: str

    def to_svg(self, horizontal: int | str = 0, vertical: int | str | None = None) -> str:
        """The clusters, projected on two variables; or if there are none, both bounds against time."""
        if self._job is None:
            raise ValueError("a result that was pickled or copied has no picture")
        axes = (horizontal, min(1, len(self.names) - 1) if vertical is None else vertical)
        return self._job.picture(*(axis if isinstance(axis, str) else self.names[axis] for axis in axes))

    def _repr_svg_(self) -> str | None:
        return self.to_svg() if self._job else None


@dataclass(kw_only=True, repr=False, eq=False)
class Result(Drawn):
    """Proven bounds on an optimum: `lower_bound <= optimum <= upper_bound` holds under every status."""

    _SHOWN = ("message", "success", "status", "fun", "x", "lower_bound", "upper_bound", "nodes", "seconds")

    lower_bound: float
    upper_bound: float
    #: The best point, rounded, so nearly but seldom exactly feasible. All NaN if no point is proven feasible.
    x: Floats
    #: The bound that this point proves: `upper_bound`, or `lower_bound` when maximising.
    fun: float
    #: A box about `x` that is proven to hold an exactly feasible point: a row `[lower, upper]` for each variable.
    box: Floats | None
    #: For each scalar constraint, about the rate at which the optimum changes as its limit rises. Not proven.
    dual_estimates: Floats | None
    #: Why the search ended as it did, or why the result may mislead; and what to try.
    advice: str | None
    #: If the problem is infeasible, the labels of constraints that cannot all hold.
    conflict: list[str] | None
    #: The slack of the option `relax`. Unless it is `None`, the result is not for the problem as written.
    relaxation: float | None
    #: If all minimisers were asked for, clusters that hold them all.
    clusters: list[Cluster] | None

    @property
    def values(self) -> dict[str, float]:
        """`x`, by the variables' names."""
        return dict(zip(self.names, self.x.tolist(), strict=True))


@dataclass(kw_only=True, repr=False, eq=False)
class Roots(Drawn):
    """Clusters that hold every root, under every status. Only a unique cluster is proven to hold one."""

    _SHOWN = ("message", "success", "status", "x", "unique", "nodes", "seconds")

    clusters: list[Cluster]

    @property
    def x(self) -> Floats:
        """The middle of each cluster, as a row."""
        return np.array([cluster.x for cluster in self.clusters]).reshape(-1, len(self.names))

    @property
    def unique(self) -> NDArray[np.bool_]:
        """For each cluster, whether it is proven to hold exactly one root."""
        return np.array([cluster.unique for cluster in self.clusters], dtype=bool)


@dataclass(kw_only=True, repr=False, eq=False)
class Decision(Answer):
    """The verdict on a claim. It is true only if the claim is proven."""

    _SHOWN = ("message", "success", "verdict", "x", "nodes", "seconds")

    #: `proven`, `refuted` or `unknown`.
    verdict: str
    #: If the claim is refuted: a counterexample, rounded, and a box that is proven to hold one.
    x: Floats | None
    box: Floats | None

    def __bool__(self) -> bool:
        return self.success


def _sentences(*parts: str | None) -> str:
    return " ".join(part[0].upper() + part[1:].rstrip(".") + "." for part in parts if part)


def _shared(outcome: dict[str, Any], model: Model, job: _native.Job) -> dict[str, Any]:
    copied = {name: outcome[name] for name in ("names", "nodes", "seconds", "report", "certified")}
    return {"model": model, "_job": job, **copied}


def _witness(outcome: dict[str, Any]) -> tuple[Floats | None, Floats | None]:
    witness = outcome["witness"]
    return (np.array(witness["point"]), np.array(witness["ranges"])) if witness else (None, None)


def _clusters(found: list[dict[str, Any]]) -> list[Cluster]:
    return [Cluster(np.array(cluster["hull"]), cluster["unique"], cluster["objective"]) for cluster in found]


def _relaxed(bounds: dict[str, Any]) -> str | None:
    slack = bounds["relaxation"]
    return None if slack is None else f"this is NOT the problem as written: each constraint is loosened by {slack}"


def result(model: Model, job: _native.Job, labels: Sequence[str] | None = None) -> Result:
    """`labels` are those of the user's constraints, if each may have become several rows with its label."""
    outcome = job.outcome()
    status, bounds, (x, box) = outcome["status"], outcome["bounds"], _witness(outcome)
    duals, conflict = bounds["duals"], bounds["conflict"]
    if duals is not None and labels is not None:
        totals = dict.fromkeys(labels, 0.0)
        for label, dual in zip(bounds["labels"], duals, strict=True):
            totals[label] += dual
        duals = list(totals.values())
    in_conflict = f"these cannot all hold: {', '.join(dict.fromkeys(conflict))}" if conflict else None
    return Result(
        **_shared(outcome, model, job),
        status=status,
        success=status == "optimal",
        message=_sentences(_relaxed(bounds), MEANINGS[status], in_conflict, outcome["advice"]),
        lower_bound=bounds["lower"],
        upper_bound=bounds["upper"],
        x=np.full(len(outcome["names"]), np.nan) if x is None else x,
        fun=bounds["lower" if bounds["maximizing"] else "upper"],
        box=box,
        dual_estimates=None if duals is None else np.array(duals, dtype=float),
        advice=outcome["advice"],
        conflict=conflict,
        relaxation=bounds["relaxation"],
        clusters=None if outcome["clusters"] is None else _clusters(outcome["clusters"]),
    )


def roots(model: Model, job: _native.Job) -> Roots:
    outcome = job.outcome()
    status, clusters = outcome["status"], _clusters(outcome["clusters"])
    is_finished, doubtful = status in ("optimal", "infeasible"), sum(not cluster.unique for cluster in clusters)
    if doubtful:
        count = f"{len(clusters)} cluster(s) hold every root, and {doubtful} of them may hold none or several"
    else:
        count = f"it is proven that there are exactly {len(clusters)} root(s)"
    message = _sentences(
        _relaxed(outcome["bounds"]), None if is_finished else MEANINGS[status], count, outcome["advice"]
    )
    return Roots(**_shared(outcome, model, job), status=status, success=is_finished, message=message, clusters=clusters)


def decision(model: Model, job: _native.Job) -> Decision:
    outcome = job.outcome()
    verdict, (x, box) = outcome["status"], _witness(outcome)
    message = _sentences(MEANINGS[verdict], outcome["advice"])
    return Decision(
        **_shared(outcome, model, job), verdict=verdict, success=verdict == "proven", message=message, x=x, box=box
    )
