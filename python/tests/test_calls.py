"""The calls, in SciPy's conventions."""

import math
import pickle
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import scipy.sparse
from scipy import optimize

import verimin

SQUARE = [(-3, 3), (-3, 3)]


def assert_optimum(result, optimum):
    assert result.success and result.status == "optimal", result
    assert result.lower_bound <= optimum <= result.upper_bound <= result.lower_bound + 2e-6 * max(1, abs(optimum))


def camel(x):
    return (4 - 2.1 * x[0] ** 2 + x[0] ** 4 / 3) * x[0] ** 2 + x[0] * x[1] + (4 * x[1] ** 2 - 4) * x[1] ** 2


def test_the_result_has_scipy_s_fields_beside_the_proof():
    result = verimin.minimize(camel, [1.7, -0.8], bounds=SQUARE)
    assert_optimum(result, -1.0316284534898774 - 1e-15)
    assert result.fun == result["fun"] == result.upper_bound == pytest.approx(camel(result.x))
    assert np.all((result.box[:, 0] <= result.x) & (result.x <= result.box[:, 1]))
    assert "proven" in result.message and "lower_bound: -1.03" in repr(result)
    assert list(result.values) == ["x[0]", "x[1]"]
    assert_optimum(pickle.loads(pickle.dumps(result)).model.solve(), -1.0316284534898774 - 1e-15)


@pytest.mark.parametrize(
    "where",
    [
        {"bounds": [(1, None), (None, 9)]},
        {"bounds": np.array([[1, np.inf], [-9, 9]])},
        {"bounds": zip([1, -9], [9, 9], strict=True)},
        {"bounds": optimize.Bounds([1, -9], 9)},
        {"bounds": optimize.Bounds(-9, 9), "x0": [0, 0], "constraints": optimize.Bounds([1, -np.inf])},
        {"x0": [(1, 9), (-9, 9)]},
    ],
)
def test_each_form_of_bounds(where):
    assert_optimum(verimin.minimize(lambda x, shift: x @ x + shift, args=2, **where), 3)


@pytest.mark.parametrize(
    ("constraints", "duals"),
    [
        (lambda x: x[0] + 2 * x[1] >= 5, [2]),
        (lambda x: [x[0] <= 2, 5 == x @ [1, 2]], [0, 2]),
        ({"type": "eq", "fun": lambda x, b: x @ [1, 2] - b, "args": (5,), "jac": None}, [2]),
        ([{"type": "ineq", "fun": lambda x: np.array([x[0], x[0] + 2 * x[1] - 5])}], [0, 2]),
        (optimize.LinearConstraint([[1, 0], [-1, -2]], [-np.inf, -8], [np.inf, -5]), [0, -2]),
        (optimize.LinearConstraint(scipy.sparse.csr_array([[1, 2], [0, 0]]), [5, 0], [5, 1]), [2, 0]),
        ([optimize.NonlinearConstraint(lambda x: (x[0] + 2 * x[1]) ** 3, 125, 999), lambda x: x <= 3], [2 / 75, 0, 0]),
        (lambda x: (x[0] <= -2.5) | (x[0] + 2 * x[1] >= 5), [2]),
    ],
)
def test_each_form_of_constraint_and_its_duals(constraints, duals):
    result = verimin.minimize(lambda x: x @ x, SQUARE, constraints=constraints)
    assert_optimum(result, 5)
    assert result.x == pytest.approx([1, 2], abs=3e-3)
    assert result.dual_estimates == pytest.approx(duals, rel=1e-2)


def test_integers_gradients_and_tolerances():
    def with_gradient(x):
        return (x[0] - 0.75) ** 2 + (x[1] - 0.75) ** 2, 2 * (x - 0.75)

    result = verimin.minimize(with_gradient, SQUARE, integrality=[True, False], jac=True, tol=1e-10)
    assert result.x[0] == 1 and 1 / 16 - 1e-10 <= result.lower_bound <= 1 / 16 <= result.upper_bound


def test_infeasible_and_unbounded():
    far = [lambda x: x @ x <= 1, lambda x: [x[1] >= 0, x[0] >= 2]]
    result = verimin.minimize(np.sum, SQUARE, constraints=far)
    assert (result.status, result.success, result.fun, result.box) == ("infeasible", False, math.inf, None)
    assert result.conflict == ["constraints[0]", "constraints[1][1]"] and np.isnan(result.x).all()
    result = verimin.minimize(np.sum, [(0, 1), (None, 0)])
    assert result.status == "unbounded" and "`x[1]` falls" in result.message
    assert "NOT the problem" in verimin.minimize(np.sum, SQUARE, constraints=far, relax=1).message


