"""Present a solution as tables, as a map layer, or as an HTML report.

The modules that write files are imported on first use, to keep `import locmodels` quick.
"""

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
from locmodels.core.solution import HostResult, Solution
from locmodels.spatial import degrees
from locmodels.spatial.systems import WGS84, CoordinateSystem, convert
from locmodels.support import display
from locmodels.support.aliases import Floats
from locmodels.support.errors import InputError
from locmodels.support.extras import optional

_SHOWN_ROWS = 30


class Frames(NamedTuple):
    """A plan's two tables, as DataFrames."""

    units: display.DataFrame
    assignments: display.DataFrame


@dataclass(frozen=True, repr=False)
class Plan:
    """A solution in words and tables, ready to be saved or handed on. `lm.plan` makes it.

    It prints as the answer in one sentence, followed by the table of its units or sites. These are
    numbered from 1 in the order of `x`, and any existing ones follow.

    Attributes
    ----------
    problem : Problem
        The problem that was solved.
    solution : Solution
        The solution that is described.
    account : Account
        The problem's own wording and tables for this solution.
    unit : str or None
        The unit of the distances. It is only a label.
    crs : str or None
        The coordinate system of the places, if it is known.

    Examples
    --------
    >>> import locmodels as lm
    >>> problem = lm.PMedian([[1, 5], [4, 2]], p=2)
    >>> units, assignments = lm.plan(problem, lm.solve(problem)).to_frames()
    >>> assignments["distance"].tolist()
    [1.0, 2.0]
    """

    problem: Problem
    solution: Solution
    account: Account
    unit: str | None
    crs: str | None

    @property
    def question(self) -> str:
        """The question that the problem asks, in one sentence."""
        return self.account.worded(self.account.question, self.unit)

    @property
    def answer(self) -> str:
        """The answer in one sentence, with a warning if it is not proved optimal."""
        answer = self.account.worded(self.account.answer, self.unit)
        if isinstance(host := self.solution.details.get("host"), HostResult) and host.is_optimal:
            return f"{answer} This plan is part of the best solution of a larger model."
        if self.solution.status == "optimal":
            return answer
        return f"{answer} This plan is not proved to be the best."

    @cached_property
    def sheets(self) -> list[Sheet]:
        """The table of units, followed by the table of assignments if the problem has one."""
        make = self.account.assignments
        return [self.account.units, *([make()] if make else [])]

    def to_frames(self) -> Frames:
        """The plan's two tables, as pandas DataFrames.

        Returns
        -------
        units : pandas.DataFrame
            A row for each unit or site.
        assignments : pandas.DataFrame
            A row for each customer or incident, with the `number` of the unit that serves it. It
            is empty if the problem has no assignments.
        """
        pandas = optional("pandas", "pandas", "a DataFrame")

        def column(values: Sequence[Cell]) -> object:
            """Keep whole numbers whole. In a column with blanks, pandas would make them floats."""
            return pandas.array(values) if set(map(type, values)) == {int, type(None)} else values

        frames = [
            pandas.DataFrame({name: column(own) for name, own in self._all_columns(sheet).items()})
            for sheet in self.sheets
        ]
        return Frames(frames[0], frames[1] if len(frames) > 1 else pandas.DataFrame())

    def to_geoframes(self) -> Frames:
        """The plan's two tables, as GeoDataFrames in the problem's own coordinate system.

        The problem must have coordinates, and the `geo` extra must be installed.

        Returns
        -------
        units, assignments : geopandas.GeoDataFrame
            The tables of `to_frames`, with a point for each row.
        """
        geopandas = optional("geopandas", "geo", "a GeoDataFrame")
        points = (geopandas.points_from_xy(*places.T, crs=self.crs) for places in self._places())
        pairs = zip(self.to_frames(), points, strict=True)
        return Frames(*(geopandas.GeoDataFrame(frame, geometry=own) for frame, own in pairs))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write both tables to a file. If writing fails, an existing file is left as it was.

        Parameters
        ----------
        path : str or path
            Its ending chooses the format. An `.xlsx` file has a sheet for each table. In a `.csv`
            or a `.geojson` file, the column `role` tells the tables apart. GeoJSON needs
            coordinates in a known system.
        """
        from locmodels.io import writing
        from locmodels.io.atomic import replacing

        suffix, tables = require_table_file(path), list(map(self._all_columns, self.sheets))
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
        """Write a self-contained HTML page with the answer, a picture, the tables and the proof.

        It needs the `plot` extra.

        Parameters
        ----------
        path : str or path
            The file to write, which must end in `.html`.
        notes : sequence of str, optional
            Lines about the data, such as which files and rows were read.
        tables : mapping, optional
            Further tables by title. Each is a DataFrame or a dict of columns.
        """
        from locmodels.io.atomic import write_text
        from locmodels.report.page import page

        require_page_file(path)
        if not isinstance(tables, Mapping | None):
            raise InputError(
                "tables must be a dict from titles to DataFrames, or to dicts of columns"
            )
        extra_tables = {
            str(title): {str(name): list(column) for name, column in table.items()}
            for title, table in (tables or {}).items()
        }
        found = self.problem, self.solution, self.account, self.sheets, self.unit
        lines = [notes] if isinstance(notes, str) else list(map(str, notes or ()))
        write_text(path, page(self.question, self.answer, *found, lines, extra_tables))

    def on_the_globe(self) -> list[Floats]:
        """The longitudes and latitudes of the rows of each table."""
        places = self._places()
        if self.crs is None:
            raise InputError(
                "GeoJSON needs longitude and latitude, but the coordinates' system is not known; "
                "name it with --crs or crs=, such as EPSG:32633, or write .csv or .xlsx"
            )
        system = CoordinateSystem.named(self.crs)
        places = [convert(each, system, WGS84, "the plan") for each in places]
        if not all(map(degrees.fit, places)):
            raise InputError(f"in the system {self.crs[:40]}, the coordinates lie off the globe")
        return [np.where(each > [180, 90], each - 360, each) for each in places]

    def _places(self) -> list[Floats]:
        if self.account.units.places is None:
            raise InputError("a map needs coordinates, and this problem has none; write a table")
        return [sheet.places for sheet in self.sheets if sheet.places is not None]

    def _all_columns(self, sheet: Sheet) -> Columns:
        """The sheet's columns, with those for the unit and the coordinates added."""
        columns, size = dict(sheet.columns), len(next(iter(sheet.columns.values())))
        if self.unit:
            columns["measured_in"] = [self.unit] * size
        if sheet.places is not None:
            axes = ("lon", "lat") if self.crs == DEGREES else ("x", "y")
            columns |= zip(axes, sheet.places.T.tolist(), strict=True)
        return columns

    def _records(self, tables: Sequence[Columns]) -> Iterator[dict[str, Cell]]:
        from locmodels.io import writing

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
    """Describe a solution in words and tables, which can be saved or made into a report.

    Parameters
    ----------
    problem : Problem
        The problem that was solved.
    solution : Solution
        What `lm.solve` returned for this problem.
    unit : str, optional
        The unit of the distances, such as "km". It is only a label, and converts nothing.
    crs : str, optional
        The coordinate system, such as "EPSG:32633", if the problem's coordinates bring none of
        their own. GeoJSON needs one.

    Returns
    -------
    Plan

    Examples
    --------
    >>> import locmodels as lm
    >>> problem = lm.PCenter([[1, 5], [4, 2]], p=1)
    >>> lm.plan(problem, lm.solve(problem), unit="km").answer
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
    """A general account, for a problem whose `Kind` declares none."""
    x = solution.x
    has_parts = isinstance(x, tuple | list) or (isinstance(x, np.ndarray) and x.ndim)
    parts = list(x) if has_parts else [x]
    columns: Columns = {"number": range(1, len(parts) + 1), "x": list(map(cell_of, parts))}
    has_own_repr = type(problem).__repr__ is not object.__repr__
    question = f"What is best for {repr(problem) if has_own_repr else type(problem).__name__}?"
    verb, measure = ("costs", "cost") if problem.sense == "min" else ("reaches", "objective")
    answer = f"The plan {verb} {display.rounded(solution.objective)}."
    return Account(question, answer, "", 0, measure, Sheet(columns))


def _name_of(path: object) -> str:
    """The path as text. Any other object is turned into text, and then fails for its ending."""
    return os.fsdecode(path) if isinstance(path, os.PathLike) else str(path)


def require_table_file(path: str | os.PathLike[str]) -> str:
    """Check that `Plan.save` can write this kind of file, and return its ending."""
    if (suffix := Path(name := _name_of(path)).suffix.lower()) not in (".csv", ".xlsx", ".geojson"):
        raise InputError(f"a plan must end in .csv, .xlsx or .geojson, got {name!r}")
    return suffix


def require_page_file(path: str | os.PathLike[str]) -> None:
    """Check that `Plan.report` can write this file, before any time is spent on solving."""
    if Path(name := _name_of(path)).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"a report must end in .html, got {name!r}")
    optional("matplotlib", "plot", "a report")
