"""NumPy's functions that are not ufuncs, on formulas.

Most need nothing: their own code runs on an `Array`, and if it asks for a value it is refused. Those here would ask.
"""

import functools
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from . import _expr as e
from ._array import Array, array, each, plain, traced
from ._expr import Expr, refuse
from ._ufuncs import NO_NAN, number

#: The formula for a determinant doubles in length with each row.
LARGEST_DETERMINANT = 12


def _where(condition: Any, *branches: Any) -> Any:
    if len(branches) != 2:
        refuse("np.where can be traced only with both branches, as in np.where(x > 0, a, b)")
    return each(e.choice, condition, *branches)


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, chosen in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(condition, chosen, default)
    return default


def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None) -> Any:
    places, heights = np.asarray(xp, dtype=float).tolist(), [number(height) for height in plain(fp)]
    if period is not None or len(places) != len(heights) or not places or not np.all(np.diff(places) > 0):
        refuse("np.interp can be traced with no `period`, and with one `fp` for each of the rising `xp`")
    knots = list(zip(map(number, places), heights, strict=True))

    def between(at: Any, first: int, last: int) -> Any:
        if last - first > 1:
            middle = (first + last) // 2
            if isinstance(at, Expr):
                return e.choice(at < places[middle], between(at, first, middle), between(at, middle, last))
            return between(at, first, middle) if at < places[middle] else between(at, middle, last)
        (x0, y0), (x1, y1) = knots[first], knots[last]
        return y0 if first == last else y0 + (y1 - y0) / (x1 - x0) * (at - x0)

    def value(at: Any) -> Any:
        inside = e.choice(
            e.greater(at, places[-1]), heights[-1] if right is None else right, between(at, 0, len(places) - 1)
        )
        return e.choice(e.less(at, places[0]), heights[0] if left is None else left, inside)

    return each(value, x)


def _sinc(x: Any) -> Any:
    return each(lambda at: e.choice(e.equal(at, 0), 1, np.sin(e.pi * at) / (e.pi * at)), x)


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    values = plain(x).view(Array)
    if ord in (None, "fro"):
        ord = 2
    elif (values.ndim if axis is None else np.size(axis)) != 1:
        refuse("of a matrix's norms, only Frobenius's can be traced")
    if ord in (np.inf, -np.inf):
        return (np.max if ord > 0 else np.min)(abs(values), axis=axis, keepdims=keepdims)
    total = np.sum(values != 0 if ord == 0 else values**2 if ord == 2 else abs(values) ** ord, axis, keepdims=keepdims)
    return total if ord in (0, 1) else np.sqrt(total) if ord == 2 else total ** e.divide(1, ord)


def _det(a: Any) -> Any:
    matrix = plain(a)
    if matrix.ndim != 2 or not matrix.shape[0] == matrix.shape[1] <= LARGEST_DETERMINANT:
        refuse(f"np.linalg.det can be traced for one square matrix of up to {LARGEST_DETERMINANT} rows")

    @functools.cache
    def minor(columns: tuple[int, ...]) -> Any:
        """Of these columns, and as many of the last rows."""
        places = zip(itertools.cycle([1, -1]), enumerate(columns))
        terms = (sign * minor(columns[:k] + columns[k + 1 :]) * matrix[-len(columns), j] for sign, (k, j) in places)
        return sum(terms) if columns else number(1)

    return minor(tuple(range(len(matrix))))


def _count_nonzero(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return np.sum(each(e.truth, a), axis, keepdims=keepdims)


def _linear_system(*_: Any, **__: Any) -> Any:
    refuse("a linear system in the variables cannot be traced. Make its unknowns variables, and its rows constraints.")


ROUTINES: dict[Any, Callable[..., Any]] = {
    np.where: _where,
    np.select: _select,
    np.interp: _interp,
    np.sinc: _sinc,
    np.count_nonzero: _count_nonzero,
    np.linalg.norm: _norm,
    np.linalg.det: _det,
    **dict.fromkeys([np.linalg.solve, np.linalg.inv, np.linalg.lstsq], _linear_system),
}


def apply_routine(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    if function in ROUTINES:
        return ROUTINES[function](*arguments, **keywords)
    if function.__name__.startswith("nan"):
        refuse(f"np.{function.__name__} {NO_NAN}")
    # Given a bare formula, NumPy would make a plain array of it.
    if arguments and isinstance(arguments[0], Expr):
        arguments = (array(arguments[0]), *arguments[1:])
    elif function is np.clip and arguments:
        arguments = (plain(arguments[0]).astype(object).view(Array), *arguments[1:])
    result = np.ndarray.__array_function__(np.empty(0), function, (np.ndarray,), arguments, keywords)
    return type(result)(map(traced, result)) if type(result) in (list, tuple) else traced(result)