@pytest.mark.parametrize(
    ("keywords", "error", "cause"),
    [
        ({"bounds": None}, TypeError, "give `bounds`"),
        ({"bounds": [(0, 1, 2)]}, ValueError, "a pair"),
        ({"bounds": [(1, 0)]}, ValueError, r"`x\[0\]`: its bounds are empty"),
        ({"bounds": [(0, np.nan)]}, ValueError, "NaN"),
        ({"x0": [0, 0, 0]}, ValueError, "2 entries, where 3"),
        ({"x0": [0, np.nan]}, ValueError, "not finite"),
        ({"integrality": [2, 0]}, ValueError, "0 or 1"),
        ({"constraints": lambda x: x[0] - 1}, TypeError, "not a comparison"),
        ({"constraints": lambda x: x[0] < 1}, ValueError, "strict"),
        ({"constraints": lambda x: x[0] != 1}, ValueError, "cannot use"),
        ({"constraints": {"type": "ineq", "fun": lambda x: x[0] >= 1}}, TypeError, "must return numbers"),
        ({"constraints": {"type": "leq", "fun": sum}}, ValueError, "'eq' or 'ineq'"),
        ({"constraints": optimize.LinearConstraint([1, 2, 3], 0, 1)}, ValueError, "3 columns"),
        ({"constraints": optimize.NonlinearConstraint(sum, np.nan, 1)}, ValueError, "NaN"),
        ({"constraints": [3]}, TypeError, "is a int"),
        ({"method": "BFGS"}, TypeError, "leave out `method`"),
        ({"options": {"maxiter": 5}}, TypeError, "node_limit"),
        ({"timelimit": 1}, TypeError, "time_limit"),
        ({"time_limit": -1}, ValueError, "`time_limit` cannot be -1"),
        ({"threads": "two"}, TypeError, "`threads`"),
        ({"abs_gap": math.nan}, ValueError, "abs_gap"),
    ],
)
def test_bad_arguments_are_named(keywords, error, cause):
    with pytest.raises(error, match=cause):
        verimin.minimize(np.sum, **{"bounds": SQUARE, **keywords})


def test_all_minimizers_and_their_picture():
    result = verimin.minimize(camel, SQUARE, all_minimizers=True)
    assert [cluster.unique for cluster in result.clusters] == [True, True]
    assert result.clusters[0].x == pytest.approx([-0.0898420, 0.7126564], abs=1e-6)
    assert "2 clusters hold every global minimiser" in result.to_svg("x[1]", 0)


def test_a_notebook_gets_well_formed_markup():
    Path("odd.nl").write_text(
        "g3 1 1 0\n 1 0 1 0 0\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n 0 1\n 0 5\n 0 0 0 0 0\n"
        "O0 0\nn0\nb\n0 1 2\nG0 1\n0 1\n"
    )
    Path("odd.col").write_text("<b>&c\n")
    model = verimin.Model.read("odd.nl")
    for result in (model.solve(), model.minimizers()):
        page = ElementTree.fromstring(result._repr_html_())
        assert "<b>&c" in page[0].text and page[1].tag.endswith("svg")


def decay(t, a, k):
    return a * np.exp(-k * t)


TIMES = np.linspace(0, 3, 12)
LEVELS = decay(TIMES, 4, 0.7) + 0.05 * np.sin(17 * TIMES)


@pytest.mark.parametrize(
    "weights",
    [{}, {"sigma": 1 + TIMES}, {"sigma": np.full(12, 0.5), "absolute_sigma": True}, {"sigma": np.eye(12) + 0.25}],
)
def test_a_fit_agrees_with_scipy_s_where_that_is_right(weights):
    expected = optimize.curve_fit(decay, TIMES, LEVELS, **weights)
    fit = verimin.curve_fit(decay, TIMES, list(LEVELS), bounds=([0, 0], [10, 2]), **weights)
    popt, pcov = fit
    assert fit.success and list(fit.values) == ["a", "k"]
    assert popt == pytest.approx(expected[0], rel=1e-4) and pcov == pytest.approx(expected[1], rel=1e-3)
    assert np.array_equal(pickle.loads(pickle.dumps(fit)).pcov, pcov)


