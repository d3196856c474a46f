"""Declarative Pyomo and cvxpy models of the locmodels problems. This imports neither."""

from formulations.declaration import LazyBlockWarning, declare

__all__ = ["LazyBlockWarning", "declare"]
