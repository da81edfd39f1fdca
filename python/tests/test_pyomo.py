"""Pyomo's models, through `SolverFactory("verimin")`."""

import io
import math
import signal
import sys

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.common.errors import ApplicationError
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements
from test_ampl_protocol import hyperbola, rugged

import verimin.pyomo  # noqa: F401

Ended = pyo.TerminationCondition
BOTH = pytest.mark.parametrize("solver", ["verimin", "asl:verimin"])


def solve(model, solver="verimin", **keywords):
    return pyo.SolverFactory(solver).solve(model, **keywords)


def assert_optimum(model, optimum, solver="verimin"):
    results = solve(model, solver)
    assert pyo.check_optimal_termination(results), results.solver.message
    assert pyo.value(model.goal) == pytest.approx(optimum, abs=1e-5, rel=1e-5)
    if solver == "verimin":
        assert optimum - 1e-4 < results.problem.lower_bound <= optimum <= results.problem.upper_bound < optimum + 1e-4


def line(lower=0, upper=10):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(lower, upper))
    return model


def test_the_plugin_needs_no_path(monkeypatch):
    monkeypatch.setenv("PATH", "")
    solver = pyo.SolverFactory("verimin")
    assert solver.available() and solver.version() >= (0, 1, 0)
    assert_optimum(hyperbola(), -20 / 3)


@BOTH
def test_duals_and_the_bound_as_suffixes(solver):
    model = hyperbola()
    model.slack = pyo.Constraint(expr=model.x + model.y >= 1)
    model.dual, model.bestbound = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    results = solve(model, solver, options={"bestbound": 1})
    assert (model.dual[model.area], model.dual[model.slack]) == (pytest.approx(-1 / 6), 0)
    assert -20 / 3 - 1e-4 < model.bestbound[model.goal] <= -20 / 3
    assert "dual values are estimates" in results.solver.message


def test_the_time_limit_keeps_the_result(capsys):
    model = rugged()
    results = solve(model, timelimit=1.5, tee=True, warmstart=True)
    assert results.solver.termination_condition == Ended.maxTimeLimit
    assert -40.1 <= results.problem.lower_bound < results.problem.upper_bound
    if math.isfinite(results.problem.upper_bound):
        assert pyo.value(model.goal) == pytest.approx(results.problem.upper_bound, abs=1e-6)
    assert "lower bound" in capsys.readouterr().out


def test_ctrl_c_keeps_the_result(monkeypatch):
    class Interrupting(io.StringIO):
        def write(self, text):
            if "lower bound" in text:
                signal.raise_signal(signal.SIGINT)
            return super().write(text)

    monkeypatch.setattr(sys, "stdout", Interrupting())
    results = solve(rugged(), tee=True)
    assert results.solver.termination_condition == Ended.userInterrupt and results.problem.lower_bound >= -40.1


@pytest.mark.parametrize(("sense", "bound"), [(pyo.minimize, math.inf), (pyo.maximize, -math.inf)])
def test_a_conflict_has_the_user_s_names(sense, bound):
    model = hyperbola()
    model.goal.sense = sense
    model.far = pyo.Constraint(expr=model.x**2 + model.y**2 >= 40)
    results = solve(model, load_solutions=False)
    assert (results.solver.termination_condition, len(results.solution)) == (Ended.infeasible, 0)
    assert results.problem.lower_bound == results.problem.upper_bound == bound
    assert "cannot all hold" in results.solver.message and ": `area`, `far`;" in results.solver.message


def test_advice_has_the_user_s_names():
    model = pyo.ConcreteModel()
    model.flow = pyo.Var(["north east"])
    model.goal = pyo.Objective(expr=model.flow["north east"])
    results = solve(model)
    assert results.solver.termination_condition == Ended.unbounded and results.problem.lower_bound == -math.inf
    assert "`flow[north east]` falls" in results.solver.message
    assert "symbolic_solver_labels" in solve(model, "asl:verimin").solver.message


def test_a_refusal_is_in_the_exception():
    with pytest.raises(ApplicationError, match="no option `tolerance`"):
        solve(hyperbola(), options={"tolerance": 1})


@BOTH
def test_expr_if_floor_and_ceil(solver):
    model = line()
    tariff = pyo.Expr_if(IF=pyo.inequality(2, model.x, 4), THEN=pyo.log(model.x - 1), ELSE=9)
    model.goal = pyo.Objective(expr=tariff + pyo.ceil(model.x) - 2 * pyo.floor(model.x))
    assert_optimum(model, math.log(3) - 4 - 1e-15, solver)


