"""The values that a function computes with while it is traced.

An `Expr` records a formula and has no value. So whatever would need its value raises a `TraceError`: if it returned
anything, the model would silently be of one branch or one number.
"""

from __future__ import annotations

import math
import numbers
import sys
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from decimal import Decimal
from typing import Any, NoReturn, TypeAlias

import numpy as np

#: A number, `("variable", owner, index, is_integer)`, or an operation's name and its operands. `nodes.rs` reads them.
Node: TypeAlias = float | int | tuple[Any, ...]

#: A whole number of up to this many bits is a node by itself.
WHOLE_BITS = 62

IN_AN_ARRAY = (
    "If the variables are in a list or in an array from np.array or np.asarray, wrap that in verimin.array(...)."
)
NO_TRUTH = (
    "a variable has no value while its function is traced, so Python cannot decide `if`, `and`, `or`, `not`, `in`, "
    "a chain such as `a < x < b`, `min`, `max` or `sorted`. Write np.where(condition, a, b), join conditions with "
    f"`&`, `|` and `~`, and use np.minimum, np.maximum or x.max(). {IN_AN_ARRAY}"
)
NO_FLOAT = (
    "a variable has no value while its function is traced, so it cannot become a float. Use NumPy's functions in "
    "place of math's, as in np.sin(x), and leave out float(x) and dtype=float. To collect variables in an array, "
    "use verimin.array([...]) or np.zeros_like(x) in place of np.zeros(n)."
)
NO_INDEX = (
    "a variable has no value while its function is traced, so it cannot be an int, an index, a mask or a key. Use "
    "np.trunc or np.floor to round, and np.where or np.select to choose; and do not cache the function."
)
NO_SUM_OF_CONDITIONS = (
    "NumPy and Python disagree on the sum and the difference of two conditions. Write `a | b` for either of them, "
    "or `1*a + 1*b` to count them."
)


class TraceError(TypeError):
    """A function does something with a variable that cannot be recorded as a formula. The message names the remedy."""

    __module__ = "verimin"


#: The errors that were raised in the current trace, whether or not the traced function caught them.
refusals: ContextVar[list[TraceError] | None] = ContextVar("refusals", default=None)


def refuse(message: str) -> NoReturn:
    error, raised = TraceError(message), refusals.get()
    if raised is not None:
        raised.append(error)
    raise error


def node(value: Any) -> Node:
    """The node that means exactly this scalar."""
    if type(value) is float:
        return value
    if isinstance(value, Expr):
        return value.node
    if isinstance(value, (numbers.Integral, np.bool_)) and not isinstance(value, np.timedelta64):
        return _whole(int(value))
    if isinstance(value, (float, np.floating, Decimal)) and (float(value) == value or not math.isfinite(value)):
        return float(value)
    if isinstance(value, (numbers.Real, Decimal)) and hasattr(value, "as_integer_ratio"):
        numerator, denominator = value.as_integer_ratio()
        return ("div", _whole(numerator), _whole(denominator))
    if isinstance(value, np.ndarray) and value.ndim == 0 and not np.ma.is_masked(value):
        return node(value[()])
    refuse(f"verimin computes with real numbers, and this is a {type(value).__name__}: {value!r:.60}")


def _whole(value: int) -> Node:
    if value.bit_length() <= WHOLE_BITS:
        return value
    shift = value.bit_length() // 2
    return ("add", ("mul", _whole(value >> shift), ("pow", 2, shift)), _whole(value & ((1 << shift) - 1)))


def below(root: Node, operands: Callable[[tuple[Any, ...]], Iterable[Node]]) -> Iterator[Node]:
    """A node and those that `operands` leads to from it, each tuple once."""
    pending, seen = [root], set()
    while pending:
        current = pending.pop()
        if id(current) not in seen:
            seen.add(id(current))
            yield current
            if isinstance(current, tuple) and current[0] != "variable":
                pending.extend(operands(current))


def _is_whole(root: Node) -> bool:
    """Whether a node is whole wherever it is defined. `False` proves nothing."""

    def operands(operation: tuple[Any, ...]) -> Iterable[Node]:
        return () if operation[0] in ("floor", "ceil") else operation[2:] if operation[0] == "if" else operation[1:]

    def keeps_whole(part: Node) -> bool:
        if not isinstance(part, tuple):
            return float(part).is_integer()
        if part[0] == "pow":
            return not isinstance(part[2], tuple) and part[2] >= 0
        if part[0] == "variable":
            return bool(part[3])
        return part[0] in ("add", "sub", "mul", "neg", "abs", "min", "max", "floor", "ceil", "if")

    return all(map(keeps_whole, below(root, operands)))


def unary(name: str) -> Callable[[Any], Expr]:
    return lambda x: Expr((name, node(x)))