def test_a_fit_passes_the_local_minimum_at_which_scipy_s_stops():
    def wave(t, a, w):
        return a * np.sin(w * t)

    y, bounds = wave(TIMES, 2, 7), (0, [5, 10])
    assert optimize.curve_fit(wave, TIMES, y, p0=[1, 1], bounds=bounds)[0][1] < 6
    assert verimin.curve_fit(wave, TIMES, y, p0=[1, 1], bounds=bounds).x == pytest.approx([2, 7], abs=1e-3)


def test_a_fit_with_two_predictors_a_constraint_and_any_number_of_parameters():
    grid = np.array([[0, 1, 2, 3], [1, 0, 1, 5]])
    fit = verimin.curve_fit(
        lambda t, *p: p @ t, grid, [2, 1, 4, 13], bounds=([0, 0], 9), constraints=lambda p: p[0] == p[1]
    )
    assert fit.values == pytest.approx({"p[0]": 119 / 75, "p[1]": 119 / 75}, abs=1e-3)


def test_a_fit_that_is_not_proven_warns_when_unpacked():
    fit = verimin.curve_fit(decay, TIMES, LEVELS, bounds=(0, 9), node_limit=0)
    with pytest.warns(RuntimeWarning, match="not proven"):
        _, _ = fit


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"ydata": np.where(TIMES == 0, np.nan, LEVELS)}, r"ydata\[0\] is nan"),
        ({"ydata": LEVELS[:, None]}, "shape"),
        ({"xdata": [], "ydata": []}, "empty"),
        ({"sigma": TIMES}, "positive"),
        ({"bounds": [(0, 10), (0, 2)]}, "all lower bounds and then"),
        ({"f": lambda t, *p: p[0] * t}, "number of parameters"),
    ],
)
def test_bad_data_are_named(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        verimin.curve_fit(**{"f": decay, "xdata": TIMES, "ydata": LEVELS, **keywords})


def test_roots():
    found = verimin.roots(lambda x, radius: [x @ x - radius**2, x[0] * x[1] - 12], [(-9, 9)] * 2, args=(5,))
    assert found.success and found.unique.all() and "exactly 4" in found.message
    assert found.x == pytest.approx(np.array([[-4, -3], [-3, -4], [3, 4], [4, 3]]))
    assert "4 clusters" in found._repr_svg_()
    assert verimin.roots(np.sin, (1, 7)).x.ravel() == pytest.approx([math.pi, 2 * math.pi])
    none = verimin.roots(lambda x: x**2 + 1, (-9, 9))
    assert none.success and none.x.shape == (0, 1)
    double = verimin.roots(lambda x: np.cos(x) - 1, (-1, 2))
    assert len(double.x) == 1 and (double.unique[0] or "none or several" in double.message)
    with pytest.raises(TypeError, match="`a - b`"):
        verimin.roots(lambda x: x == 1, (0, 2))


def test_prove():
    assert verimin.prove(lambda x: np.exp(x) >= 1 + x, SQUARE)
    assert verimin.prove(lambda x: np.sin(x) >= -1e-30, (0, math.pi))
    refuted = verimin.prove(lambda x: x[0] * x[1] < 0.5, SQUARE, constraints=lambda x: x @ x <= 1.5)
    assert not refuted and refuted.verdict == "refuted" and refuted.x.prod() >= 0.5
    assert "refuted" in refuted._repr_html_()
    with pytest.raises(TypeError, match="inequalities"):
        verimin.prove(lambda x: x[0], SQUARE)


def test_a_model_from_a_file():
    Path("fit.vm").write_text("size m; param y[m]; var c in [-9, 9]; maximize -sum(i in 0..m, (c - y[i])^2);")
    model = verimin.Model.read(Path("fit.vm"))
    result = model.param("y", np.array([1, 2, 6])).solve()
    assert_optimum(result, -14)
    assert result.fun == result.lower_bound and result.values == pytest.approx({"c": 3})
    assert "convex" in result.model.explain()
    assert verimin.Model.parse("var x in [0, 1]; prove x^2 <= x;").prove()
    for mistake, cause in [
        (model.solve, "`m`|`y`"),
        (lambda: model.param("z", 1), "no parameter `z`"),
        (lambda: verimin.Model.read("none.vm"), "no such file"),
        (lambda: verimin.Model.read("fit.vm", writer="gams"), "jump"),
        (lambda: verimin.Model.parse("var x; minimize y;"), "line 1|1:17"),
    ]:
        with pytest.raises(ValueError, match=cause):
            mistake()
