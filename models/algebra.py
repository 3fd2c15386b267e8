"""Names for the parts of a Pyomo model."""

from typing import Any, TypeAlias

import pyomo.environ as pyo
from pyomo.core.base.component import ComponentData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression

Index: TypeAlias = Any  # of a component's member: a name or a number, or a tuple of those
Model: TypeAlias = pyo.ConcreteModel
Variable: TypeAlias = VarData  # one member of an indexed variable
Expression: TypeAlias = NumericValue  # of variables; it may come down to a plain number
Relation: TypeAlias = RelationalExpression  # what a constraint's rule returns
Member: TypeAlias = ComponentData  # of any component: a variable, a constraint or an objective
