"""Pyomo models. Importing this package registers `SolverFactory("locmodels")`."""

from formulations.blocks.block import LocationBlock
from formulations.blocks.formulation import Formulation
from formulations.blocks.siting import SitingFormulation
from formulations.pyomo import solver as _solver  # noqa: F401
from formulations.pyomo.measure import worst_case_model
from formulations.pyomo.writing import export

__all__ = ["Formulation", "LocationBlock", "SitingFormulation", "export", "worst_case_model"]