@pytest.mark.parametrize(
    ("solver", "form"), [("asl:verimin", "SOS2"), ("verimin", "SOS2"), ("verimin", "DCC"), ("verimin", "INC")]
)
def test_piecewise(solver, form):
    model = line(0, 4)
    model.y = pyo.Var()
    model.curve = pyo.Piecewise(
        model.y, model.x, pw_pts=[0, 1, 2, 3, 4], f_rule=[0, 4, 1, 5, 0], pw_constr_type="EQ", pw_repn=form
    )
    model.goal = pyo.Objective(expr=model.y + (model.x - 2) ** 2)
    # The convex hull of the curve would give 0.
    assert_optimum(model, 1, solver)


def test_sets_that_share_fix_or_do_not_use_a_member():
    def best(sets, level=1, fixed=None):
        model = pyo.ConcreteModel()
        model.x = pyo.Var(range(4), bounds=(0, 1))
        model.goal = pyo.Objective(expr=model.x[0] + 2 * model.x[1] + 4 * model.x[3], sense=pyo.maximize)
        model.sets = pyo.SOSConstraint(range(len(sets)), var=model.x, index=dict(enumerate(sets)), sos=level)
        if fixed is not None:
            model.x[fixed].fix(1)
        return solve(model).problem.lower_bound

    assert best([[0, 1], [1, 3]]) == pytest.approx(5)
    assert best([[0, 3]], fixed=0) == pytest.approx(3)
    assert best([[1, 2, 3]], level=2) == pytest.approx(5)


@BOTH
def test_a_set_is_in_the_order_of_its_weights(solver):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=(0, 1))
    model.set = pyo.SOSConstraint(var=model.x, weights={0: 1.5, 1: 0.2, 2: 1.2}, sos=2)
    model.goal = pyo.Objective(expr=-2 * model.x[0] - 3 * model.x[1] - model.x[2])
    assert_optimum(model, -4, solver)


def two_discs():
    model = line(-9, 9)
    model.y = pyo.Var(bounds=(-9, 9))
    model.side = Disjunct(["left", "right"])
    model.side["left"].disc = pyo.Constraint(expr=(model.x + 5) ** 2 + model.y**2 <= 1)
    model.side["right"].disc = pyo.Constraint(expr=(model.x - 3) ** 2 + (model.y - 4) ** 2 == 4)
    model.either = Disjunction(expr=list(model.side.values()))
    model.goal = pyo.Objective(expr=model.x**2 + model.y**2)
    return model


@pytest.mark.parametrize("transformation", [None, "gdp.bigm"])
def test_disjunctions(transformation):
    model = two_discs()
    if transformation:
        pyo.TransformationFactory(transformation).apply_to(model)
    assert_optimum(model, 9)
    assert [side.indicator_var.value for side in model.side.values()] == [False, True]


def test_a_disjunction_stays_as_it_was_and_has_duals():
    model = two_discs()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    before = [part.name for part in model.component_data_objects(active=True)]
    results = solve(model, load_solutions=False)
    assert model.x.value is None and before == [part.name for part in model.component_data_objects(active=True)]
    model.solutions.load_from(results)
    assert model.dual[model.side["right"].disc] == pytest.approx(-1.5, rel=1e-3)
    model.side["right"].deactivate()
    assert_optimum(model, 16)


def test_the_hull_of_linear_disjunctions():
    model = line()
    model.either = Disjunction(expr=[[model.x <= 1], [model.x >= 6]])
    model.goal = pyo.Objective(expr=(model.x - 4) ** 2)
    pyo.TransformationFactory("gdp.hull").apply_to(model)
    assert_optimum(model, 4)


def test_nested_disjunctions_and_logic_need_no_bounds():
    model = line(None, None)
    model.low, model.high = Disjunct(), Disjunct()
    model.low.limit = pyo.Constraint(expr=model.x <= -3)
    model.high.inner = Disjunction(expr=[[model.x == 2], [pyo.inequality(4, model.x, 5)]])
    model.either = Disjunction(expr=[model.low, model.high])
    model.goal = pyo.Objective(expr=model.x**2)
    assert_optimum(model, 4)
    model.flag = pyo.BooleanVar([1, 2])
    model.one = pyo.LogicalConstraint(expr=pyo.exactly(1, model.flag))
    model.rule = pyo.LogicalConstraint(expr=(model.flag[1] | model.flag[2]).implies(~model.high.indicator_var))
    model.low.rule = pyo.LogicalConstraint(expr=model.flag[2])
    model.high.rule = pyo.LogicalConstraint(expr=model.flag[1])
    assert_optimum(model, 9)
    assert (model.flag[1].value, model.flag[2].value) == (False, True)


@BOTH
def test_complementarity(solver):
    model = line()
    model.y = pyo.Var(bounds=(0, 10))
    model.either = Complementarity(expr=complements(model.x >= 0, model.y >= 1))
    model.goal = pyo.Objective(expr=(model.x - 2) ** 2 + (model.y - 4) ** 2)
    assert_optimum(model, 4, solver)


def test_a_kernel_model():
    model = pmo.block()
    model.x = pmo.variable(lb=-1, ub=2)
    model.goal = pmo.objective(-(model.x**2))
    assert_optimum(model, -4)
