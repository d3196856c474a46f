"""What a command found, and how it is printed."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from locmodels import registry
from locmodels.comparison import Comparison
from locmodels.problem import Problem
from locmodels.solution import Solution, plain
from locmodels.support import display
from locmodels.support.lazy import resolve
from locmodels.tradeoffs import Tradeoff


@dataclass(frozen=True)
class Outcome:
    problem: Problem
    result: Solution | Comparison
    tradeoff: Tradeoff | None = None

    @property
    def solutions(self) -> list[Solution]:
        result = self.result
        return list(result.solutions.values()) if isinstance(result, Comparison) else [result]

    @property
    def best(self) -> Solution | None:
        return min(self.solutions, key=lambda solution: solution.objective, default=None)

    @property
    def in_time(self) -> bool:
        if self.tradeoff:
            return all(each.status != "time_limit" for each in self.tradeoff.values())
        return any(each.status != "time_limit" for each in self.solutions)

    @property
    def is_solved(self) -> bool:
        return self.in_time and (not isinstance(self.result, Comparison) or self.result.agree)

    def show(self, extras: Mapping[str, object], *, as_json: bool) -> None:
        tables = self._tables()
        if as_json:
            curve = {"tradeoff": self.tradeoff.to_dict()} if self.tradeoff else {}
            found = self.result.to_dict() | plain({**extras, **tables}) | curve
            print(json.dumps(found, allow_nan=False))
            return
        print(f"{self.problem!r}\n{self.result!r}")
        for name, value in extras.items():
            print(f"{name.replace('_', ' ')}: {display.brief(value, most=None)}")
        for rows in tables.values():
            print(f"\n{display.record_table(rows)}")
        if self.tradeoff:
            print(f"\n{self.tradeoff!r}")

    def _tables(self) -> Mapping[str, Sequence[NamedTuple]]:
        kinds = (kind for kind in registry.kinds() if isinstance(self.problem, kind.problem))
        explain = next((kind.explain for kind in kinds), None)
        return resolve(explain)(self.problem, self.best) if explain and self.best else {}
