"""One self-contained HTML page about a campaign."""

from collections.abc import Iterable
from html import escape

from locmodels.bench import rankings, statistics
from locmodels.bench.charts import Pens, chart
from locmodels.bench.judging import disagreements, label, solver_of
from locmodels.bench.statistics import grouped
from locmodels.bench.store import Row
from locmodels.support import pages
from locmodels.support.display import html_table

_STYLE = """
body { max-width: 84rem }
.charts { display: grid; gap: 2rem }
.charts { grid-template-columns: repeat(auto-fill, minmax(min(34rem, 100%), 1fr)) }
figure { margin: 0 }
figcaption { font-weight: 600 }
text { font-size: 14px; fill: #444 }
.grid { stroke: #e1e5ea }
.key { font-size: 14px }
.key span { display: inline-block; margin-right: .8rem }
"""


def page(name: str, rows: list[Row]) -> str:
    first, pens = rows[0], Pens(rows)
    problems = "".join(f'<li class="alarm">{escape(line)}</li>' for line in disagreements(rows))
    unsolved = [
        [row["instance"], label(row), row["status"], row["reason"] or ""]
        for row in rows
        if row["status"] != "optimal"
    ]
    solved = sum(row["status"] == "optimal" for row in rows)
    modelled = [row for row in rows if row["solver"] and row["status"] != "skipped"]
    by_method = grouped(modelled, lambda row: f"{row['problem']}, {row['method']}")
    by_solver = grouped(modelled, lambda row: f"{row['problem']}, on {solver_of(row)}")
    scaling = (
        chart(family, statistics.time_against_size(runs), pens, "size", "seconds")
        for family, runs in grouped(rows, "family").items()
    )
    sections = [
        f"<p>{solved} of {len(rows)} runs were proved optimal to {first['tol']:g} within "
        f"{first['time_limit']:g} s. Each answer is evaluated by the problem itself, and checked "
        "against a reference optimum. A click on a table's heading sorts it.</p>",
        *(f"<p><small>{escape(line)}</small></p>" for line in _equipment(rows)),
        "<h2>Disagreements</h2>",
        f"<ul>{problems}</ul>" if problems else "<p>None.</p>",
        "<h2>Which solver is best on each formulation?</h2>",
        "<p>The times are seconds to build and solve, as a geometric mean with a shift of "
        f"{statistics.SHIFT_SECONDS:g} s. An unsolved instance counts as the time limit; if there "
        "are any, brackets show how many instances were solved. A performance profile (Dolan and "
        "Moré) gives the share of instances solved within each factor of the fastest time in that "
        "chart, so a line that is higher and further left is better.</p>",
        _table(rankings.table(modelled, "formulation", lambda row: row["method"], solver_of)),
        _profiles(by_method, pens),
        "<h2>Which formulation is best on each solver?</h2>",
        _table(rankings.table(modelled, "solver", solver_of, lambda row: row["method"])),
        _profiles(by_solver, pens),
        "<h2>All methods together</h2>",
        html_table(*statistics.summary_table(rows)),
        _profiles(grouped(rows, "problem"), pens),
        "<h2>By instance</h2>",
        "<p>The median seconds, or the status of a run that was not optimal.</p>",
        *(
            f"<h3>{escape(problem)}</h3>{html_table(*rankings.by_instance(runs))}"
            for problem, runs in grouped(rows, "problem").items()
        ),
        "<h2>Time against size</h2>",
        _charts(scaling),
        "<h2>Formulation strength</h2>",
        "<p>Medians over each family. The LP gap is the distance from the LP relaxation's bound "
        "to the optimum, as a share of the optimum.</p>",
        _table(statistics.strength_table(rows)),
        "<h2>Runs that were not optimal</h2>",
        _table((unsolved, ["instance", "method / solver", "status", "reason"])),
    ]
    return pages.page(f"locmodels benchmark: {name}", sections, _STYLE)


def _equipment(rows: list[Row]) -> list[str]:
    """Lines that name the machines, the packages' versions and the solvers' versions."""
    machines = sorted({f"{row['hardware']}; {row['versions']}" for row in rows if row["hardware"]})
    solvers = sorted({row["solver_version"] for row in rows if row.get("solver_version")})
    return [*machines, f"Solvers: {', '.join(solvers)}"] if solvers else machines


def _table(table: statistics.Table) -> str:
    return html_table(*table) if table[0] else "<p>None.</p>"


def _profiles(groups: dict[str, list[Row]], pens: Pens) -> str:
    axes = "within this factor of the fastest", "share solved"
    profiles = {title: statistics.performance_profiles(runs) for title, runs in groups.items()}
    return _charts(
        chart(title, lines, pens, *axes, profile=True)
        for title, lines in profiles.items()
        if len(lines) > 1
    )


def _charts(charts: Iterable[str]) -> str:
    return f'<div class="charts">{"".join(charts)}</div>'