def binary(name: str) -> Callable[[Any, Any], Expr]:
    return lambda a, b: Expr((name, node(a), node(b)))


def _additive(name: str) -> Callable[[Any, Any], Expr]:
    def apply(a: Any, b: Any) -> Expr:
        if type(a) in _TRUTHS and type(b) in _TRUTHS:
            refuse(NO_SUM_OF_CONDITIONS)
        return Expr((name, node(a), node(b)))

    return apply


add, subtract, divide = _additive("add"), _additive("sub"), binary("div")
floor, ceil = unary("floor"), unary("ceil")


def multiply(a: Any, b: Any) -> Any:
    if type(a) in _TRUTHS and type(b) in _TRUTHS:
        return both(a, b)
    x, y = node(a), node(b)
    # A square's range shows that it is not negative.
    return Expr(("pow", x, 2) if x is y else ("mul", x, y))


def power(base: Any, exponent: Any) -> Expr:
    """As in NumPy, a whole exponent allows a negative base, also if it is an integer variable."""
    x, y = node(base), node(exponent)
    is_positive = not isinstance(x, tuple) and x > 0
    return Expr(("powi" if isinstance(y, tuple) and not is_positive and _is_whole(y) else "pow", x, y))


def floor_divide(a: Any, b: Any) -> Expr:
    return floor(divide(a, b))


def remainder(a: Any, b: Any) -> Expr:
    return subtract(a, multiply(b, floor_divide(a, b)))


def _extreme(name: str, neutral: float) -> Callable[[Any, Any], Expr]:
    def apply(a: Any, b: Any) -> Expr:
        x, y = node(a), node(b)
        return Expr((name, x, y)) if neutral not in (x, y) else Expr(y if x == neutral else x)

    return apply


minimum, maximum = _extreme("min", math.inf), _extreme("max", -math.inf)


def trunc(x: Any) -> Expr:
    return add(floor(maximum(x, 0)), ceil(minimum(x, 0)))


def rounded(x: Any, decimals: int = 0) -> Expr:
    """The nearest multiple of `10**-decimals`, and of two the even one."""
    if decimals != 0:
        scale = power(10, decimals)
        return divide(rounded(multiply(x, scale)), scale)
    half = divide(x, 2)
    return add(ceil(subtract(half, 0.25)), floor(add(half, 0.25)))


