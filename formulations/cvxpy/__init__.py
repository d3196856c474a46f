"""cvxpy models: vectorised, and DCP."""

from formulations.cvxpy.embedding import Embedding, embed

__all__ = ["Embedding", "embed"]
