"""Xpress 9. The names are those of `xpress.controls`, `SolStatus`, `SolveStatus`, `StopType`."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from formulations.solvers.dialect import Dialect, Options
from formulations.solvers.report import End, Report
from formulations.solvers.solver import Native, Solver

_COMPLETED = {1: End.SOLVED, 3: End.INFEASIBLE, 4: End.UNBOUNDED}
_STOPPED = {1: End.TIME_LIMIT, 2: End.INTERRUPTED, 5: End.SOLVED, 9: End.INTERRUPTED}
_OTHER_LIMITS = (3, 4, 6, 14)


class Xpress(Solver):
    family = "xpress"
    dialect = Dialect(
        gap="miprelstop",
        absolute_gap="mipabsstop",
        time_limit="timelimit",
        threads="threads",
        tolerances=("feastol", "optimalitytol", "miptol"),
        loosest=5e-6,
        # By default it skips small improvements, and leaves them out of its bound.
        always={"miprelcutoff": 0.0, "mipaddcutoff": 0.0},
        no_presolve={"presolve": 0},
        aliases={"mipgap": "miprelstop"},
    )
    interfaces = ("xpress_direct",)
    refused = ("miprelcutoff", "mipaddcutoff", "mipabscutoff", "inputtol")
    bounds_nonlinear = True

    @contextmanager
    def running(self, options: Options) -> Iterator[None]:
        with warnings.catch_warnings(), super().running(options):
            warnings.filterwarnings("ignore", "Using the Community licen")
            yield

    def cvxpy_keywords(self, options: Options, *, integer: bool) -> dict[str, object]:
        return {name.lower(): value for name, value in options.items()}  # others are ignored

    def read_pyomo(self, interface: Native, general: Report) -> Report:
        found = interface._solver_model.attributes
        status, stop = int(found.solstatus), int(found.stopstatus)
        otherwise = End.OTHER_LIMIT if stop in _OTHER_LIMITS else End.FAILED
        end = _COMPLETED.get(status) or _STOPPED.get(stop, otherwise)
        return Report(end, general.has_point and status in (1, 2), found.bestbound, found.nodes)
