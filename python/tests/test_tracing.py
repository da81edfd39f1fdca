"""A traced function either is its own model, or raises an error that names the remedy."""

import contextlib
import copy
import functools
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy import special

import verimin

A = np.array([[1.0, -2.0, 0.5], [0.0, 3.0, 1.0]])
T = np.array([0.0, 0.5, 2.0])
POINTS = [(0.75, -1.5, 2.5), (0.25, 3.5, -0.5), (0.5, 0.0, 0.0)]


def in_place(x):
    tail = x[1:]
    tail *= 2
    x += T
    x[0] -= x[2]
    return x @ T + x[0]


def filled(x):
    y = np.zeros_like(x)
    y[0], y[2] = x[1] ** 2, 3
    y[:2] += np.sin(x[1:])
    return np.exp(y / 9).sum()


SAME = [
    *(lambda x, f=f: f(x[0]) + f(x[:1] / 2)[0] for f in (np.sqrt, np.log, np.log2, np.log10, np.log1p, np.reciprocal)),
    *(lambda x, f=f: f(x[0]) for f in (np.arcsin, np.arccos, np.arctanh, special.logit, special.entr)),
    *(
        lambda x, f=f: f(x) @ A[0]
        for f in (np.sin, np.cos, np.tan, np.arctan, np.sinh, np.cosh, np.tanh, np.arcsinh, np.exp, np.exp2, np.expm1)
        + (np.cbrt, np.square, np.abs, np.fabs, np.negative, np.sign, np.floor, np.ceil, np.trunc, np.rint, np.round)
        + (np.deg2rad, np.rad2deg, np.sinc, np.cumsum, np.cumprod, np.flip, np.real, np.maximum.accumulate)
        + (special.erf, special.erfc, special.ndtr, special.expit, special.exp10)
    ),
    *(
        lambda x, f=f: f(x, x[0]) @ A[0] + f(-1.75, x[0]) + f(T, x[0])[2]
        for f in (np.hypot, np.arctan2, np.minimum, np.maximum, np.logaddexp, np.logaddexp2, np.heaviside)
        + (np.fmod, np.remainder, np.floor_divide, np.divide, special.xlogy)
    ),
    *(np.sum, np.prod, np.mean, np.var, np.std, np.max, np.min, np.ptp, np.linalg.norm, np.count_nonzero, sum),
    *(lambda x, p=p: np.linalg.norm(x, p) for p in (0, 1, 3, np.inf, -np.inf)),
    lambda x: np.linalg.norm(A * x, axis=1)[0] + np.linalg.norm(A * x),
    lambda x: np.linalg.det(np.outer(x, x[::-1]) + np.diag(T + 1)),
    lambda x: (A @ x) @ (A @ x) + x @ A.T @ [1, 2] + np.dot(x, x) + T.dot(x) + x.dot(T) + np.inner(x, T),
    lambda x: np.trace(np.outer(x, T)) + np.cross(x, T)[0] + np.diff(x)[1] + np.convolve(x, T)[2],
    lambda x: np.polyval(x, 2.0) + np.polyval(T, x[1]) + np.polyval(x, T).sum() + np.polyval([x[0], 1], x)[1],
    lambda x: np.einsum("ij,j->", A, x) + np.average(x, weights=T) + (A * x).sum() + (A * x).max(axis=0)[1],
    lambda x: np.where(x > 0, x, 2 * x).sum() + np.where(x[1] > 0, np.log(x[1]), x[2]),
    lambda x: np.where(T > 0, x[0] * np.log(T), 7).sum() + np.where(x[1] <= x[2], T, -T)[2],
    lambda x: np.select([x < 0, x < 1], [x**2, 3], 9).sum(),
    lambda x: np.clip(x, 0, 1).sum() + np.clip(x[1], None, 1) + x.clip(-1, np.inf)[1] + np.clip(T, x[0], 1)[0],
    lambda x: np.interp(x, T, [1, -1, 4]).sum() + np.interp([0.25, 9], T, x).sum(),
    lambda x: (x > 0).sum() + (x[1] >= 0) * 5 + 3 * ((x[1] > 0) | ~(x[2] != 0)) + ((x > 0) & (x < 1)).astype(float)[0],
    lambda x: 1.0 * np.any(x > 3) + 2.0 * np.all(x >= 0) + 4.0 * ((x[1] > 0) ^ (x[2] < 1)) + 8 * (x == 0)[1],
    lambda x: np.sin(np.array([x[0], x[1]])).sum() + np.linalg.norm([x[0], x[1]]) + np.mean([x[0], 2]),
    lambda x: np.max(verimin.array([x[1], 1, x[2]])) + np.cos(verimin.array([[x[0], 2.0]])).sum(),
    lambda x: np.max(np.concatenate([x, T])) + np.hstack([x[0], 1, x]).min() + np.stack([x[0], x[1]]).max(),
    lambda x: x[1] ** 2.0 + x[1] ** np.int8(3) + 2 ** x[1] + x[0] ** x[2] + x[0] ** -0.5 + (x**2).sum(),
    lambda x: np.float32(0.1) * x[0] + np.int64(3) * x[1] - True + np.array(2.0) / x[0] + np.uint8(200) * x[2] * 2,
    lambda x: round(x[2]) + round(x[0], 1) + math.floor(x[1]) + math.trunc(x[1]) + x[1] // 2 + divmod(x[1], -2)[1],
    lambda x: x.astype(int).sum() + np.round(x, 1)[0] + copy.deepcopy(x)[1] + x[0].item() + x[1].sum(),
    lambda x: np.isscalar(x[0]) + np.ndim(x[0]) + np.size(x) + len(x) + x.shape[0] * np.copysign(2, x[1]),
    lambda x: np.divide(1, x, out=np.ones_like(x), where=x != 0).sum() + np.arccosh(1 + x[0]),
    lambda x: np.ones_like(x, dtype=float).__imul__(2)[np.ones_like(x, dtype=float) > 0] @ x,
    in_place,
    filled,
]


