"""Location problems in cvxpy. The linear ones are Pyomo formulations that cross one bridge."""

from formulations.cvxpy.embedding import Embedding, embed
from formulations.cvxpy.formulation import Formulation
from formulations.cvxpy.solving import solve

__all__ = ["Embedding", "Formulation", "embed", "solve"]
