"""Reads bounds, integrality and constraints in SciPy's forms, without needing SciPy."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from . import _expr as e
from ._array import plain
from ._trace import Trace, call, entries


def is_bounds_object(value: Any) -> bool:
    """Whether it is like SciPy's `Bounds`, `LinearConstraint` and `NonlinearConstraint`."""
    return hasattr(value, "lb") and hasattr(value, "ub")


def extra(args: Any) -> tuple[Any, ...]:
    """As in SciPy, anything but a tuple is one argument."""
    return args if isinstance(args, tuple) else (args,)


def spread(values: Any, count: int, what: str) -> list[Any]:
    """One value for each of `count` places, given that many or one for all."""
    flat = list(plain(values).astype(object).flat)
    if len(flat) not in (1, count):
        raise ValueError(f"{what} has {len(flat)} entries, where {count} are needed")
    return flat * count if len(flat) == 1 else flat


def sides(bounds: Any) -> tuple[Any, Any]:
    """The lower and the upper bounds, from a `Bounds` or from a pair for each variable."""
    if bounds is None:
        return None, None
    if is_bounds_object(bounds):
        return bounds.lb, bounds.ub
    pairs = plain(bounds if hasattr(bounds, "__len__") else list(bounds))
    if pairs.shape[-1:] != (2,) or pairs.ndim > 2:
        raise ValueError("bounds must be a pair (lower, upper) for each variable, as in [(0, 1), (-2, 2)], or a Bounds")
    return pairs[..., 0], pairs[..., 1]


def declare(names: Sequence[str], lower: Any, upper: Any, integrality: Any) -> Trace:
    count = len(names)
    ends = [
        [infinity if end is None else end for end in spread(side, count, "bounds")]
        for side, infinity in [(lower, -math.inf), (upper, math.inf)]
    ]
    whole = spread(False if integrality is None else integrality, count, "integrality")
    if any(kind not in (0, 1) for kind in whole):
        raise ValueError("integrality must be 0 or 1 for each variable; state a semi-continuous one as a constraint")
    return Trace(names, ends[0], ends[1], [bool(kind) for kind in whole])


def vector(bounds: Any, integrality: Any, x0: Any = None) -> Trace:
    """The variables `x[0]`, `x[1]` and so on."""
    if bounds is None and x0 is None:
        raise TypeError("give `bounds`, with a pair (lower, upper) for each variable")
    lower, upper = sides(bounds)
    sizes = [plain(values).size for values in (lower, upper, integrality)]
    count = max(sizes) if x0 is None else np.size(x0)
    return declare([f"x[{index}]" for index in range(count)], lower, upper, integrality)


def start(point: Any, what: str) -> dict[str, Any]:
    """The option for a point to try first."""
    if point is None:
        return {}
    if np.ndim(point) > 1:
        raise ValueError(f"{what} must have one dimension")
    return {"start": np.asarray(point, dtype=float).ravel().tolist()}


def constrain(trace: Trace, constraints: Any) -> None:
    if constraints is None:
        return
    if callable(constraints) or isinstance(constraints, Mapping) or is_bounds_object(constraints):
        constraints = [constraints]
    for index, constraint in enumerate(constraints):
        label = f"constraints[{index}]"
        conditions = _conditions(trace.variables(), constraint, label)
        for place, condition in enumerate(conditions):
            trace.constrain(label if len(conditions) == 1 else f"{label}[{place}]", condition)


def _conditions(x: Any, constraint: Any, label: str) -> list[Any]:
    if isinstance(constraint, Mapping):
        kind, unknown = str(constraint.get("type")).lower(), set(constraint) - {"type", "fun", "jac", "args"}
        if kind not in ("eq", "ineq") or not callable(constraint.get("fun")) or unknown:
            raise ValueError(f"{label} must have a 'type' of 'eq' or 'ineq' and a 'fun', and may have 'args' and 'jac'")
        values = entries(call(constraint["fun"], x, *constraint.get("args", ())), label)
        lower, upper = 0, 0 if kind == "eq" else math.inf
    elif is_bounds_object(constraint):
        lower, upper = constraint.lb, constraint.ub
        if hasattr(constraint, "A"):
            values = list(_products(constraint.A, x, label))
        else:
            values = entries(call(constraint.fun, x) if hasattr(constraint, "fun") else x, label)
    elif callable(constraint):
        return entries(call(constraint, x), label)
    else:
        raise TypeError(
            f"{label} must be a function that returns a comparison, a dictionary, a LinearConstraint or a "
            f"NonlinearConstraint, and is a {type(constraint).__name__}"
        )
    if any(isinstance(value, e.Condition) for value in values):
        raise TypeError(f"{label} has limits, so its function must return numbers; pass a comparison's function alone")
    limits = [spread(side, len(values), f"a limit of {label}") for side in (lower, upper)]
    rows = zip(values, *limits, strict=True)
    return [_within(value, low, high, label) for value, low, high in rows]


def _within(value: Any, lower: Any, upper: Any, label: str) -> Any:
    if any(isinstance(part, float) and math.isnan(part) for part in map(e.node, (value, lower, upper))):
        raise ValueError(f"{label} has a value or a limit that is NaN")
    if e.node(lower) == e.node(upper):
        return e.equal(value, lower)
    above = e.node(lower) == -math.inf or e.at_least(value, lower)
    return e.both(above, e.node(upper) == math.inf or e.at_most(value, upper))


def _products(matrix: Any, x: Any, label: str) -> Iterator[Any]:
    """The entries of `matrix @ x`, for a dense or a sparse matrix."""
    is_sparse = hasattr(matrix, "tocsr")
    rows: Any = matrix.tocsr() if is_sparse else np.atleast_2d(np.asarray(matrix))
    if rows.shape[1] != len(x):
        raise ValueError(f"the matrix of {label} has {rows.shape[1]} columns, and there are {len(x)} variables")
    variables = x.tolist()
    for index in range(rows.shape[0]):
        if is_sparse:
            span = slice(*rows.indptr[index : index + 2])
            columns, values = rows.indices[span], rows.data[span]
        else:
            columns = np.flatnonzero(rows[index])
            values = rows[index, columns]
        yield sum(variables[column] * value for column, value in zip(columns, values, strict=True))
