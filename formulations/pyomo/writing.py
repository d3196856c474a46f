"""Write a problem's formulation as an MPS or LP file."""

import os
from collections import Counter
from pathlib import Path
from typing import Protocol, runtime_checkable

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


@runtime_checkable
class NarrowsForExport(Protocol):
    """A formulation that can be made easier to solve when it has no host."""

    def narrow(self, block: Block) -> None:
        """Add bounds to `block` that keep an optimum."""


def export(
    problem: Problem,
    path: str | os.PathLike[str],
    formulation: str | None = None,
    *,
    tol: float = 1e-6,
    time_limit: float | None = None,
) -> None:
    """Write a formulation to a model file, with readable names and in the problem's units.

    The file's optimum is the problem's, and it is maximised if the problem is.

    Parameters
    ----------
    problem : Problem
        The location problem.
    path : path
        The file to write, whose name ends in .mps or .lp.
    formulation : str, optional
        A name such as "assignment". The default is the first Pyomo formulation that applies.
    tol : float
        A formulation that is not exact is first refined, until its optimum is the problem's to
        within this relative error.
    time_limit : float, optional
        The most seconds to spend on that refinement.

    Examples
    --------
    >>> import tempfile
    >>> import locmodels as lm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     export(lm.PMedian([[1, 5], [4, 2]], p=1), path := Path(folder, "median.lp"))
    ...     "site_is_open" in path.read_text()
    True
    """
    suffix = Path(path).suffix.lower()
    if suffix not in (".mps", ".lp"):
        raise InputError(f"a model file must end in .mps or .lp, got {Path(path).name!r}")
    model = _model(problem, formulation, checks.number(tol, "tol", positive=True), time_limit)
    with replacing(path) as draft:
        options: dict[str, object] = {"labeler": _DistinctNames()}
        if suffix == ".mps" and problem.sense == "min":
            options["skip_objective_sense"] = True  # not all readers know that section
        # `model.write` would warn that the draft's name does not end in the format's.
        WriterFactory(suffix[1:])(model, str(draft), lambda capability: True, options)


class _DistinctNames:
    """Numbers the names that coincide once the characters that the formats forbid are gone."""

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
    if isinstance(block.recipe, NarrowsForExport):
        block.recipe.narrow(block)
    if problem.sense == "min":
        model.cost = pyo.Objective(expr=block.cost)
    else:
        model.objective = pyo.Objective(expr=-block.cost, sense=pyo.maximize)
    if block.recipe.error_bound:
        Refinement(model, tol=tol / 2, time_limit=time_limit, lasting=True).run()
    return model
