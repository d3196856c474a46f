"""Names for Pyomo's objects. Pyomo ships no types, so these serve only as documentation."""

from typing import Any, TypeAlias

Block: TypeAlias = Any
"""A block or a whole model."""
Var: TypeAlias = Any
Expression: TypeAlias = Any
"""Anything that can stand in a row: a number, a variable, a sum or a relation."""
Component: TypeAlias = Any
"""A constraint, an objective, a suffix or the like."""
ByComponent: TypeAlias = Any
"""A `ComponentMap`, to numbers."""
ClassicResults: TypeAlias = Any
"""Of `pyomo.environ.SolverFactory`, or a part of them."""
