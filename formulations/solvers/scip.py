"""SCIP, through PySCIPOpt. The names are those of `Model.getParams` and `Model.getStatus`."""

import os
import shutil
import tempfile

from formulations.solvers.dialect import TIGHT, Dialect
from formulations.solvers.report import End, Report
from formulations.solvers.solver import Native, Solver
from locmodels.support.extras import optional

_ENDS = {
    "optimal": End.SOLVED,
    "gaplimit": End.SOLVED,
    "infeasible": End.INFEASIBLE,
    "unbounded": End.UNBOUNDED,
    "inforunbd": End.INFEASIBLE_OR_UNBOUNDED,
    "timelimit": End.TIME_LIMIT,
    "userinterrupt": End.INTERRUPTED,
    "terminate": End.INTERRUPTED,
    "unknown": End.FAILED,
}


class Scip(Solver):
    family = "scip"
    dialect = Dialect(
        gap="limits/gap",
        absolute_gap="limits/absgap",
        time_limit="limits/time",
        threads="lp/threads",
        tolerances=("numerics/feastol",),
        # If SCIP expands a square of free variables, its LP is unbounded and the solve never ends.
        always={"expr/pow/expandmaxexponent": 1},
        # Presolve cuts off feasible points if it rounds more coarsely than it tests feasibility.
        when_tight={"numerics/sumepsilon": TIGHT, "numerics/epsilon": TIGHT / 100},
        no_presolve={"presolving/maxrounds": 0},
    )
    cvxpy_group = "scip_params"
    interfaces = ("scip_direct", "scip")  # the first is what our extra installs
    refused = ("constraints/countsols/active",)
    bounds_nonlinear = True
    gives_duals = False

    def accepts(self, option: str, value: object) -> bool:
        model = optional("pyscipopt", "scip", "the solver SCIP").Model()
        if option not in model.getParams():
            return False
        try:
            model.setParam(option, value)
        except (AttributeError, KeyError, TypeError, ValueError):
            return False
        return True

    def adapt(self, interface: Native) -> None:
        if create := getattr(interface, "_create_solver_model", None):

            def create_wrapped(*arguments: Native) -> tuple[Native, ...]:
                model, *rest = create(*arguments)
                return _LogsToAFile(model), *rest

            interface._create_solver_model = create_wrapped

    def read_cvxpy(self, raw: Native, general: Report) -> Report:
        model = raw["model"]
        end = _ENDS.get(model.getStatus(), End.OTHER_LIMIT)
        if end is End.FAILED:
            return Report(end, has_point=False)
        return Report(end, general.has_point, model.getDualbound(), model.getNNodes())


class _LogsToAFile:
    """A SCIP model whose log goes to a file during the solve, and is passed on afterwards.

    Pyomo reads the log from a pipe in a thread, but SCIP holds the GIL, so a full pipe would block
    for ever. Releasing the GIL does not help: once cvxpy has used SCIP, its error messages call
    into Python.
    """

    def __init__(self, model: Native) -> None:
        self._model = model

    def optimize(self) -> None:
        with tempfile.TemporaryFile() as log:
            pipes = {stream: os.dup(stream) for stream in (1, 2)}
            try:
                for stream in pipes:
                    os.dup2(log.fileno(), stream)
                self._model.optimize()
            finally:
                for stream, pipe in pipes.items():
                    os.dup2(pipe, stream)
                    os.close(pipe)
                log.seek(0)
                with open(1, "wb", closefd=False) as output:
                    shutil.copyfileobj(log, output)

    def __getattr__(self, name: str) -> Native:
        return getattr(self._model, name)
