"""Solve one problem by several methods, and check them against each other."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Generic

from locmodels.core import registry
from locmodels.core.method import Options
from locmodels.core.problem import Problem, as_cost
from locmodels.core.solution import Solution, relative_gap
from locmodels.core.solving import attempt, checked_settings
from locmodels.support import checks, display
from locmodels.support.aliases import Json, X
from locmodels.support.errors import InfeasibleError, InputError, NoPlanInTimeError, TooLargeError

_HEADER = ["method", "status", "objective", "bound", "gap", "model size", "build s", "solve s"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Generic[X]):
    """Each method's Solution, or the reason why it was skipped or failed."""

    solutions: Mapping[str, Solution[X]]
    skipped: Mapping[str, str]
    failed: Mapping[str, str]
    disagreements: tuple[str, ...]

    @property
    def agree(self) -> bool:
        """False if a bound exceeds an objective, a method misses its accuracy, or one crashes."""
        return not self.disagreements

    def to_dict(self) -> dict[str, Json]:
        return {
            "agree": self.agree,
            "solutions": {name: solution.to_dict() for name, solution in self.solutions.items()},
            "skipped": dict(self.skipped),
            "failed": dict(self.failed),
            "disagreements": list(self.disagreements),
        }

    def to_frame(self) -> display.DataFrame:
        """A pandas DataFrame with one row per method."""
        unsolved = [
            {"method": name, "status": status, "reason": reason}
            for name, status, reason in self._unsolved()
        ]
        solved = [solution.to_dict() for solution in self.solutions.values()]
        return display.frame(solved + unsolved).set_index("method")

    def _unsolved(self) -> list[list[str]]:
        groups = {"skipped": self.skipped, "failed": self.failed}
        return [[name, status, why] for status in groups for name, why in groups[status].items()]

    def _table(self) -> tuple[list[list[str]], list[str]]:
        rows = [
            [
                name,
                found.status,
                f"{found.objective:.6f}"
                if 1 <= found.objective < 1e9
                else f"{found.objective:.7g}",
                f"{found.bound:.6f}" if 1 <= found.bound < 1e9 else f"{found.bound:.7g}",
                f"{found.gap:.1e}",
                str(found.size or "-"),
                f"{found.build_seconds:.3f}",
                f"{found.solve_seconds:.3f}",
                display.brief(found.x, 9) if len(display.brief(found.x, 9)) <= 50 else "...",
            ]
            for name, found in self.solutions.items()
        ]
        return rows + self._unsolved(), [*_HEADER, "x"]

    def _verdict(self) -> list[str]:
        if not self.agree:
            return ["The methods DISAGREE:", *(f"- {reason}" for reason in self.disagreements)]
        if len(self.solutions) == 1:
            return ["Only one method ran, so nothing was compared."]
        return [f"All {len(self.solutions)} methods agree."]

    def __repr__(self) -> str:
        return "\n".join([display.text_table(*self._table()), *self._verdict()])

    def _repr_html_(self) -> str:
        rows, header = self._table()
        return display.html_table(rows + [[line] for line in self._verdict()], header)


def compare(
    problem: Problem[X],
    methods: Iterable[str] | None = None,
    *,
    solver: str | None = None,
    tol: float = 1e-6,
    time_limit: float | None = None,
    solver_options: Options | None = None,
    progress: bool = True,
    **options: object,
) -> Comparison[X]:
    """Run `methods` (by default, all that apply and are not too slow) and cross-validate them.

    `time_limit` is per method. A further keyword goes to the methods that take it.
    """
    settings = checked_settings(solver, tol, time_limit, solver_options, options)
    names = [methods] if isinstance(methods, str) else methods
    found = (
        registry.find(problem, name)
        for name in (registry.methods(problem) if names is None else names)
    )
    chosen = {method.name: method for method in found}
    if not chosen:
        raise InputError("methods is empty")
    for option in options:
        checks.choice(option, "option", sorted({o for m in chosen.values() for o in m.options}))

    solutions: dict[str, Solution[X]] = {}
    skipped: dict[str, str] = {}
    failed: dict[str, str] = {}
    disagreements: list[str] = []
    refusals: list[InputError] = []
    out_of_time: NoPlanInTimeError | None = None
    for name, method in chosen.items():
        preferred = name == next(iter(chosen))  # something must run
        if (
            names is None
            and not preferred
            and (reason := method.too_large(problem, method.compare_limit))
        ):
            skipped[name] = reason
            continue
        own = replace(settings, options={k: v for k, v in options.items() if k in method.options})
        try:
            solutions[name], answer = attempt(problem, method, own, time_limit, progress)
        except InfeasibleError:
            raise
        except NoPlanInTimeError as error:
            skipped[name], out_of_time = str(error), error
        except InputError as error:
            skipped[name] = str(error)
            if not isinstance(error, TooLargeError):
                refusals.append(error)
        except Exception as error:
            failed[name] = f"{type(error).__name__}: {error}"
            disagreements.append(f"{name} failed: {failed[name]}")
        else:
            if solutions[name].status == "approximate" and not answer.discretised:
                disagreements.append(
                    f"{name} is exact, but left a gap of {solutions[name].gap:.1e}"
                )
    # A solver may suit only some of the models. One that suits none is the caller's mistake.
    if refusals and not any(chosen[name].uses_solver for name in solutions):
        raise InputError(". ".join(dict.fromkeys(map(str, refusals))))
    if not solutions and not failed:
        reasons = "; ".join(f"{name}: {why}" for name, why in skipped.items())
        raise out_of_time or TooLargeError(reasons)
    disagreements += _contradictions(problem, solutions, settings.tol)
    return Comparison(solutions, skipped, failed, tuple(disagreements))


def best_of(solutions: Iterable[Solution[X]]) -> Solution[X]:
    return min(solutions, key=lambda each: as_cost(each.objective, each.sense))


def _contradictions(problem: Problem, solutions: Mapping[str, Solution], tol: float) -> list[str]:
    if not solutions:
        return []
    best = best_of(solutions.values())
    cost, resolution = as_cost(best.objective, best.sense), problem.assess(best.x).resolution
    return [
        f"{name} has the bound {solution.bound:.10g}, but {best.method} reached "
        f"{best.objective:.10g}"
        for name, solution in solutions.items()
        if relative_gap(as_cost(solution.bound, best.sense), cost, resolution) > tol
    ]
