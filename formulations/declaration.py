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

_IN_PYOMO = "formulations.blocks.formulation:Formulation"
_IN_CVXPY = "formulations.cvxpy.formulation:Formulation"


class LazyBlockWarning(UserWarning):
    """The warning that a lazy block was built, whose cost an ordinary solver will understate.

    Solve its host with `SolverFactory("locmodels")` or `formulations.cvxpy.solve`.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", LazyBlockWarning)
    """


@dataclass(frozen=True)
class Declared(Method):
    """The method of a formulation. `declare` describes the fields."""

    formulation: Lazy[type[BaseFormulation]] | None = None
    whole_model: Lazy[Callable[[Any], object]] | None = None
    block_options: tuple[str, ...] = ()
    embeds_first: bool = False
    default_limit: float = math.inf
    runs_itself: bool = False
    to_embed: str = ""
    """If it cannot be embedded, advice on how to change the problem so that it can."""

    def load(self) -> Run:
        if self.runs_itself:
            return super().load()
        kind, run = self.load_formulation(), self.run
        if self.name.startswith("cvxpy:") and issubclass(kind, resolve(_IN_PYOMO)):
            run = "formulations.cvxpy.bridged_methods:solve_alone"
        solve_alone: Callable[..., Any] = resolve(run)
        return partial(solve_alone, kind)

    def load_formulation(self) -> type[BaseFormulation]:
        found, in_cvxpy = resolve(self.formulation), self.name.startswith("cvxpy:")
        bases = (_IN_PYOMO, _IN_CVXPY) if in_cvxpy else (_IN_PYOMO,)
        if isinstance(found, type) and any(issubclass(found, resolve(base)) for base in bases):
            return found
        other = "formulations.cvxpy.Formulation or " if in_cvxpy else ""
        raise InputError(f"{self.name} must subclass {other}formulations.pyomo.Formulation")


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
    """Make the method of a formulation, by which it is solved, embedded and exported.

    Any class or function may be given as "module:name", which puts off its import.

    Parameters
    ----------
    name : str
        "pyomo:NAME" or "cvxpy:NAME".
    problem : type
        The class of the problems that it formulates.
    formulation : type, optional
        A subclass of `formulations.pyomo.Formulation`. A cvxpy method takes a linear one of
        those as well, or a subclass of `formulations.cvxpy.Formulation`.
    run : callable, optional
        A function `(problem, settings) -> Answer` that replaces the usual loop of solving and
        refining. A model that cannot be embedded gives this and no `formulation`.
    whole_model : callable, optional
        For export, if there is no `formulation`: a function from the problem to a Pyomo model.
    block_options : tuple of str
        The keywords that only `build` and `embed` take.
    embeds_first : bool
        Whether `build` and `embed` prefer it to the formulations that are declared before it.
    default_limit : float
        The greatest `size` at which `build` and `embed` choose it by default.
    **fields
        Further fields of `lm.Method`, such as `applies`, `options`, `size` and `limit`.

    Returns
    -------
    Method
        Pass it to `lm.register`, list it in a `Kind`, or name it in an entry point.

    Examples
    --------
    >>> import locmodels as lm
    >>> rows = "my_package.rows:Assignment"
    >>> [declare(f"{to}:mine", lm.PMedian, rows).name for to in ("pyomo", "cvxpy")]
    ['pyomo:mine', 'cvxpy:mine']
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
    """The formulations that apply, with the default first. The keys lack the back end's prefix."""
    found = (registry.find(problem, name) for name in registry.methods(problem))
    ours = [each for each in found if isinstance(each, Declared) and each.name.startswith(backend)]
    ours.sort(key=lambda each: (each.formulation is None, not each.embeds_first))
    return {each.name.partition(":")[2]: each for each in ours}


def _embeddable(backend: str, problem: Problem) -> dict[str, Declared]:
    """The same, and for cvxpy also the Pyomo formulations that can cross the bridge.

    Those come last. They are loaded only if chosen, so one may yet prove not to be linear.
    """
    own = declared(backend, problem)
    others = declared("pyomo", problem) if backend == "cvxpy" else {}
    return own | {
        name: each for name, each in others.items() if name not in own and each.formulation
    }


@dataclass(frozen=True)
class Order:
    """The arguments of `build` or `embed`, kept so that the block can be built again."""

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
        """Change what is given. A formulation's own options are dropped if it changes."""
        is_same = name in (None, self.formulation)
        kept = {key: value for key, value in self.options.items() if is_same or key == "expose"}
        source = self.problem if problem is None else call_of(problem) or problem
        tol = self.tol if tol is None else tol
        return type(self)(source, name or self.formulation, tol, {**kept, **options})

    def lazy_alternative(self, problem: Problem, name: str) -> tuple[float, str] | None:
        """If the formulation `name` was the default only because it is small: how much of the
        limit on its size it takes up, and the lazy formulation that a larger block would get.
        """
        offered = {
            key: each for key, each in declared("pyomo", problem).items() if each.formulation
        }
        if self.formulation or name not in offered or self.options.get("expose") == "assignment":
            return None
        if (limit := offered[name].default_limit) == math.inf:
            return None
        lazy = next((k for k, each in offered.items() if each.load_formulation().is_lazy), name)
        return None if lazy == name else (offered[name].size(problem) / limit, lazy)

    def fill(self, backend: str) -> tuple[Problem, str, Any]:
        """The problem at its parameters' present values, and its formulation with the name."""
        problem = self.problem() if isinstance(self.problem, Call) else self.problem
        return problem, *formulate(backend, problem, self.formulation, self.tol, self.options)


def formulate(
    backend: str, problem: Problem, name: str | None, tol: float | None, options: Options
) -> tuple[str, Any]:
    """Choose and make the formulation to embed. Returns its name as well."""
    applicable = _embeddable(backend, problem)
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
        own = [key for key in offered if applicable[key].name.startswith(backend)] or offered
        small = (k for k in own if applicable[k].size(problem) <= applicable[k].default_limit)
        if options.get("expose") == "assignment":  # which no lazy formulation offers
            small = (k for k in own if not applicable[k].load_formulation().is_lazy)
        name = next(small, offered[0])
    name = checks.choice(name, "formulation", offered)
    require_runnable(problem, method := applicable[name], {})
    allowed = method.options + method.block_options
    if method.load_formulation().takes_expose:
        allowed += ("expose",)
    elif options.get("expose") is not None and "expose" not in allowed:
        raise InputError(f"expose= is for the blocks of siting models, and not for {problem!r}")
    for option in options:
        checks.choice(option, f"option of the {name} formulation", allowed)
    tol = None if tol is None else checks.number(tol, "tol", positive=True)
    formulation = method.load_formulation().embedded(problem, tol, **options)
    formulation.frame.require_embeddable()
    return name, formulation


def warn_if_lazy(backend: str, problem: Problem, formulation: BaseFormulation) -> None:
    """Warn that a lazy formulation needs our solver. The warning points at our caller's caller."""
    if not formulation.is_lazy:
        return
    solver = 'SolverFactory("locmodels")' if backend == "pyomo" else "formulations.cvxpy.solve"
    name, first = next(
        item for item in _embeddable(backend, problem).items() if item[1].formulation
    )
    exact = not (first.load_formulation().is_lazy or first.too_large(problem, first.limit))
    advice = f'. formulation="{name}" is exact as built' if exact else ""
    warnings.warn(
        f"the block of {problem!r} is lazy: it starts without most of its rows, and needs the "
        f"locmodels solver to add them. Use {solver}; any other solver will understate its cost"
        f"{advice}",
        LazyBlockWarning,
        stacklevel=3,
    )
