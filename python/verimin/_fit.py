"""`curve_fit`."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _arguments
from . import _expr as e
from ._array import each, plain, traced
from ._calls import least
from ._results import Floats, Result
from ._search import Options, checked, warn
from ._trace import call, compare_with_floats

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack


@dataclass(kw_only=True, repr=False, eq=False)
class Fit(Result):
    """The result of `curve_fit`, whose objective is the sum of the squared residuals.

    Like SciPy's it unpacks as `popt, pcov`, with a warning unless the fit is proven to be the best.
    """

    #: The covariance, or until that is first asked for, the function that computes it.
    _covariance: Floats | Callable[[], Floats] = field(default_factory=lambda: np.empty((0, 0)))

    @property
    def pcov(self) -> Floats:
        """The parameters' covariance, estimated from the Jacobian at `x` as SciPy does. It is not proven."""
        if callable(self._covariance):
            self._covariance = self._covariance()
        return self._covariance

    def __iter__(self) -> Iterator[Floats]:
        return iter([self[0], self[1]])

    def __getitem__(self, key: str | int) -> Any:
        if isinstance(key, str):
            return super().__getitem__(key)
        name = ("x", "pcov")[key]
        if name == "x" and not self.success:
            warn(f"the fit is not proven to be the best. {self.message}")
        return getattr(self, name)

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_covariance": self.pcov}


def curve_fit(
    f: Callable[..., Any],
    xdata: Any,
    ydata: ArrayLike,
    p0: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    *,
    bounds: Any = (-np.inf, np.inf),
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    all_minimizers: bool = False,
    **options: Unpack[Options],
) -> Fit:
    """Finds the parameters for which `f(xdata, *parameters)` is nearest to `ydata` in least squares, and proves it.

    Parameters
    ----------
    f
        The curve. It is traced: called with floats for `xdata`, and with variables for the parameters.
    p0
        Parameters to try first.
    sigma
        The standard deviation of each point, or the points' covariance matrix.
    absolute_sigma
        Whether `pcov` takes `sigma` as it is, and does not scale it to the residuals.
    bounds
        As in SciPy's `curve_fit`: a pair of all lower bounds and all upper bounds, or a `Bounds`.

    The others are those of `minimize`. A constraint gets the parameters as one array.
    """
    settings = {**_arguments.start(p0, "p0"), **checked(options)}
    if not _arguments.is_bounds_object(bounds) and len(bounds) != 2:
        raise ValueError(f"bounds {BOUNDS}")
    lower, upper = (bounds.lb, bounds.ub) if _arguments.is_bounds_object(bounds) else bounds
    names = _names(f, p0, max(plain(lower).size, plain(upper).size))
    ends = zip(names, *(_arguments.spread(side, len(names), "bounds") for side in (lower, upper)), strict=True)
    for name, low, high in ends:
        if low is not None and high is not None and e.greater(low, high) is np.True_:
            raise ValueError(f"`{name}` would lie between {low} and {high}, but bounds {BOUNDS}")

    # As in SciPy, `xdata` may also be any object that `f` understands.
    t = _finite(xdata, "xdata") if isinstance(xdata, (list, tuple)) or hasattr(xdata, "__array__") else xdata
    y = _finite(ydata, "ydata")
    if y.size == 0:
        raise ValueError("ydata is empty")
    weigh = _weighing(sigma, y.size)

    def residuals(parameters: Any) -> Any:
        returned = f(t.copy() if isinstance(t, np.ndarray) else t, *parameters)
        if returned is None:
            raise TypeError("the curve returned None; it may lack a `return`")
        curve = plain(returned)
        if curve.size != 1 and curve.shape != y.shape:
            raise ValueError(f"the curve has the shape {curve.shape}, and ydata has {y.shape}")
        return weigh(np.ravel(traced(curve) - y))

    trace = _arguments.declare(names, lower, upper, integrality)
    formulas = call(residuals, trace.variables())
    result = least(trace, e.node(np.sum(each(e.power, formulas, 2))), constraints, all_minimizers, settings)
    compare_with_floats(lambda x: np.sum(residuals(x) ** 2), formulas, result)

    def covariance() -> Floats:
        unknown, spare = np.full((len(names),) * 2, np.inf), y.size - len(names)
        if result.box is None or (spare <= 0 and not absolute_sigma):
            return unknown
        jacobian = np.array(trace.jacobian(list(formulas), result.x.tolist()))
        if not np.isfinite(jacobian).all():
            return unknown
        inverse = np.linalg.pinv(jacobian, np.finfo(float).eps * max(jacobian.shape))
        return np.asarray(inverse @ inverse.T * (1.0 if absolute_sigma else result.fun / spare))

    return Fit(**vars(result), _covariance=covariance)


BOUNDS = "must be all lower bounds and then all upper bounds, as in ([0, 0], [10, 2])"


def _names(f: Callable[..., Any], p0: Any, bounded: int) -> list[str]:
    """The parameters' names. Their number is that of `p0`, or else of the bounds, or else of `f`'s arguments."""
    try:
        declared = list(inspect.signature(f).parameters.values())
    except (TypeError, ValueError):
        declared = []
    known = [one.name for one in declared if one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD)][1:]
    count = np.size(p0) if p0 is not None else bounded if bounded > 1 else len(known)
    if count == 0:
        raise ValueError("the number of parameters is unknown; give `p0`, or bounds for each")
    return known[:count] + [f"p[{index}]" for index in range(len(known), count)]


def _finite(data: Any, what: str) -> Floats:
    if np.iscomplexobj(data) or np.ma.is_masked(data):
        raise ValueError(f"{what} must be real, with no masked entries")
    values = np.array(data, dtype=float, ndmin=1)
    for place in np.argwhere(~np.isfinite(values))[:1]:
        raise ValueError(f"{what}{place.tolist()} is {values[tuple(place)]}; leave that point out")
    return values


def _weighing(sigma: Any, count: int) -> Callable[[Any], Any]:
    """The function that makes the residuals independent, each with a deviation of 1."""
    if sigma is None:
        return lambda residuals: residuals
    spread = _finite(sigma, "sigma")
    if spread.shape == (count, count):
        try:
            weights = np.tril(np.linalg.inv(np.linalg.cholesky(spread)))
        except np.linalg.LinAlgError:
            raise ValueError("a matrix `sigma` must be positive definite") from None
        return lambda residuals: weights @ residuals
    if spread.size not in (1, count) or not (spread > 0).all():
        raise ValueError(f"sigma must be positive, with one entry or {count}; or be a matrix of {count} by {count}")
    return lambda residuals: residuals / spread.ravel()