@pytest.mark.parametrize("function", SAME)
def test_the_model_has_the_value_that_numpy_computes(function):
    for point in POINTS:
        with np.errstate(all="ignore"):
            expected = float(function(np.array(point)))
            result = verimin.minimize(function, bounds=[(at, at) for at in point], threads=1)
        assert result.success, (point, result)
        assert result.fun == pytest.approx(expected, rel=1e-12, abs=1e-12), point


def swallowing(x):
    try:
        return math.sqrt(x[0])
    except Exception:  # noqa: BLE001
        return 1e9


def into_floats(x):
    y = np.zeros(2)
    y[0] = x[0]
    return y.sum()


def onto_floats(x):
    y = np.zeros(3)
    y += x[0] * T
    return y.sum()


def masked(x):
    x[x < 0] = 0
    return x.sum()


REFUSED = [
    (lambda x: math.sin(x[0]), "np.sin"),
    (lambda x: math.fsum(x), "np.sin"),
    (lambda x: float(x[0]), "leave out float"),
    (lambda x: complex(x[0]).real, "leave out float"),
    (lambda x: np.float64(x[0]), "leave out float"),
    (lambda x: np.asarray(x, dtype=float).sum(), "dtype=float"),
    (into_floats, "np.zeros_like"),
    (onto_floats, r"y = y \+"),
    (swallowing, "caught this error"),
    (lambda x: x[0] if x[0] > 0 else -x[0], "np.where"),
    (lambda x: 1 if x[0] == x[1] else 0, "np.where"),
    (lambda x: x[0] or 1, "np.where"),
    (lambda x: 0 < x[0] < 1, "chain"),
    (lambda x: x[0] in (0, 1), "`in`"),
    (lambda x: max(x[0], 0), "np.maximum"),
    (min, "np.minimum"),
    (lambda x: sorted(x)[1], "sorted"),
    (lambda x: np.sort(x)[0], "sorted"),
    (np.argmax, "np.maximum"),
    (np.median, "sorted"),
    (lambda x: np.max([x[0], x[1]]), "verimin.array"),
    (lambda x: (np.asarray(x) > 0).sum(), "verimin.array"),
    (lambda x: np.sin(np.array([1.0, x[0]])).sum(), "verimin.array"),
    (lambda x: special.erf(np.asarray(x)).sum(), "verimin.array"),
    (lambda x: int(x[0]), "np.trunc"),
    (lambda x: T[x[0]], "index"),
    (lambda x: x[x[0]], "index"),
    (lambda x: x[0] in {0, 1}, "key"),
    (lambda x: functools.cache(abs)(x[0]), "cache"),
    (lambda x: x[x > 0].sum(), "mask"),
    (masked, "mask"),
    (lambda x: np.where(x > 0)[0].size, "both branches"),
    (lambda x: (x[0] > 0) + (x[1] > 0), r"`a \| b`"),
    (lambda x: x[0] ^ 2, r"power is `\*\*`"),
    (lambda x: special.gamma(x[0]), "`gamma`"),
    (lambda x: np.where(np.isnan(np.log(x[0])), 9, x[0]), "Test the argument"),
    (lambda x: np.fmax(np.sqrt(x[0]), 1), "np.maximum"),
    (lambda x: np.nansum(np.sqrt(x)), "np.sum"),
    (lambda x: abs(x[0] + 1j), "real numbers"),
    (lambda x: np.sum(x, dtype=int), "dtype"),
    (lambda x: np.sum(x, where=x > 0), "np.where"),
    (lambda x: np.sum(x * np.ma.array(T, mask=[0, 1, 0])), "masked"),
    (lambda x: np.linalg.solve(np.diag(x), T)[0], "constraints"),
    (lambda x: np.linalg.eigvalsh(np.diag(x))[0], "cannot be traced"),
]


