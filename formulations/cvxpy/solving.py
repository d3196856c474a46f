"""`solve`: a cvxpy host, with every embedding made exact."""

import math
import sys
import warnings
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solution import Solution

from formulations import solvers
from formulations.cvxpy.embedding import Embedding
from formulations.cvxpy.engine import Engine, installed_solvers
from locmodels import InputError, SolverError
from locmodels.core.solving import checked_settings
from locmodels.support import checks
from locmodels.support.progress import progress_line

if TYPE_CHECKING:
    from formulations.cvxpy.mirror import Mirror
    from formulations.cvxpy.remainder import MirroredHost
    from formulations.refinement.inner import Inner
    from formulations.refinement.search import Refinement

_ABOUT_COMPILING = ("warm_start", "canon_backend", "ignore_dpp", "enforce_dpp", "solver_verbose")
_FOR_INTEGERS_AND_CONES = ("SCIP", "GUROBI", "CPLEX", "XPRESS", "MOSEK")
_VERDICTS = {"provenInfeasible": (cp.INFEASIBLE, math.inf), "unbounded": (cp.UNBOUNDED, -math.inf)}


def solve(
    host: cp.Problem,
    embeddings: Embedding | Iterable[Embedding],
    *,
    tol: float = 1e-6,
    solver: str | None = None,
    time_limit: float | None = None,
    verbose: bool = False,
    progress: bool = True,
    **keywords: object,
) -> float:
    """Solve a cvxpy problem that holds embeddings, and make every embedding exact.

    The embeddings are refined until a point that has passed the audit meets a valid bound. As
    after `host.solve`, the variables then hold the point, and `host.status` says how it ended.

    Parameters
    ----------
    host : cvxpy.Problem
        Your problem. It must follow the DCP rules.
    embeddings : Embedding or iterable of Embedding
        All the embeddings whose variables the host uses.
    tol : float
        The relative gap at which the answer counts as optimal.
    solver : str, optional
        A solver that cvxpy knows. The default is HiGHS for a piecewise-linear host, Clarabel for
        another continuous one, and otherwise SCIP or a commercial solver.
    time_limit : float, optional
        The most seconds for the whole call.
    verbose : bool
        Whether to print a line for each round.
    progress : bool
        Whether to show the progress of a long solve on a terminal.
    **keywords
        The solver's own options.

    Returns
    -------
    float
        The host's objective at the point, with each embedding's true cost.

    Examples
    --------
    >>> import locmodels as lm
    >>> from formulations.cvxpy import embed
    >>> patrol = embed(lm.Patrol([0, 4, 10], half_length=1), "tangent", tol=0.5)
    >>> host = cp.Problem(cp.Minimize(patrol.cost), [*patrol.constraints, patrol.x <= 2])
    >>> solve(host, [patrol]), host.status
    (4.0, 'optimal')
    """
    # These load Pyomo, which a formulation in cvxpy itself does not need.
    from formulations.cvxpy.mirror import Mirror
    from formulations.cvxpy.remainder import MirroredHost
    from formulations.refinement.flat_host import flattened
    from formulations.refinement.search import Refinement

    tol = checked_settings(solver, tol, time_limit, None, {}).tol
    tee = [sys.stdout] if checks.flag(verbose, "verbose") else []
    run = Refinement(None, tol, time_limit, tee=tee)
    mirror = Mirror(_checked_host(host), listed := _checked_embeddings(embeddings))
    with (
        progress_line("locmodels", enabled=progress and not verbose) as run.show,
        flattened(mirror.model, partial(MirroredHost, mirror)) as flat,
    ):
        ended = run.run_on(flat, _inner(flat, solver, keywords, run))
    for embedding, block in zip(listed, mirror.model.embeddings.values(), strict=True):
        embedding.proof = (found := run.proof_for(block, ended)) and found._replace(
            objective=mirror.sense * found.objective,
            bound=found.bound and mirror.sense * found.bound,
        )
    return _report(host, mirror, run, ended.name)


def _checked_host(host: object) -> cp.Problem:
    if not isinstance(host, cp.Problem):
        raise InputError(f"host must be a cvxpy.Problem, got {type(host).__name__}")
    if not host.is_dcp():
        raise InputError("the host does not follow the DCP rules, so cvxpy cannot solve it")
    if unset := [each for each in host.parameters() if each.value is None]:
        raise InputError(f"the host's parameter {unset[0].name()} has no value yet")
    if any(each.is_complex() for each in (*host.constants(), *host.parameters())):
        raise InputError("the host holds complex numbers; state their two parts separately")
    return host


def _checked_embeddings(embeddings: object) -> list[Embedding]:
    given = embeddings.values() if isinstance(embeddings, Mapping) else embeddings
    listed: list[Any] = list(given) if isinstance(given, Iterable) else [given]
    if others := [each for each in listed if not isinstance(each, Embedding)]:
        raise InputError(f"embeddings must be what embed returns, got {type(others[0]).__name__}")
    return list(dict.fromkeys(listed))


def _inner(
    flat: "MirroredHost", solver: str | None, keywords: dict[str, object], run: "Refinement"
) -> "Inner":
    from formulations.cvxpy.remainder import WithRemainder
    from formulations.refinement.through_pyomo import ThroughPyomo
    from formulations.solvers import pyomo_engine

    mirror, integer = flat.mirror, bool(flat.program.integer.any())
    linear = mirror.is_whole and not mirror.has_squares
    name = solver or ("HIGHS" if linear else _for_cones(integer or mirror.borrows_integers))
    options = {key: value for key, value in keywords.items() if key not in _ABOUT_COMPILING}
    grouped = options.pop(solvers.find(name).cvxpy_group or "", {})
    if not isinstance(grouped, Mapping):
        raise InputError(f"{solvers.find(name).cvxpy_group} must be a dict, got {grouped!r}")
    options |= grouped
    if mirror.has_squares or (linear and solvers.find(name).family == "highs"):
        return ThroughPyomo(flat, pyomo_engine.Engine(name, options), run.tee)
    return WithRemainder(flat, Engine(name, options, integer=integer))


def _for_cones(integer: bool) -> str:
    if not integer:
        return "CLARABEL"
    if able := [name for name in _FOR_INTEGERS_AND_CONES if name in installed_solvers()]:
        return able[0]
    raise InputError(
        'the host has integers and is not linear, which HiGHS cannot take; install the "scip" extra'
    )


def _report(host: cp.Problem, mirror: "Mirror", run: "Refinement", ended: str) -> float:
    bound = None if run.bound is None else mirror.sense * run.bound
    facts = {"bound": bound, "rounds": run.rounds, "reason": run.reason}
    if ended in _VERDICTS:
        status, value = _VERDICTS[ended]
        host.unpack(Solution(status, mirror.sense * value, {}, {}, facts))
        return mirror.sense * value
    if run.point is None:
        raise SolverError(f"no point has passed the audit: {run.reason}")
    values = dict.fromkeys(variable.id for variable in host.variables())
    values |= mirror.values(np.array([run.point[variable] for variable in mirror.variables]))
    for variable in mirror.host_variables:
        variable.save_value(values[variable.id])
    statuses = {"convergenceCriteriaSatisfied": cp.OPTIMAL, "minStepLength": cp.OPTIMAL_INACCURATE}
    value = float(host.objective.value)
    host.unpack(Solution(statuses.get(ended, cp.USER_LIMIT), value, values, {}, facts))
    if host.status != cp.OPTIMAL:
        warnings.warn(
            f"the value {value:.10g} is that of an audited point, but is not proved optimal: "
            f"{run.reason}. The bound is {bound}",
            stacklevel=3,
        )
    return value
