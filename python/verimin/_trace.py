"""Calls the user's functions on variables, and collects what they compute into a model."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from . import _native
from ._array import Array, plain
from ._expr import IN_AN_ARRAY, Condition, Expr, Node, TraceError, below, node, refusals
from ._results import Result
from ._search import warn

#: How NumPy and SciPy complain of an array of objects.
ABOUT_OBJECTS = re.compile(r"ufunc|dtype\('O'\)|object (arrays?|dtype)|dtype\W+object|as indices|'Expr'|'Condition'")
#: The share of the objective, or of 1, by which floats may differ from the model before the user is told.
DISAGREEMENT = 1e-4


def call(function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's result, unless anything that it did could not be traced, even if it caught the error."""
    raised: list[TraceError] = []
    outer = refusals.set(raised)
    try:
        result = function(*arguments)
    except TraceError:
        raise
    except Exception as error:
        if raised:
            raise TraceError(*raised[0].args) from error
        if isinstance(error, (TypeError, ValueError, AttributeError, IndexError)) and ABOUT_OBJECTS.search(str(error)):
            remedy = f"{IN_AN_ARRAY} Compiled code cannot be traced: write its formula with NumPy."
            raise TraceError(f"this step cannot be traced: {error}. {remedy}") from error
        raise
    finally:
        refusals.reset(outer)
    if raised:
        raise TraceError(
            f"the function caught this error, and so may not be the same when traced: {raised[0]}"
        ) from raised[0]
    return result


def entries(result: Any, what: str) -> list[Any]:
    """The scalars that a function returned, in order."""
    if result is None:
        raise TypeError(f"{what} returned None; it may lack a `return`")
    if isinstance(result, (list, tuple)):
        return [entry for part in result for entry in entries(part, what)]
    return list(plain(result).astype(object).flat)


class Trace:
    """The variables and the constraints of one model."""

    def __init__(self, names: Sequence[str], lower: Sequence[Any], upper: Sequence[Any], whole: Sequence[bool]) -> None:
        self._owner = object()
        self._declared = list(zip(names, map(node, lower), map(node, upper), whole, strict=True))
        self._variables = [Expr(("variable", self._owner, index, integer)) for index, integer in enumerate(whole)]
        self._rows: list[tuple[str, Node | None, Node]] = []
        #: Each scalar constraint as the user gave it, which may have become any number of rows.
        self.labels: list[str] = []

    def variables(self) -> Array:
        """A new array, since a function may write to its argument."""
        return np.array(self._variables, dtype=object).view(Array)

    def constrain(self, label: str, condition: Any) -> None:
        self.labels.append(label)
        if isinstance(condition, (bool, np.bool_)):
            self._rows.extend([] if condition else [(label, None, ("<=", 1, 0))])
            return
        if not isinstance(condition, Condition):
            raise TypeError(
                f"{label} returned a number, not a comparison. Return one such as `g(x) >= 0`, or pass "
                "{'type': 'ineq', 'fun': g}."
            )
        pending: list[tuple[Node | None, tuple[Any, ...]]] = [(None, condition.test)]
        while pending:
            when, test = pending.pop()
            if test[0] == "and":
                pending += [(when, test[2]), (when, test[1])]
            elif test[0] == "or":
                # The second is demanded where the first fails.
                fails = ("not", test[1])
                pending.append((fails if when is None else ("and", when, fails), test[2]))
            elif test[0] in ("!=", "not"):
                raise ValueError(f"{label} cannot use `!=` or `~`; write it with `<=`, `>=` and `==`")
            else:
                self._rows.append((label, when, test))

    def jacobian(self, values: Sequence[Any], point: Sequence[float]) -> list[list[float]]:
        """About the gradient of each value at a point. It is NaN where there is none."""
        rows = [("", None, ("==", node(value), 0)) for value in values]
        return _native.Model.build(self._owner, self._declared, None, None, rows).jacobian(point)

    def model(self, *, objective: Node | None = None, claim: Node | None = None) -> _native.Model:
        try:
            model = _native.Model.build(self._owner, self._declared, objective, claim, self._rows)
        except ValueError as error:
            if "an infinity" in str(error):
                raise ValueError(f"{error}. To rule points out, use a constraint and not an infinite value.") from None
            raise
        for doubt in model.doubts():
            warn(doubt)
        return model


def compare_with_floats(objective: Callable[[Any], Any], formulas: Iterable[Any], result: Result) -> None:
    """Warns if a function is not its own model at the result, as when it tests the type of its argument or is random."""
    if result.box is None:
        return
    proven = result.fun
    try:
        with np.errstate(all="ignore"):
            value = float(objective(result.x.copy()))
    except Exception:  # noqa: BLE001
        # It may use `verimin.pi`, or the rounded point may be just outside a domain.
        return
    if not abs(value - proven) > DISAGREEMENT * max(1.0, abs(proven)):
        return
    # Rounding can put the point on the other side of a jump.
    parts = below(("formulas", *map(node, formulas)), lambda operation: operation[1:])
    if not any(isinstance(part, tuple) and part[0] in ("if", "floor", "ceil") for part in parts):
        warn(
            f"at the result, the traced objective is {proven!r}, but the function returns {value!r} for floats. Either "
            "its rounding errors are that large, or it does not compute the same formula on every call. The bounds "
            "are for the formula that was traced."
        )
