"""Arrays of formulas, and NumPy's ufuncs on them.

A plain array of objects can add and multiply formulas, but it turns each comparison into a `bool` and has no maximum.
`Array` is such an array that takes over every ufunc.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _expr as e
from ._expr import Expr, refuse
from ._ufuncs import meaning, number

#: The methods of an array that a scalar formula has too.
METHODS = {"all", "any", "astype", "clip", "flatten", "max", "mean", "min", "prod", "ravel", "reshape", "round", "sum"}


def plain(values: Any) -> NDArray[Any]:
    """An ordinary array, without a copy if it is one. Refuses what would lose its meaning."""
    if isinstance(values, np.matrix) or np.ma.is_masked(values):
        refuse("np.matrix and masked arrays cannot be traced. Use np.asarray and `@`, or select the entries first.")
    if isinstance(values, (list, tuple)):
        # With a type of NumPy's choosing, a large integer beside a float would be rounded.
        return np.array([plain(value)[()] for value in values], dtype=object)
    return np.asarray(values)


def traced(result: Any) -> Any:
    """An array of objects as an `Array`, or as its one entry if it has no dimension. Anything else stays."""
    if isinstance(result, np.ndarray) and result.dtype == object:
        return result.view(Array) if result.ndim else result[()]
    return result


def array(values: Any) -> NDArray[Any]:
    """An array of variables, formulas and numbers on which all of NumPy can be traced.

    Use it in a traced function in place of `np.array`. Given floats, it is `np.array`.
    """
    copy = np.array(plain(values))
    if copy.dtype == object and any(isinstance(entry, Expr) for entry in copy.flat):
        return copy.view(Array)
    return np.array(values)


def each(function: Callable[..., Any], *operands: Any) -> Any:
    """Applies a function of scalars, with broadcasting."""
    return traced(np.frompyfunc(function, len(operands), 1)(*map(plain, operands)))


def apply_ufunc(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    if any(hasattr(type(one), "to_numpy") for one in inputs):
        refuse("a Series or a DataFrame would lose its labels and its own `std` and `sum`; use its `.to_numpy()`")
    name, operands = ufunc.__name__, [plain(operand) for operand in inputs]
    outs = tuple(map(plain, keywords.get("out", ())))
    if all(part.dtype != object for part in (*operands, *outs, plain(keywords.get("where", True)))):
        # An `Array` of floats, as from `np.ones_like(x, dtype=float)`.
        return getattr(ufunc, method)(*operands, **{**keywords, **({"out": outs} if outs else {})})
    out, mask = keywords.pop("out", (None,))[0], keywords.pop("where", True)
    if out is not None and out.dtype != object:
        refuse(
            "an array of floats cannot take a variable in place. Write `y = y + ...` for `y += ...`, and "
            "np.where for `out=` and `where=`."
        )
    dtype = keywords.pop("dtype", None)
    is_logical = name.startswith("logical_")
    if dtype is not None and np.dtype(dtype) not in (object, bool if is_logical else np.float64):
        refuse(f"`{name}` cannot be traced with dtype={np.dtype(dtype)}; leave that out")
    for harmless in ("casting", "order", "subok"):
        keywords.pop(harmless, None)
    if mask is not True and (method != "__call__" or out is None):
        refuse(f"`{name}` cannot be traced with `where=`; use np.where")

    if ufunc is np.matmul:
        result = np.matmul(*(operand.astype(object) for operand in operands), **keywords)
    elif method == "at":
        refuse(f"np.{name}.at cannot be traced; assign to the entries in a loop")
    else:
        if method in ("reduce", "accumulate", "reduceat") and (is_logical or ufunc is np.add):
            # A sum counts conditions, and a single entry is converted like any other.
            operands[0] = plain(each(e.truth if is_logical else number, operands[0]))
        # Only these give the same in any order, as a reduction along several axes needs.
        identity: dict[str, Any] = {}
        if ufunc in (np.add, np.multiply, np.minimum, np.maximum, np.logical_and, np.logical_or):
            identity["identity"] = ufunc.identity
        result = getattr(np.frompyfunc(meaning(ufunc), ufunc.nin, 1, **identity), method)(*operands, **keywords)
    if out is None:
        return traced(result)
    out[...] = result if mask is True else each(e.choice, mask, result, out)
    return out


def _check_index(index: Any) -> None:
    for part in index if type(index) is tuple else (index,):
        if isinstance(part, Expr) or isinstance(part, Array) and part.dtype == object:
            refuse(e.NO_INDEX)


class Array(np.ndarray[Any, Any]):
    """An array whose entries are formulas or numbers."""

    __array_priority__ = 100.0
    __pandas_priority__ = Expr.__pandas_priority__

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        return apply_ufunc(ufunc, method, inputs, keywords)

    def __array_function__(self, function: Any, _: Any, arguments: Any, keywords: Any) -> Any:
        from ._routines import apply_routine

        return apply_routine(function, arguments, keywords)

    def __getitem__(self, index: Any) -> Any:
        _check_index(index)
        return super().__getitem__(index)

    def __setitem__(self, index: Any, value: Any) -> None:
        _check_index(index)
        super().__setitem__(index, value)

    # From NumPy 2.5 on, these would be ufuncs with no public name.
    real: Any = property(lambda self: self)
    imag: Any = property(np.zeros_like)

    def astype(self, dtype: Any, *_: Any, **__: Any) -> Any:
        """The formulas of the converted values."""
        kind = np.dtype(dtype)
        if kind.kind == "O":
            return self.copy()
        if kind.kind == "b":
            return each(e.truth, self)
        if kind == np.float64:
            return each(number, self)
        if kind != np.int64:
            refuse(f"a variable cannot be converted to {kind}; use float, int or bool")
        return each(lambda x: number(x) if isinstance(x, e.Condition) else e.trunc(x), self)

    def clip(self, min: Any = None, max: Any = None, out: Any = None) -> Any:  # type: ignore[override]
        raised = np.maximum(self, -np.inf if min is None else min)
        return np.minimum(raised, np.inf if max is None else max, out=out)

    def round(self, decimals: Any = 0, out: Any = None) -> Any:
        return np.positive(each(e.rounded, self, decimals), out=out)

    def __repr__(self) -> str:
        return f"<verimin array of shape {self.shape}>"

    __str__ = __repr__
