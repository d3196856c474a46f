"""Write a problem's formulation as an MPS or LP file."""

import os
from collections import Counter
from pathlib import Path

import pyomo.environ as pyo
from pyomo.core.base.label import TextLabeler
from pyomo.opt import WriterFactory

from formulations.aliases import Block, Component
from formulations.blocks.block import LocationBlock
from formulations.declaration import declared, formulate
from formulations.refinement.search import Refinement
from locmodels import InputError, Problem
from locmodels.core.solving import require_runnable
from locmodels.io.atomic import replacing
from locmodels.support import checks
from locmodels.support.lazy import resolve

_LONGEST_NAME = 200  # readers stop at 255


def export(
    problem: Problem,
    path: str | os.PathLike[str],
    formulation: str | None = None,
    *,
    tol: float = 1e-6,
    time_limit: float | None = None,
) -> None:
    """Write `formulation` to a .mps or .lp file, with readable names, in the problem's units.

    A formulation that is not exact is first refined, for at most `time_limit` seconds, so that
    the file's optimum is the problem's to within `tol`.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in (".mps", ".lp"):
        raise InputError(f"a model file must end in .mps or .lp, got {Path(path).name!r}")
    model = _model(problem, formulation, checks.number(tol, "tol", positive=True), time_limit)
    with replacing(path) as draft:
        options: dict[str, object] = {"labeler": _DistinctNames()}
        if suffix == ".mps":
            options["skip_objective_sense"] = True  # not all readers know it, and we minimise
        # `model.write` would warn that the draft's name does not end in the format's.
        WriterFactory(suffix[1:])(model, str(draft), lambda capability: True, options)


class _DistinctNames:
    """Users' labels lose the characters that the formats forbid, and may then coincide."""

    def __init__(self) -> None:
        self._plain, self._uses = TextLabeler(), Counter[str]()
        self._names: dict[int, str] = {}

    def __call__(self, component: Component) -> str:
        if id(component) not in self._names:
            name = self._plain(component)[:_LONGEST_NAME]
            self._uses[name] += 1
            repeat = f"#{self._uses[name]}" * (self._uses[name] > 1)
            self._names[id(component)] = name + repeat
        return self._names[id(component)]


def _model(problem: Problem, name: str | None, tol: float, time_limit: float | None) -> Block:
    applicable = declared("pyomo", problem)
    chosen = applicable.get(name.removeprefix("pyomo:") if name else next(iter(applicable), ""))
    if chosen and chosen.whole_model:
        require_runnable(problem, chosen, {})
        return resolve(chosen.whole_model)(problem)
    model = pyo.ConcreteModel(name=problem.kind)
    model.location = block = LocationBlock()
    # A file is to be read, so it holds the whole model unless `cuts` is asked for.
    block.install(
        problem, *formulate("pyomo", problem, name or next(iter(applicable), None), None, {})
    )
    block.recipe.narrow(block)
    model.cost = pyo.Objective(expr=block.cost)
    if block.recipe.error_bound:
        Refinement(model, tol=tol / 2, time_limit=time_limit, lasting=True).run()
    return model
