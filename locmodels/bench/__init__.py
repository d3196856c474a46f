"""Benchmark methods and solvers: instances × methods × solvers × repeats, each run isolated.

`suite` and `instances` say what to run, and `campaign` runs it. Each run is a `job`, which
`executors` gives to a `worker` process under `isolation`. `judging` decides its status, and `store`
saves it. `report` builds the page from `statistics`, `rankings` and `charts`.
"""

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
