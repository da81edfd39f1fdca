"""`minimize`, `roots` and `prove`."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _arguments, _results
from . import _expr as e
from ._array import plain
from ._model import Model
from ._results import Decision, Result, Roots
from ._search import Options, checked, search
from ._trace import Trace, call, compare_with_floats, entries

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack


def minimize(
    fun: Callable[..., Any],
    x0: Any = None,
    args: Any = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    jac: Any = None,
    tol: float | None = None,
    all_minimizers: bool = False,
    options: Options | None = None,
    **keywords: Unpack[Options],
) -> Result:
    """Finds the global minimum of `fun(x, *args)`, and proves bounds on it.

    Parameters
    ----------
    fun
        Returns one number. It is traced: called with variables in place of floats.
    x0
        A point to try first. As in SciPy's global optimisers, the bounds may stand here instead.
    bounds
        A pair `(lower, upper)` for each variable, with `None` for no bound, or a `scipy.optimize.Bounds`.
    constraints
        One or several of: a function that returns comparisons, such as `lambda x: x[0] * x[1] >= 1`; a
        `LinearConstraint`; a `NonlinearConstraint`; a dictionary with `type`, `fun` and `args`.
    integrality
        For each variable, whether it takes whole values only.
    jac
        Not needed. If it is `True`, `fun` returns a pair, whose second part is ignored.
    tol
        Both `abs_gap` and `rel_gap`.
    all_minimizers
        Also enclose every global minimiser, in the result's `clusters`.
    options, **keywords
        See `Options`.
    """
    if bounds is None and x0 is not None and (_arguments.is_bounds_object(x0) or plain(x0).ndim == 2):
        x0, bounds = None, x0
    settings = {
        "abs_gap": tol,
        "rel_gap": tol,
        **_arguments.start(x0, "x0"),
        **checked({**(options or {}), **keywords}),
    }
    trace = _arguments.vector(bounds, integrality, x0)

    def objective(x: Any) -> Any:
        returned = fun(x, *_arguments.extra(args))
        values = entries(returned[0] if jac is True else returned, "the objective")
        if len(values) != 1:
            raise ValueError(f"the objective must return one number, and returned {len(values)}")
        return values[0]

    formula = call(objective, trace.variables())
    result = least(trace, e.node(formula), constraints, all_minimizers, settings)
    compare_with_floats(objective, [formula], result)
    return result


def least(
    trace: Trace, objective: e.Node, constraints: Any, all_minimizers: bool, options: Mapping[str, Any]
) -> Result:
    _arguments.constrain(trace, constraints)
    model = trace.model(objective=objective)
    job = search(model, "minimizers" if all_minimizers else "solve", options)
    return _results.result(Model(model), job, trace.labels)


def roots(
    fun: Callable[..., Any],
    bounds: Any,
    args: Any = (),
    *,
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Roots:
    """Encloses every point within the bounds at which all that `fun(x, *args)` returns is 0.

    The other parameters are those of `minimize`.
    """
    trace = _arguments.vector(bounds, integrality)
    values = entries(call(fun, trace.variables(), *_arguments.extra(args)), "the function")
    for index, value in enumerate(values):
        if isinstance(value, (e.Condition, bool, np.bool_)):
            raise TypeError("the function must return the numbers that are to be 0: write `a - b` for `a == b`")
        trace.constrain(f"fun[{index}]", e.Condition(("==", e.node(value), 0)))
    _arguments.constrain(trace, constraints)
    model = trace.model()
    return _results.roots(Model(model), search(model, "minimizers", options))


def prove(
    claim: Callable[..., Any],
    bounds: Any,
    args: Any = (),
    *,
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Decision:
    """Proves that `claim(x, *args)` is defined and true within the bounds and the constraints, or refutes it.

    The claim returns one or several inequalities, as `lambda x: np.exp(x) >= 1 + x` does. The other parameters are
    those of `minimize`. The result is true only if the claim is proven.
    """
    trace = _arguments.vector(bounds, integrality)
    parts = entries(call(claim, trace.variables(), *_arguments.extra(args)), "the claim")
    if not parts or not all(isinstance(part, e.Condition) for part in parts):
        raise TypeError("the claim must return inequalities in the variables, such as `f(x) >= 0`, with finite sides")
    _arguments.constrain(trace, constraints)
    model = trace.model(claim=functools.reduce(e.both, parts).test)
    return _results.decision(Model(model), search(model, "prove", options))
