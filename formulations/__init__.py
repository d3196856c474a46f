"""Pyomo and cvxpy formulations of the locmodels problems. Importing this package loads neither."""

from typing import TYPE_CHECKING

from formulations.declaration import LazyBlockWarning, declare
from locmodels.support.lazy import resolve

if TYPE_CHECKING:
    from formulations.blocks.siting import SitingFormulation

__all__ = ["LazyBlockWarning", "SitingFormulation", "declare"]


def __getattr__(name: str) -> object:
    """Listing the methods imports this package, so the base class is loaded only on demand."""
    if name == "SitingFormulation":
        return resolve("formulations.blocks.siting:SitingFormulation")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
