"""What a command found, and how it is printed."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from locmodels.core import registry
from locmodels.core.account import Columns
from locmodels.core.comparison import Comparison, best_of
from locmodels.core.problem import Problem
from locmodels.core.solution import Solution, plain
from locmodels.core.tradeoffs import Tradeoff, title_of
from locmodels.io.writing import records
from locmodels.support import display
from locmodels.support.lazy import resolve

_MOST_ROWS = 60
_ASKED = {"evaluated": "the objective of the plan given by --evaluate"}


@dataclass(frozen=True)
class CommandResult:
    """A solution or a comparison, with the trade-off if one was asked for."""

    problem: Problem
    result: Solution | Comparison
    tradeoff: Tradeoff | None = None

    @property
    def solutions(self) -> list[Solution]:
        result = self.result
        return list(result.solutions.values()) if isinstance(result, Comparison) else [result]

    @property
    def best(self) -> Solution | None:
        return best_of(self.solutions) if self.solutions else None

    @property
    def in_time(self) -> bool:
        """Whether some method, or every count of a trade-off, finished within the time limit."""
        if self.tradeoff:
            return all(each.status != "time_limit" for each in self.tradeoff.values())
        return any(each.status != "time_limit" for each in self.solutions)

    @property
    def is_solved(self) -> bool:
        return self.in_time and (not isinstance(self.result, Comparison) or self.result.agree)

    def show(self, extras: Mapping[str, object], *, as_json: bool) -> None:
        """Print the result, its tables and the `extras`, as text or as one JSON object."""
        tables = dict(self._explanation)
        if self.best and (account := registry.account_of(self.problem, self.best)):
            tables = {"units": account.units.columns, **tables}
        if as_json:
            rows = {name: list(records(columns)) for name, columns in tables.items()}
            curve = {"tradeoff": self.tradeoff.to_dict()} if self.tradeoff else {}
            whole = self.result.to_dict() | plain({**rows, **extras}) | curve
            print(json.dumps(whole, allow_nan=False))
            return
        print(f"{self.problem!r}\n{self.result!r}")
        for columns in tables.values():
            print(f"\n{display.text_table(*display.cells(columns, _MOST_ROWS))}")
        if self.tradeoff:
            print(f"\n{self.tradeoff!r}")
        if extras and tables:
            print()
        for name, value in extras.items():
            print(f"{name.replace('_', ' ')}: {display.brief(value, most=None)}")

    def further_tables(self, extras: Mapping[str, object]) -> dict[str, Columns]:
        """The tables that `--report` shows besides those of the plan, by title."""
        tables = {
            name.replace("_", " ").capitalize(): own for name, own in self._explanation.items()
        }
        if extras:
            shown = [display.brief(value, most=None) for value in extras.values()]
            tables["Also asked"] = {
                "what": [_ASKED.get(name, name.replace("_", " ")) for name in extras],
                "value": shown,
            }
        if self.tradeoff:
            savings = list(map(self.tradeoff.saving, self.tradeoff))
            curve = _summary(self.tradeoff.varied, self.tradeoff)
            tables[title_of(self.tradeoff)] = {**curve, "saves": savings}
        if isinstance(self.result, Comparison):
            if self.result.solutions:
                tables["The methods compared"] = _summary("method", self.result.solutions)
            if self.result.disagreements:
                tables["The methods disagree"] = {"how": self.result.disagreements}
        return tables

    @cached_property
    def _explanation(self) -> dict[str, Columns]:
        """The tables from the Kind's `explain`, for the best solution."""
        explain = (kind := registry.find_kind(self.problem)) and kind.explain
        tables = resolve(explain)(self.problem, self.best) if explain and self.best else {}
        return {name: display.columns_of(rows) for name, rows in tables.items() if rows}


def _summary(key: str, solutions: Mapping[str, Solution] | Mapping[int, Solution]) -> Columns:
    """A table with a row for each solution, whose first column is called `key`."""
    names = "objective", "bound", "status"
    columns = {name: [getattr(each, name) for each in solutions.values()] for name in names}
    return {key: list(solutions), **columns}