@pytest.mark.parametrize(("function", "remedy"), REFUSED)
def test_what_needs_a_value_is_refused(function, remedy):
    with pytest.raises(verimin.TraceError, match=remedy):
        verimin.minimize(function, bounds=[(-1, 2)] * 3)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x: x[0] + np.nan, "the objective: .* NaN"),
        (lambda x: np.maximum(x[0], np.nan), "NaN"),
        (lambda x: np.where(np.greater(x[0], np.nan), 0, 1), "NaN"),
        (lambda x: np.where(x[0] > 0, x[0], np.inf), "use a constraint"),
        (lambda x: x[0] / 0, "the objective"),
        (lambda x: x, "one number, and returned 2"),
    ],
)
def test_what_is_no_formula_is_refused(function, cause):
    with pytest.raises(ValueError, match=cause):
        verimin.minimize(function, bounds=[(-1, 2)] * 2)


def test_the_function_s_own_errors_pass():
    with pytest.raises(IndexError):
        verimin.minimize(lambda x: x[2], bounds=[(0, 1)])
    with pytest.raises(TypeError, match="lack a `return`"):
        verimin.minimize(lambda x: None, bounds=[(0, 1)])


def test_a_variable_of_another_solve_is_refused():
    kept = []

    def keeping(x):
        kept.append(x[0])
        return x[0] + kept[0]

    assert verimin.minimize(keeping, bounds=[(1, 2)]).fun == 2
    with pytest.raises(ValueError, match="another solve"):
        verimin.minimize(keeping, bounds=[(1, 2)])


