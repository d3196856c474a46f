"""A formulation, declared once: as a method, and as something to embed and to export."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from formulations.base import BaseFormulation
from locmodels import InputError, Method, Problem
from locmodels.core import registry
from locmodels.core.method import Options, Run
from locmodels.core.solving import require_runnable
from locmodels.support import checks
from locmodels.support.lazy import Lazy, resolve
from locmodels.support.live import Call, call_of


class LazyBlockWarning(UserWarning):
    """A block was built that needs the `locmodels` solver, or `formulations.cvxpy.solve`."""


@dataclass(frozen=True)
class Declared(Method):
    formulation: Lazy[type[BaseFormulation]] | None = None
    whole_model: Lazy[Callable[[Any], object]] | None = None
    block_options: tuple[str, ...] = ()
    embeds_first: bool = False
    default_limit: float = math.inf
    runs_itself: bool = False
    to_embed: str = ""
    """If it cannot be embedded, what would let it be."""

    def load(self) -> Run:
        run: Callable[..., Any] = super().load()
        return run if self.runs_itself else partial(run, self.load_formulation())

    def load_formulation(self) -> type[BaseFormulation]:
        backend, found = self.name.partition(":")[0], resolve(self.formulation)
        base: type[BaseFormulation] = resolve(f"formulations.{backend}:Formulation")
        if not (isinstance(found, type) and issubclass(found, base)):
            raise InputError(f"{self.name} must subclass formulations.{backend}.Formulation")
        return found


def declare(
    name: str,
    problem: type[Problem],
    formulation: Lazy[type[BaseFormulation]] | None = None,
    *,
    run: Lazy[Run] | None = None,
    whole_model: Lazy[Callable[[Any], object]] | None = None,
    block_options: tuple[str, ...] = (),
    embeds_first: bool = False,
    default_limit: float = math.inf,
    **fields: Any,
) -> Method:
    """The `lm.Method` named "pyomo:..." or "cvxpy:..." for a `Formulation` class, or "module:name".

    `run` replaces the usual loop of solving and refining. A model that cannot be embedded gives
    `run`, and for export a function from the problem to its `whole_model`. `block_options` are
    keywords that only `build` and `embed` take. Unless one `embeds_first`, those default to the
    first formulation that applies, and whose `size` is within its `default_limit`. Other `fields`
    are a Method's, such as `applies` and `options`.
    """
    backend, _, own = name.partition(":")
    if backend not in ("pyomo", "cvxpy") or not own:
        raise InputError(f'a formulation\'s name starts with "pyomo:" or "cvxpy:", got {name!r}')
    if not (formulation or run):
        raise InputError(f"{name} needs a Formulation class, or a function to run")
    exports = backend == "pyomo" and (formulation or whole_model)
    return Declared(
        name,
        problem,
        run or f"formulations.{backend}.standalone:solve_alone",
        uses_solver=True,
        export="formulations.pyomo:export" if exports else None,
        exports_optimum=whole_model is None,
        check_options="formulations.solvers:check_options",
        check_solver="formulations.installed:require_known",
        solver_version="formulations.installed:version",
        formulation=formulation,
        whole_model=whole_model,
        block_options=block_options,
        embeds_first=embeds_first,
        default_limit=default_limit,
        runs_itself=run is not None,
        **fields,
    )


def declared(backend: str, problem: Problem) -> dict[str, Declared]:
    """The formulations that apply, by their names without the back end's; the default first."""
    found = (registry.find(problem, name) for name in registry.methods(problem))
    ours = [each for each in found if isinstance(each, Declared) and each.name.startswith(backend)]
    ours.sort(key=lambda each: (each.formulation is None, not each.embeds_first))
    return {each.name.partition(":")[2]: each for each in ours}


@dataclass(frozen=True)
class Order:
    """What a block was asked to be, so that it can be built again."""

    problem: Problem | Call
    formulation: str | None
    tol: float | None
    options: Options

    @classmethod
    def of(cls, problem: Problem, name: str | None, tol: float | None, options: Options) -> Self:
        return cls(call_of(problem) or problem, name, tol, options)

    def revised(
        self, problem: Problem | None, name: str | None, tol: float | None, options: Options
    ) -> Self:
        """What is not given stays. Another formulation starts without the last one's options."""
        kept = self.options if name in (None, self.formulation) else {}
        source = self.problem if problem is None else call_of(problem) or problem
        tol = self.tol if tol is None else tol
        return type(self)(source, name or self.formulation, tol, {**kept, **options})

    def fill(self, backend: str) -> tuple[Problem, str, Any]:
        """The problem as its parameters now stand, and its formulation with that one's name."""
        problem = self.problem() if isinstance(self.problem, Call) else self.problem
        return problem, *formulate(backend, problem, self.formulation, self.tol, self.options)


def formulate(
    backend: str, problem: Problem, name: str | None, tol: float | None, options: Options
) -> tuple[str, Any]:
    """The formulation to embed, with its name."""
    applicable = declared(backend, problem)
    offered = [key for key, each in applicable.items() if each.formulation]
    name = name.removeprefix(f"{backend}:") if isinstance(name, str) else name
    if not offered:
        advice = "".join(f"; {each.to_embed}" for each in applicable.values() if each.to_embed)
        raise InputError(f"{problem!r} has no {backend} formulation that can be embedded{advice}")
    if name not in offered and name in applicable:
        raise InputError(
            f"{backend}:{name} can only stand alone, because its objective is not the cost; "
            f"embed {' or '.join(offered)}"
        )
    if name is None:
        small = (k for k in offered if applicable[k].size(problem) <= applicable[k].default_limit)
        name = next(small, offered[0])
    name = checks.choice(name, "formulation", offered)
    require_runnable(problem, method := applicable[name], {})
    allowed = method.options + method.block_options
    for option in options:
        checks.choice(option, f"option of the {name} formulation", allowed)
    tol = None if tol is None else checks.number(tol, "tol", positive=True)
    formulation = method.load_formulation().embedded(problem, tol, **options)
    formulation.frame.require_embeddable()
    return name, formulation


def warn_if_lazy(backend: str, problem: Problem, formulation: BaseFormulation) -> None:
    """The warning points at whoever called our caller."""
    if not formulation.is_lazy:
        return
    solver = 'SolverFactory("locmodels")' if backend == "pyomo" else "formulations.cvxpy.solve"
    name, first = next(iter(declared(backend, problem).items()))
    exact = not (first.load_formulation().is_lazy or first.too_large(problem, first.limit))
    warnings.warn(
        f"the block of {problem!r} is lazy: it starts without most of its rows, and needs the "
        f"locmodels solver to add them. Use {solver}; any other solver will understate its cost"
        + f'. formulation="{name}" is exact as built'
        * exact,
        LazyBlockWarning,
        stacklevel=3,
    )
