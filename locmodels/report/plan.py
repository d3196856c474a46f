"""A solution as tables, as a map layer, or as one page."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from locmodels.core import registry
from locmodels.core.account import DEGREES, Account, Cell, Columns, Sheet, cell_of
from locmodels.core.problem import Problem
from locmodels.core.solution import Solution
from locmodels.io import writing
from locmodels.io.atomic import replacing, write_text
from locmodels.report.page import page
from locmodels.spatial import degrees
from locmodels.support import display
from locmodels.support.aliases import Floats
from locmodels.support.errors import InputError
from locmodels.support.extras import optional

_SHOWN_ROWS = 30


class Frames(NamedTuple):
    units: display.DataFrame
    assignments: display.DataFrame


@dataclass(frozen=True, repr=False)
class Plan:
    """Made by `plan`. It prints as the answer in a sentence, and the table of its units."""

    problem: Problem
    solution: Solution
    account: Account
    unit: str | None
    crs: str | None

    @property
    def question(self) -> str:
        return self.account.worded(self.account.question, self.unit)

    @property
    def answer(self) -> str:
        doubt = " This plan is not proved to be the best." * (self.solution.status != "optimal")
        return self.account.worded(self.account.answer, self.unit) + doubt

    @cached_property
    def sheets(self) -> list[Sheet]:
        """The units; and the assignments, if the problem has any."""
        make = self.account.assignments
        return [self.account.units, *([make()] if make else [])]

    def to_frames(self) -> Frames:
        """Two pandas DataFrames: the units or sites, and who is served by which."""
        pandas = optional("pandas", "pandas", "a DataFrame")

        def column(values: Sequence[Cell]) -> object:
            """Beside a blank, pandas would turn whole numbers into floats."""
            return pandas.array(values) if set(map(type, values)) == {int, type(None)} else values

        frames = [
            pandas.DataFrame({name: column(own) for name, own in self._whole(sheet).items()})
            for sheet in self.sheets
        ]
        return Frames(*[*frames, pandas.DataFrame()][:2])

    def to_geoframes(self) -> Frames:
        """The same as GeoDataFrames, in the problem's own coordinate system."""
        geopandas = optional("geopandas", "geo", "a GeoDataFrame")
        points = (geopandas.points_from_xy(*places.T, crs=self.crs) for places in self._places())
        pairs = zip(self.to_frames(), points, strict=True)
        return Frames(*(geopandas.GeoDataFrame(frame, geometry=own) for frame, own in pairs))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv, .xlsx or .geojson file, atomically."""
        suffix, tables = require_table_file(path), list(map(self._whole, self.sheets))
        with replacing(path) as draft:
            if suffix == ".xlsx":
                titles = f"{self.account.roles[0]}s", "assignments"
                writing.write_xlsx(draft, dict(zip(titles, tables, strict=False)))
            elif suffix == ".csv":
                names = dict.fromkeys(["role", *(name for table in tables for name in table)])
                writing.write_csv(draft, list(names), self._records(tables))
            else:
                points = zip(self._records(tables), np.vstack(self.on_the_globe()), strict=True)
                writing.write_geojson(draft, points)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        notes: Sequence[str] | None = None,
        tables: Mapping[str, Columns] | None = None,
    ) -> None:
        """Write one HTML page. `notes` say what was read; `tables` are further ones by title."""
        require_page_file(path)
        if not isinstance(tables, Mapping | None):
            raise InputError(
                "tables must be a dict from titles to DataFrames, or to dicts of columns"
            )
        further = {
            str(title): {str(name): list(column) for name, column in table.items()}
            for title, table in (tables or {}).items()
        }
        found = self.problem, self.solution, self.account, self.sheets, self.unit
        lines = [notes] if isinstance(notes, str) else list(map(str, notes or ()))
        write_text(path, page(self.question, self.answer, *found, lines, further))

    def on_the_globe(self) -> list[Floats]:
        """Each sheet's longitudes and latitudes."""
        places = self._places()
        if self.crs is None:
            raise InputError(
                "GeoJSON needs longitude and latitude, but the coordinates' system is not known; "
                "name it with --crs or crs=, such as EPSG:32633, or write .csv or .xlsx"
            )
        if self.crs != DEGREES:
            from locmodels.io.tables.map_layers import transformed

            places = [transformed(each, self.crs, DEGREES) for each in places]
        if not all(map(degrees.fit, places)):
            raise InputError(f"in the system {self.crs[:40]}, the coordinates lie off the globe")
        return [np.where(each > [180, 90], each - 360, each) for each in places]

    def _places(self) -> list[Floats]:
        if self.account.units.places is None:
            raise InputError("a map needs coordinates, and this problem has none; write a table")
        return [sheet.places for sheet in self.sheets if sheet.places is not None]

    def _whole(self, sheet: Sheet) -> Columns:
        columns, size = dict(sheet.columns), len(next(iter(sheet.columns.values())))
        if self.unit:
            columns["measured_in"] = [self.unit] * size
        if sheet.places is not None:
            axes = ("lon", "lat") if self.crs == DEGREES else ("x", "y")
            columns |= zip(axes, sheet.places.T.tolist(), strict=True)
        return columns

    def _records(self, tables: Sequence[Columns]) -> Iterator[dict[str, Cell]]:
        for role, table in zip(self.account.roles, tables, strict=False):
            yield from ({"role": role, **record} for record in writing.records(table))

    def __repr__(self) -> str:
        table = display.text_table(*display.cells(self.account.units.columns, _SHOWN_ROWS))
        return f"{display.printable(self.answer)}\n{table}"

    def _repr_html_(self) -> str:
        rows, header = display.cells(self.account.units.columns, _SHOWN_ROWS)
        return display.html_table([*rows, [self.answer]], header)


