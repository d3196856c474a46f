"""Location problems in cvxpy. Linear Pyomo formulations reach it through `bridge.py`."""

from formulations.cvxpy.embedding import Embedding, embed
from formulations.cvxpy.formulation import Formulation
from formulations.cvxpy.solving import solve

__all__ = ["Embedding", "Formulation", "embed", "solve"]
