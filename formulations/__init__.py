"""Pyomo and cvxpy formulations of the locmodels problems. Importing this package loads neither."""

from formulations.blocks.siting import SitingFormulation
from formulations.declaration import LazyBlockWarning, declare

__all__ = ["LazyBlockWarning", "SitingFormulation", "declare"]
