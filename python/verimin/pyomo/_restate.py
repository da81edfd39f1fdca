"""States in other terms what Pyomo's `.nl` writer refuses, or writes wrongly.

The result is a second model over the same variables, so the user's model does not change. Each step is exact: a
disjunct's constraints become conditionals on its indicator, and need no bounds and no big M.
"""

from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.var import ScalarVar
from pyomo.core.expr import logical_expr as logic
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.gdp import Disjunct, Disjunction

RESTATED = (Disjunct, Disjunction, pyo.LogicalConstraint, pyo.SOSConstraint)


def needs_restating(model: Any) -> bool:
    return any(True for _ in model.component_data_objects(RESTATED, active=True))


class Truth(ScalarVar):
    """A binary variable that passes its value on to a Boolean one."""

    def __init__(self, boolean: Any) -> None:
        super().__init__(domain=pyo.Binary)
        self._boolean = [boolean]

    def set_value(self, value: Any, skip_validation: bool = False) -> None:
        super().set_value(value, skip_validation)
        if value is not None:
            self._boolean[0].set_value(bool(round(value)))


class Restatement:
    """`model` has the feasible points and the objective of the block that this is made from."""

    def __init__(self, block: Any) -> None:
        self.model = pyo.ConcreteModel(block.name)
        self._kept: dict[Any, list[Any]] = {pyo.Constraint: [], pyo.Objective: []}
        self._sets: list[Any] = []
        self._originals, self._binaries = ComponentMap(), ComponentMap()
        self._visit(block, None)
        for kind, components in self._kept.items():
            if components:
                self._add(kind.__name__, pyo.Reference(components, ctype=kind))
        if self._sets:
            self._state_sets()

    def original_symbols(self, symbols: Any) -> Any:
        """The symbols of a file of `model`, with the user's constraints in place of their conditionals."""
        mapped = SymbolMap()
        mapped.addSymbols((self._originals.get(part, part), symbol) for symbol, part in symbols.bySymbol.items())
        # A variable holds its model only weakly.
        mapped.restatement = self
        return mapped

    def _add(self, name: str, component: Any) -> Any:
        while hasattr(self.model, name):
            name += "_"
        self.model.add_component(name, component)
        return component

    def _visit(self, block: Any, indicator: Any) -> None:
        """States a block's components, which count only where `indicator` is 1, unless that is `None`."""
        for component in block.component_objects(active=True, descend_into=False):
            kind = component.ctype
            if kind is pyo.Suffix:
                self._copy_suffix(component)
            elif isinstance(component, ActiveComponent):
                for part in (part for part in component.values() if part.active):
                    self._state(kind, part, indicator)

    def _state(self, kind: Any, part: Any, indicator: Any) -> None:
        if kind is pyo.Block:
            self._visit(part, indicator)
        elif kind is Disjunct:
            self._visit(part, part.binary_indicator_var)
        elif kind is Disjunction:
            self._choose(part, 1 if indicator is None else indicator)
        elif kind is pyo.LogicalConstraint:
            self._demand(part.name, self._relation(part.expr), indicator)
        elif kind is pyo.Constraint and indicator is not None:
            self._originals[self._conditional(part.name, part, indicator)] = part
        elif kind in self._kept and indicator is None:
            self._kept[kind].append(part)
        elif kind is pyo.SOSConstraint and indicator is None:
            self._sets.append(part)
        else:
            place = "" if indicator is None else " in a disjunct"
            raise ValueError(f"verimin cannot take the {kind.__name__} `{part.name}`{place}; transform the model first")

    def _copy_suffix(self, suffix: Any) -> None:
        """Of the suffixes, only those that state sets mean anything to verimin."""
        if suffix.local_name in ("sosno", "ref") and suffix.export_enabled():
            if not hasattr(self.model, suffix.local_name):
                self._add(suffix.local_name, pyo.Suffix(direction=pyo.Suffix.EXPORT))
            getattr(self.model, suffix.local_name).update(suffix)

    def _conditional(self, name: str, constraint: Any, indicator: Any) -> Any:
        """Where the indicator is 0, the body is a number that keeps clear of the limits, or for an equation 0."""
        body, lower, upper = constraint.body, constraint.lb, constraint.ub
        if lower is not None and upper is not None and lower > upper:
            return self._add(name, pyo.Constraint(expr=indicator <= 0))
        if lower is not None and lower == upper:
            body, lower, upper = body - lower, 0, 0
        if lower is None or upper is None:
            idle = lower + 1 + abs(lower) if lower is not None else upper - 1 - abs(upper) if upper is not None else 0
        else:
            idle = min(max(lower / 2 + upper / 2, lower), upper)
        chosen = pyo.Expr_if(IF=indicator >= 0.5, THEN=body, ELSE=idle)
        return self._add(name, pyo.Constraint(expr=(lower, chosen, upper)))

    def _demand(self, name: str, relation: Any, indicator: Any) -> None:
        if relation is True:
            return
        if relation is False:
            relation = self._add(f"{name} holds", pyo.Var(bounds=(0, 0))) >= 1
        constraint = self._add(name, pyo.Constraint(expr=relation))
        if indicator is not None:
            self.model.del_component(constraint)
            self._conditional(name, constraint, indicator)

    def _choose(self, disjunction: Any, needed: Any) -> None:
        for disjunct in disjunction.disjuncts:
            if not disjunct.active and not (disjunct.indicator_var.fixed and not disjunct.indicator_var.value):
                raise ValueError(f"the disjunct `{disjunct.name}` is deactivated, so fix its indicator_var to False")
        flags = [disjunct.binary_indicator_var for disjunct in disjunction.disjuncts]
        self._demand(disjunction.name, sum(flags) == needed if disjunction.xor else sum(flags) >= needed, None)
        if not disjunction.xor and not isinstance(needed, int):
            self._demand(disjunction.name, sum(flags) <= len(flags) * needed, None)

    def _relation(self, statement: Any) -> Any:
        """A comparison of numbers that holds just where a logical statement does, or a `bool`."""
        kind = type(statement)
        if kind in (logic.ExactlyExpression, logic.AtMostExpression, logic.AtLeastExpression):
            wanted, count = statement.args[0], sum(map(self._number, statement.args[1:]))
            if kind is logic.ExactlyExpression:
                return count == wanted
            return count <= wanted if kind is logic.AtMostExpression else count >= wanted
        if kind in CONNECTIVES:
            return CONNECTIVES[kind]([self._number(operand) for operand in statement.args])
        if kind is bool or statement.is_relational():
            return statement
        if statement.is_expression_type():
            raise ValueError(f"verimin cannot take the logical statement `{statement}`; transform the model first")
        return self._number(statement) >= 1

    def _number(self, statement: Any) -> Any:
        """An expression that is 1 where a logical statement holds, and 0 where it fails."""
        if isinstance(statement, (bool, int)):
            return int(bool(statement))
        if isinstance(statement, logic.NotExpression):
            return 1 - self._number(statement.args[0])
        if statement.is_expression_type():
            relation = self._relation(statement)
            return int(relation) if isinstance(relation, bool) else pyo.Expr_if(IF=relation, THEN=1, ELSE=0)
        if statement.is_fixed():
            return int(bool(pyo.value(statement)))
        if (associated := statement.get_associated_binary()) is not None:
            return associated
        if statement not in self._binaries:
            self._binaries[statement] = self._add(statement.name, Truth(statement))
        return self._binaries[statement]

    def _state_sets(self) -> None:
        """Pyomo's writer silently loses a member that is fixed, is in another set too, or is in no expression."""
        taken = ComponentSet()
        for ordered in self._sets:
            members = []
            for variable, _ in sorted(ordered.get_items(), key=lambda item: item[1]):
                if variable.fixed or variable in taken:
                    name = f"{variable.name} in {ordered.name}"
                    members.append(self._add(name, pyo.Var(bounds=None if variable.fixed else variable.bounds)))
                    self._demand(name, members[-1] == variable, None)
                else:
                    members.append(variable)
                    taken.add(variable)
            # This demands nothing, and puts each member into an expression.
            total = self._add(f"sum of {ordered.name}", pyo.Var())
            self._demand(total.local_name, total == sum(members), None)
            self._add(ordered.name, pyo.SOSConstraint(rule=lambda _, members=members: members, sos=ordered.level))


CONNECTIVES: dict[Any, Any] = {
    logic.NotExpression: lambda truths: truths[0] <= 0,
    logic.AndExpression: lambda truths: sum(truths) >= len(truths),
    logic.OrExpression: lambda truths: sum(truths) >= 1,
    logic.XorExpression: lambda truths: sum(truths) == 1,
    logic.ImplicationExpression: lambda truths: truths[0] <= truths[1],
    logic.EquivalenceExpression: lambda truths: truths[0] == truths[1],
}
