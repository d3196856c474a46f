"""The known problems and methods: those registered in this process, and those of plugins."""

import reprlib
import warnings
from collections.abc import Collection, Iterator
from functools import cache
from typing import TypeVar

from locmodels.core.account import Account
from locmodels.core.kind import AnyKind, Kind
from locmodels.core.method import Method
from locmodels.core.problem import Problem
from locmodels.core.solution import Solution
from locmodels.support import checks
from locmodels.support.errors import InputError
from locmodels.support.lazy import resolve

_T = TypeVar("_T")
_kinds: list[AnyKind] = []
_registered: list[Method] = []


def register(method: Method | AnyKind) -> None:
    """Add a method, or a new class of problems, for the rest of this process.

    An installed package uses the entry-point groups `locmodels.methods` and `locmodels.problems`
    instead.

    Parameters
    ----------
    method : Method or Kind
        A method for a problem, or the Kind that declares a problem with its methods.

    Raises
    ------
    InputError
        If the name of the method or of the Kind is taken.

    Examples
    --------
    >>> import locmodels as lm
    >>> def at_the_mean(problem, settings):
    ...     return lm.Answer(problem.demand.mean(), discretised=True)
    >>> lm.register(lm.Method("mean", lm.Patrol, at_the_mean))
    >>> solution = lm.solve(lm.Patrol([0, 3, 9], half_length=1), "mean")
    >>> solution.x, solution.status
    (4.0, 'approximate')
    """
    if isinstance(method, Kind):
        if any(known.name == method.name for known in _kinds):
            raise InputError(f"there is already a problem of the kind {method.name!r}")
        _kinds.append(method)
        return
    if not isinstance(method, Method):
        raise InputError(f"register takes an lm.Method or a Kind, got {reprlib.repr(method)}")
    if any(
        (known.name, known.problem) == (method.name, method.problem) for known in every_method()
    ):
        raise InputError(f"{method.problem.__name__} already has a method named {method.name!r}")
    _registered.append(method)


def is_registered(method: Method) -> bool:
    """Whether `method` came through `register`, so that another process might not know it."""
    ours = (each for kind in _kinds for each in kind.methods)
    return any(method is known for known in (*ours, *_registered))


def kinds() -> Iterator[AnyKind]:
    """Every Kind: first the registered ones, and then those of installed packages."""
    # As a generator, it scans the installed packages only if no registered Kind is the one wanted.
    yield from _kinds
    seen = {kind.name: kind for kind in _kinds}
    for kind in _installed("problems", Kind):
        if kind.name not in seen:
            yield seen.setdefault(kind.name, kind)
        elif seen[kind.name] is not kind:
            warnings.warn(f"ignoring {kind.problem!r}: its kind is taken", stacklevel=2)


def find_kind(problem: Problem) -> AnyKind | None:
    name = getattr(problem, "kind", None)
    return next((k for k in kinds() if k.name == name and isinstance(problem, k.problem)), None)


def kind_of(problem: Problem) -> AnyKind:
    require_problem(problem)
    if (kind := find_kind(problem)) is None:
        raise InputError(f"{type(problem).__name__} has no Kind; declare one, and lm.register it")
    return kind


def account_of(problem: Problem, solution: Solution) -> Account | None:
    kind = find_kind(problem)
    return resolve(kind.account)(problem, solution) if kind and kind.account else None


def samples() -> dict[str, Problem]:
    return {title: problem for kind in kinds() for title, problem in kind.samples().items()}


def methods(problem: Problem) -> list[str]:
    """List the methods that can solve a problem.

    Parameters
    ----------
    problem : Problem
        The problem. Which methods apply can depend on its data.

    Returns
    -------
    list of str
        The names that `solve` and `compare` take, the preferred method first.

    Examples
    --------
    >>> import locmodels as lm
    >>> names = lm.methods(lm.Patrol([0, 3, 9], half_length=1))
    >>> names[0], "pyomo:lp" in names
    ('specialized', True)
    """
    return list(dict.fromkeys(method.name for method in _applicable(problem)))


def find(problem: Problem, name: str, options: Collection[str] = ()) -> Method:
    """The method of this name. "auto" is the first that applies and takes all the `options`."""
    if name == "auto" and options:
        able = (each for each in _applicable(problem) if set(options) <= set(each.options))
        name = next((each.name for each in able), name)
    for method in _applicable(problem):
        if name in (method.name, "auto"):
            return method
    if not methods(problem):
        raise InputError(f"no method applies to this {type(problem).__name__}")
    if any(method.name == name for method in every_method()):
        raise InputError(
            f"method {name!r} does not apply to this {type(problem).__name__}; "
            f"choose from {', '.join(methods(problem))}"
        )
    return find(problem, checks.choice(name, "method", methods(problem)))


def every_method() -> Iterator[Method]:
    for kind in kinds():
        yield from kind.methods
    yield from _installed("methods", Method)
    yield from _registered


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a locmodels problem, got {reprlib.repr(problem)}")
    if problem.sense not in ("min", "max"):
        raise InputError(
            f"{type(problem).__name__}.sense must be 'min' or 'max', got {problem.sense!r}"
        )


def _applicable(problem: Problem) -> Iterator[Method]:
    require_problem(problem)
    later = []
    for method in every_method():
        if method.fits(problem):
            if problem.prefers_methods(formulation=method.uses_solver):
                yield method
            else:
                later.append(method)
    yield from later


@cache
def _installed(group: str, wanted: type[_T]) -> tuple[_T, ...]:
    """What installed packages offer in the entry-point group `locmodels.<group>`."""
    from importlib.metadata import entry_points

    found: list[_T] = []
    entries = entry_points(group=f"locmodels.{group}")
    # Ours come first, so that installing a package never changes what "auto" means.
    for entry in sorted(entries, key=lambda entry: (entry.name != "formulations", entry.name)):
        try:
            loaded = entry.load()
            offered = [loaded] if isinstance(loaded, wanted) else list(loaded)
            if not all(isinstance(each, wanted) for each in offered):
                raise TypeError(f"it must be a {wanted.__name__} or a list of them")
        except Exception as error:  # one broken package must not take the others down
            warnings.warn(f"ignoring the {group} of {entry.value}: {error}", stacklevel=2)
        else:
            found += offered
    return tuple(found)