def plan(
    problem: Problem, solution: Solution, *, unit: str | None = None, crs: str | None = None
) -> Plan:
    """The solution in words and tables. `crs` is for coordinates whose system is not known.

    >>> import locmodels as lm
    >>> problem = lm.PCenter([[1, 5], [4, 2]], p=1)
    >>> plan(problem, lm.solve(problem), unit="km").answer
    'With 1 new site, the longest distance is 4 km.'
    """
    registry.require_problem(problem)
    if not isinstance(solution, Solution):
        raise InputError(f"solution must come from lm.solve, got {type(solution).__name__}")
    found = problem.assess(solution.x)
    if abs(found.objective - solution.objective) > 1e-9 * abs(found.objective) + found.resolution:
        raise InputError(
            f"the solution is another problem's: here its x costs {found.objective:.10g}, not "
            f"{solution.objective:.10g}"
        )
    account = registry.account_of(problem, solution) or _plain_account(problem, solution)
    crs = account.crs or (None if crs in (None, "plane") else str(crs))
    return Plan(problem, solution, account, str(unit) if unit else account.unit, crs)


def _plain_account(problem: Problem, solution: Solution) -> Account:
    """For a problem that gives none of its own."""
    x = solution.x
    parts = (
        list(x) if isinstance(x, tuple | list) or (isinstance(x, np.ndarray) and x.ndim) else [x]
    )
    columns: Columns = {"number": range(1, len(parts) + 1), "x": list(map(cell_of, parts))}
    question, cost = f"What is best for {problem!r}?", display.rounded(solution.objective)
    return Account(question, f"The plan costs {cost}.", "", 0, "cost", Sheet(columns))


def _name_of(path: object) -> str:
    """What is no path at all is shown as it prints, and refused for its ending."""
    return os.fsdecode(path) if isinstance(path, os.PathLike) else str(path)


def require_table_file(path: str | os.PathLike[str]) -> str:
    if (suffix := Path(name := _name_of(path)).suffix.lower()) not in (".csv", ".xlsx", ".geojson"):
        raise InputError(f"a plan must end in .csv, .xlsx or .geojson, got {name!r}")
    return suffix


def require_page_file(path: str | os.PathLike[str]) -> None:
    if Path(name := _name_of(path)).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"a report must end in .html, got {name!r}")
    optional("matplotlib", "plot", "a report")
