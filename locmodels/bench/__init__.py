"""Benchmark methods and solvers: instances × methods × solvers × repeats, each run isolated."""

from locmodels.bench.campaign import Results, export, run
from locmodels.bench.instances import Instance, family, from_path
from locmodels.bench.suite import Solver, Suite, load_suite

__all__ = [
    "Instance",
    "Results",
    "Solver",
    "Suite",
    "export",
    "family",
    "from_path",
    "load_suite",
    "run",
]
