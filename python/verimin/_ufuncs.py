"""What each of NumPy's and SciPy's ufuncs means for scalars."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from . import _expr as e
from ._expr import Expr, choice, node, pi, refuse, unary


def number(x: Any) -> Expr:
    """A scalar with which arithmetic is exact, and which is no condition."""
    return Expr(node(x))


exp, log, sqrt, erfc = map(unary, ["exp", "ln", "sqrt", "erfc"])


def _xlogy(x: Any, y: Any) -> Any:
    return choice(e.equal(x, 0), 0, x * log(y))


TRIGONOMETRIC = ["sin", "cos", "tan", "sinh", "cosh", "tanh"]

NUMPY: dict[str, Callable[..., Any]] = {
    **{name: unary(name) for name in ["sqrt", "cbrt", "exp", "log2", "log10", "floor", "ceil", *TRIGONOMETRIC]},
    **{f"arc{name}": unary(f"a{name}") for name in TRIGONOMETRIC},
    **dict.fromkeys(["absolute", "fabs"], unary("abs")),
    **dict.fromkeys(["positive", "conjugate"], lambda x: x),
    **dict.fromkeys(["power", "float_power"], e.power),
    **dict.fromkeys(["deg2rad", "radians"], lambda x: x * pi / 180),
    **dict.fromkeys(["rad2deg", "degrees"], lambda x: x / pi * 180),
    "add": e.add,
    "subtract": e.subtract,
    "multiply": e.multiply,
    "divide": e.divide,
    "negative": unary("neg"),
    "reciprocal": lambda x: e.divide(1, x),
    "square": lambda x: e.power(x, 2),
    "log": log,
    "log1p": lambda x: log(e.add(1, x)),
    "expm1": lambda x: exp(x) - 1,
    "exp2": lambda x: e.power(2, x),
    "logaddexp": lambda a, b: log(exp(a) + exp(b)),
    "logaddexp2": lambda a, b: Expr(("log2", node(e.power(2, a) + e.power(2, b)))),
    "hypot": lambda a, b: sqrt(e.power(a, 2) + e.power(b, 2)),
    "arctan2": e.binary("atan2"),
    "minimum": e.minimum,
    "maximum": e.maximum,
    "sign": lambda x: choice(e.greater(x, 0), 1, choice(e.less(x, 0), -1, 0)),
    "heaviside": lambda x, at_zero: choice(e.greater(x, 0), 1, choice(e.less(x, 0), 0, at_zero)),
    "copysign": lambda a, b: choice(e.less(b, 0), -1, 1) * abs(number(a)),
    "trunc": e.trunc,
    "rint": e.rounded,
    "floor_divide": e.floor_divide,
    "remainder": e.remainder,
    "fmod": lambda a, b: a - b * e.trunc(e.divide(a, b)),
    "less": e.less,
    "less_equal": e.at_most,
    "greater": e.greater,
    "greater_equal": e.at_least,
    "equal": e.equal,
    "not_equal": e.unequal,
    "logical_and": e.both,
    "logical_or": e.either,
    "logical_xor": e.exclusive,
    "logical_not": e.negation,
    "bitwise_and": e.bitwise(e.both),
    "bitwise_or": e.bitwise(e.either),
    "bitwise_xor": e.bitwise(e.exclusive),
    "invert": e.bitwise(e.negation),
}

SPECIAL: dict[str, Callable[..., Any]] = {
    "erf": unary("erf"),
    "erfc": erfc,
    "ndtr": lambda x: erfc(x / -sqrt(2)) / 2,
    "expit": lambda x: 1 / (1 + exp(-number(x))),
    "logit": lambda x: log(x) - log(e.subtract(1, x)),
    "xlogy": _xlogy,
    "entr": lambda x: -number(_xlogy(x, x)),
    "exp10": lambda x: e.power(10, x),
    **{name: NUMPY[name] for name in ["cbrt", "exp2", "expm1", "log1p"]},
}

NO_NAN = (
    "cannot be traced: a formula is never NaN or infinite, and a point where it is undefined counts as infeasible. "
    "Test the argument instead, as in np.where(x > 0, np.log(x), 0), and use np.sum, np.minimum and np.maximum."
)


def meaning(ufunc: np.ufunc) -> Callable[..., Any]:
    name = ufunc.__name__
    # Another library's ufunc may have a known name.
    for module, known in [(np, NUMPY), (sys.modules.get("scipy.special"), SPECIAL)]:
        if name in known and getattr(module, name, None) is ufunc:
            return known[name]
    if name in ("isnan", "isinf", "isfinite", "fmin", "fmax"):
        refuse(f"np.{name} {NO_NAN}")
    refuse(
        f"verimin has no proven bounds for `{name}`, so it cannot be applied to a variable. Write it with arithmetic, "
        "powers, roots, exp, log, erf and the trigonometric and hyperbolic functions."
    )