def comparison(name: str, decide: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def apply(a: Any, b: Any) -> Condition | np.bool_:
        x, y = node(a), node(b)
        # Any value compares with an infinity as 0 does.
        known = [0 if isinstance(side, tuple) else side for side in (x, y)]
        formulas = [side for side in (x, y) if isinstance(side, tuple)]
        if not formulas:
            return np.bool_(decide(*known))
        if any(map(math.isinf, known)):
            # The product keeps the formula's domain.
            return Condition(("<=", ("mul", 0, formulas[0]), 0 if decide(*known) else -1))
        return Condition((name, x, y))

    return apply


less, greater = comparison("<", lambda a, b: a < b), comparison(">", lambda a, b: a > b)
at_most, at_least = comparison("<=", lambda a, b: a <= b), comparison(">=", lambda a, b: a >= b)
equal, unequal = comparison("==", lambda a, b: a == b), comparison("!=", lambda a, b: a != b)


def truth(value: Any) -> Any:
    """That a value is not 0, as a `Condition` or a `bool`."""
    return value if isinstance(value, Condition) else unequal(value, 0)


def negation(value: Any) -> Any:
    a = truth(value)
    return Condition(("not", a.test)) if isinstance(a, Condition) else np.bool_(not a)


def _junction(name: str, neutral: bool) -> Callable[[Any, Any], Any]:
    def apply(first: Any, second: Any) -> Any:
        a, b = truth(first), truth(second)
        if isinstance(a, Condition) and isinstance(b, Condition):
            return Condition((name, a.test, b.test))
        known, other = (b, a) if isinstance(a, Condition) else (a, b)
        return other if known == neutral else known

    return apply


both, either = _junction("and", True), _junction("or", False)


def exclusive(a: Any, b: Any) -> Any:
    return unequal(truth(a), truth(b))


def bitwise(logical: Callable[..., Any]) -> Callable[..., Any]:
    """`&`, `|`, `^` or `~`, which are logic for conditions only."""

    def apply(*operands: Any) -> Any:
        if not all(type(operand) in _TRUTHS for operand in operands):
            refuse(
                "`&`, `|`, `^` and `~` join conditions, as in `(x > 0) & (y < 1)`: mind the brackets. A power is `**`."
            )
        return logical(*operands)

    return apply


def choice(condition: Any, then: Any, otherwise: Any) -> Any:
    """Only the branch taken has to be defined."""
    test = truth(condition)
    if not isinstance(test, Condition):
        return then if test else otherwise
    if type(then) in _TRUTHS and type(otherwise) in _TRUTHS:
        return either(both(test, then), both(negation(test), otherwise))
    return Expr(("if", test.test, node(then), node(otherwise)))


def _operator(function: Callable[[Any, Any], Any], ufunc: np.ufunc, *, reflected: bool = False) -> Any:
    def method(self: Expr, other: Any) -> Any:
        operands = (other, self) if reflected else (self, other)
        if isinstance(other, (Expr, float, int, numbers.Number, np.bool_)):
            return function(*operands)
        if isinstance(other, (list, tuple, range)) or hasattr(other, "__array__"):
            return self.__array_ufunc__(ufunc, "__call__", *operands)
        return NotImplemented

    return method


def _operators(function: Callable[[Any, Any], Any], ufunc: np.ufunc) -> tuple[Any, Any]:
    return _operator(function, ufunc), _operator(function, ufunc, reflected=True)


class Expr:
    """A formula of variables and exact numbers. It stands in for a float, and never changes."""

    __slots__ = ("node",)
    #: Makes pandas leave an operator to this class.
    __pandas_priority__ = 5000
    shape, ndim, size, imag = (), 0, 1, 0

    def __init__(self, formula: Node) -> None:
        self.node = formula

    __add__, __radd__ = _operators(add, np.add)
    __sub__, __rsub__ = _operators(subtract, np.subtract)
    __mul__, __rmul__ = _operators(multiply, np.multiply)
    __truediv__, __rtruediv__ = _operators(divide, np.divide)
    __floordiv__, __rfloordiv__ = _operators(floor_divide, np.floor_divide)
    __mod__, __rmod__ = _operators(remainder, np.remainder)
    __pow__, _raised = _operators(power, np.power)
    __and__, __rand__ = _operators(bitwise(both), np.bitwise_and)
    __or__, __ror__ = _operators(bitwise(either), np.bitwise_or)
    __xor__, __rxor__ = _operators(bitwise(exclusive), np.bitwise_xor)
    __lt__, __gt__ = _operator(less, np.less), _operator(greater, np.greater)
    __le__, __ge__ = _operator(at_most, np.less_equal), _operator(at_least, np.greater_equal)
    __eq__, __ne__ = _operator(equal, np.equal), _operator(unequal, np.not_equal)
    __neg__, __abs__, __invert__ = unary("neg"), unary("abs"), bitwise(negation)
    __floor__, __ceil__, __trunc__ = floor, ceil, trunc

    def __rpow__(self, base: Any) -> Any:
        # Up to Python 3.12, a `Fraction` rounds itself to a float before it hands over.
        if isinstance(base, float) and sys._getframe(1).f_globals.get("__name__") == "fractions":
            refuse("Python rounds a `Fraction` that is raised to a variable power; write `np.power(fraction, x)`")
        return self._raised(base)

    def __round__(self, decimals: int | None = None) -> Expr:
        return rounded(self, decimals or 0)

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __pos__(self) -> Expr:
        return self

    conjugate = conj = item = copy = __copy__ = __pos__
    real = property(__pos__)

    def __deepcopy__(self, _: object) -> Expr:
        return self

    def __getattr__(self, name: str) -> Any:
        """NumPy's scalars have an array's methods, and a plain array of objects has a ufunc call a method."""
        from ._array import METHODS, array
        from ._ufuncs import NUMPY

        if name in METHODS:
            return getattr(array(self), name)
        if name in NUMPY:
            return lambda *others: NUMPY[name](self, *others)
        raise AttributeError(f"'Expr', which stands for a variable's value in a traced function, has no '{name}'")

    def __bool__(self) -> bool:
        return refuse(NO_TRUTH)

    def __float__(self) -> float:
        return refuse(NO_FLOAT)

    def __index__(self) -> int:
        return refuse(NO_INDEX)

    __int__ = __hash__ = __index__

    def __reduce__(self) -> NoReturn:
        refuse("a variable cannot be pickled or sent to another process while its function is traced")

    def __repr__(self) -> str:
        return f"<verimin {type(self).__name__}>"

    def __format__(self, _: str) -> str:
        return repr(self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        from ._array import apply_ufunc

        return apply_ufunc(ufunc, method, inputs, keywords)

    def __array_function__(self, function: Any, _: Any, arguments: Any, keywords: Any) -> Any:
        from ._routines import apply_routine

        return apply_routine(function, arguments, keywords)


class Condition(Expr):
    """A comparison, or several joined by `&`, `|` and `~`. As a number it is 1 or 0."""

    __slots__ = ("test",)

    def __init__(self, test: tuple[Any, ...]) -> None:
        self.test, self.node = test, ("if", test, 1, 0)


_TRUTHS = {Condition, bool, np.bool_}
numbers.Real.register(Expr)

#: Exactly π, for a traced function or a bound. `math.pi` is a float a little below it.
pi: Any = Expr(("pi",))
