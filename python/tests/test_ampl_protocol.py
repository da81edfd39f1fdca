"""Solves Pyomo's models through the AMPL protocol alone, as `asl:verimin`."""

import json
import math
import re
import subprocess

import pyomo.environ as pyo
import pytest
from pyomo.common.errors import ApplicationError

Ended = pyo.TerminationCondition


def solve(model, **options):
    return pyo.SolverFactory("asl:verimin").solve(model, options=options)


def bounds(results):
    found = re.search(r"lie in \[(\S+), (\S+)\]", results.solver.message)
    return float(found[1]), float(found[2])


def assert_optimum(model, results, optimum):
    assert results.solver.termination_condition == Ended.optimal
    lower, upper = bounds(results)
    assert lower <= optimum <= upper
    assert upper - lower <= 1e-6 * max(1, abs(optimum))
    assert pyo.value(model.goal) == pytest.approx(optimum, rel=2e-6, abs=2e-6)


def hyperbola():
    """From its start, a local solver stops at (1, 4), worth -5. The best is (6, 2/3)."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 6), initialize=0.5)
    model.y = pyo.Var(bounds=(0, 4), initialize=4)
    model.area = pyo.Constraint(expr=model.x * model.y <= 4)
    model.goal = pyo.Objective(expr=-model.x - model.y)
    return model


def rugged():
    model = pyo.ConcreteModel()
    indices = range(20)
    model.x = pyo.Var(indices, bounds=(-9, 9))
    mixed = [sum(math.cos(i * j + 1) * model.x[j] for j in indices) for i in indices]
    terms = (pyo.sin(model.x[i] * mixed[i]) + pyo.cos(3 * model.x[i]) for i in indices)
    model.goal = pyo.Objective(expr=sum(terms))
    return model


def test_the_solver_is_found():
    solver = pyo.SolverFactory("asl:verimin")
    assert solver.available()
    assert solver.version() >= (0, 1, 0)


def test_optimal():
    model = hyperbola()
    assert_optimum(model, solve(model), -20 / 3)
    assert (model.x.value, model.y.value) == pytest.approx((6, 2 / 3), abs=1e-4)


def test_maximising_on_an_equation():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], bounds=(-3, 3))
    model.circle = pyo.Constraint(expr=model.x[1] ** 2 + model.x[2] ** 2 == 5)
    model.goal = pyo.Objective(expr=model.x[1] + 2 * model.x[2], sense=pyo.maximize)
    assert_optimum(model, solve(model), 5)


def test_integer():
    model = pyo.ConcreteModel()
    model.k = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    model.on = pyo.Var(domain=pyo.Binary)
    model.x = pyo.Var(bounds=(0, 5))
    model.switch = pyo.Constraint(expr=model.x * model.k <= 6 * model.on)
    model.goal = pyo.Objective(expr=(model.k - 2.5) ** 2 - model.x + model.on)
    # k = 1 gives 2.25 - 5 + 1, and k = 2 gives 0.25 - 3 + 1.
    assert_optimum(model, solve(model), -1.75)
    assert (model.k.value, model.on.value) in [(1, 1), (2, 1)]


def test_infeasible():
    model = hyperbola()
    model.far = pyo.Constraint(expr=model.x**2 + model.y**2 >= 40)
    assert solve(model).solver.termination_condition == Ended.infeasible


@pytest.mark.parametrize("limit", [{"node_limit": 20}, {"time_limit": 0.2}])
def test_limited(limit):
    model = rugged()
    results = solve(model, threads=1, **limit)
    assert results.solver.termination_condition == Ended.maxIterations
    assert next(iter(limit)) in results.solver.message
    lower, upper = bounds(results)
    assert -40.1 <= lower < upper
    if math.isfinite(upper):
        assert pyo.value(model.goal) == pytest.approx(upper, abs=1e-6)


def test_unbounded():
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.goal = pyo.Objective(expr=model.x)
    results = solve(model, time_limit=10)
    assert results.solver.termination_condition == Ended.unbounded
    assert bounds(results)[0] == -math.inf


def test_rounded_sevenths_are_infeasible_until_relaxed():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(7), domain=pyo.Binary)
    model.whole = pyo.Constraint(expr=sum(x / 7 for x in model.x.values()) == 1)
    model.goal = pyo.Objective(expr=model.x[0])
    results = solve(model)
    assert results.solver.termination_condition == Ended.infeasible
    assert "`relax` at 1e-9" in results.solver.message
    assert_optimum(model, solve(model, relax=1e-9), 1)


def test_a_whole_exponent_allows_a_negative_base():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(-2, 1))
    model.k = pyo.Var(domain=pyo.Integers, bounds=(0, 2))
    model.goal = pyo.Objective(expr=model.x ** (2 * model.k + 1))
    assert_optimum(model, solve(model), -32)


@pytest.mark.parametrize("name", ["my job", "gap=1", "Bob's job", "it's"])
def test_an_option_s_value_may_be_any_text(tmp_path, name):
    solve(hyperbola(), checkpoint=str(tmp_path / name))
    assert (tmp_path / name).exists()


def test_an_unknown_option_is_refused(caplog):
    with pytest.raises(ApplicationError):
        solve(hyperbola(), tolerance=1)
    assert "there is no option" in caplog.text


def test_a_converted_model_keeps_its_names_and_optimum(tmp_path):
    path = tmp_path / "model.nl"
    hyperbola().write(str(path), io_options={"symbolic_solver_labels": True})
    text = subprocess.check_output(["verimin", "convert", path])
    output = subprocess.check_output(["verimin", "solve", "-", "--json"], input=text)
    result = json.loads(output)
    assert result["lower_bound"] <= -20 / 3 <= result["upper_bound"]
    assert set(result["witness"]["point"]) == {"x", "y"}
    assert result["witness"]["constraints"][0]["label"] == "area"