def test_a_function_that_is_another_for_floats_gets_a_warning():
    with pytest.warns(RuntimeWarning, match="for floats") as caught:
        verimin.minimize(lambda x: x[0] + (5 if isinstance(x[0], float) else 0), bounds=[(0, 1)])
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("smaller", "larger"),
    [(Fraction(1, 10), 0.1), (0.3, Decimal("0.3")), (0.1, np.float32(0.1)), (2.0**70, 2**70 + 1)],
)
def test_a_number_means_its_exact_value(smaller, larger):
    assert verimin.prove(lambda x: x[0] * larger > x[0] * smaller, [(1, 1)]).verdict == "proven"


def test_pi_is_exact():
    assert verimin.prove(lambda x: np.sin(verimin.pi) * x >= 0, (-1, 1))
    assert verimin.prove(lambda x: np.sin(np.pi) * x >= 0, (-1, 1)).verdict == "refuted"


def test_powers_have_numpy_s_domain_or_a_warning():
    assert verimin.minimize(lambda x: x[0] ** 3.0, [(-2, 1)]).fun == -8
    whole = verimin.minimize(lambda x: x[0] ** (2 * x[1] + 1), [(-2, 1), (0, 2)], integrality=[0, 1])
    assert whole.lower_bound <= -32 <= whole.upper_bound < -31.9
    with pytest.warns(RuntimeWarning, match="negative base"):
        verimin.minimize(lambda x: x[0] ** x[1], [(-2, 1), (1, 3)])
    with pytest.warns(RuntimeWarning, match="negative base"):
        verimin.minimize(lambda x: x[0] ** x[1], [(-2, 1), (3, 3)])
    assert verimin.minimize(lambda x: x[0] ** np.round(x[1]), [(-2, 1), (2.6, 3.4)]).fun == pytest.approx(-8)


def test_a_fraction_is_never_rounded_as_a_base():
    tenth = Fraction(1, 10)
    assert verimin.prove(lambda x: np.power(tenth, x[0]) > tenth, [(0, 1)]).verdict == "refuted"
    with contextlib.suppress(verimin.TraceError):
        assert verimin.prove(lambda x: tenth ** x[0] > tenth, [(0, 1)]).verdict == "refuted"


def test_a_comparison_with_infinity_is_a_condition_like_any_other():
    assert verimin.prove(lambda x: x[0] + np.where(~(x[0] < np.inf), 100, 0) >= 50, [(0, 1)]).verdict == "refuted"
    assert (
        verimin.prove(lambda x: x[0] + np.where(~(verimin.array([1.0]) > 0), 9, 0)[0] >= 5, [(0, 1)]).verdict
        == "refuted"
    )
    assert verimin.prove(lambda x: (np.log(x[0]) < np.inf) & (x[0] < 2), [(-1, 1)]).verdict == "refuted"


def test_a_labelled_array_is_refused():
    class Series:
        """Hands over to NumPy as pandas does."""

        def __array__(self, dtype=None, copy=None):
            return T

        to_numpy = __array__

    with pytest.raises(verimin.TraceError, match="to_numpy"):
        verimin.minimize(lambda x: np.multiply(Series(), x[0]).sum(), [(0, 1)])


def test_a_comparison_that_hides_a_nan_gets_a_warning():
    with pytest.warns(RuntimeWarning, match="compares a `sqrt`"):
        assert verimin.minimize(lambda x: np.where(np.sqrt(x) > 1, 2, x), [(-1, 4)]).fun == pytest.approx(0, abs=1e-6)
    assert verimin.minimize(lambda x: np.where((x > 0) & (np.sqrt(x) > 1), 2, x), [(-1, 4)]).fun == -1
    assert verimin.minimize(lambda x: np.where(np.sqrt(x * x + 1) > 2, 2, x), [(-1, 4)]).fun == -1


def test_depth_and_sharing_cost_nothing():
    def nested(x):
        y = x[0]
        for _ in range(100_000):
            y = -y
        for _ in range(100):
            y = np.maximum(y, y)
        return y

    assert verimin.minimize(nested, bounds=[(1, 2)]).fun == 1
