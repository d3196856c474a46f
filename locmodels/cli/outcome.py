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
from locmodels.core.tradeoffs import Tradeoff
from locmodels.io.writing import records
from locmodels.support import display
from locmodels.support.lazy import resolve

_MOST_ROWS, _BUYS = 60, "What each further unit buys"
_ASKED = {"evaluated": "the cost of the plan given by --evaluate"}


@dataclass(frozen=True)
class CommandResult:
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
        if self.tradeoff:
            return all(each.status != "time_limit" for each in self.tradeoff.values())
        return any(each.status != "time_limit" for each in self.solutions)

    @property
    def is_solved(self) -> bool:
        return self.in_time and (not isinstance(self.result, Comparison) or self.result.agree)

    def show(self, extras: Mapping[str, object], *, as_json: bool) -> None:
        tables = dict(self._explanation)
        if self.best and (account := registry.account_of(self.problem, self.best)):
            tables = {"units": account.units.columns, **tables}
        if as_json:
            rows = {name: list(records(columns)) for name, columns in tables.items()}
            curve = {"tradeoff": self.tradeoff.to_dict()} if self.tradeoff else {}
            print(
                json.dumps(
                    self.result.to_dict() | plain({**rows, **extras}) | curve, allow_nan=False
                )
            )
            return
        print(f"{self.problem!r}\n{self.result!r}")
        for columns in tables.values():
            print(f"\n{display.text_table(*display.cells(columns, _MOST_ROWS))}")
        if self.tradeoff:
            print(f"\n{self.tradeoff!r}")
        print(end="\n" * bool(extras and tables))
        for name, value in extras.items():
            print(f"{name.replace('_', ' ')}: {display.brief(value, most=None)}")

    def further_tables(self, extras: Mapping[str, object]) -> dict[str, Columns]:
        """For a report, by title."""
        tables = {
            name.replace("_", " ").capitalize(): own for name, own in self._explanation.items()
        }
        if extras:
            shown = [display.brief(value, most=None) for value in extras.values()]
            tables["Also asked"] = {
                "what": [_ASKED.get(name, name.replace("_", " ")) for name in extras],
                "value": shown,
            }
        for title, key, found in (
            (_BUYS, "units", self.tradeoff),
            ("The methods compared", "method", getattr(self.result, "solutions", None)),
        ):
            if found:
                names = "objective", "bound", "status"
                columns = {name: [getattr(each, name) for each in found.values()] for name in names}
                tables[title] = {key: list(found), **columns}
        if self.tradeoff:
            tables[_BUYS] = {
                **tables[_BUYS],
                "saves": list(map(self.tradeoff.saving, self.tradeoff)),
            }
        if disagreements := getattr(self.result, "disagreements", ()):
            tables["The methods disagree"] = {"how": disagreements}
        return tables

    @cached_property
    def _explanation(self) -> dict[str, Columns]:
        explain = (kind := registry.find_kind(self.problem)) and kind.explain
        tables = resolve(explain)(self.problem, self.best) if explain and self.best else {}
        return {name: display.columns_of(rows) for name, rows in tables.items() if rows}
