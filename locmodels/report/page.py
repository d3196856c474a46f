"""The HTML report on a solution, as one self-contained page."""

import base64
import io
import math
from collections.abc import Iterator, Mapping, Sequence
from html import escape

from locmodels.core import registry
from locmodels.core.account import Account, Columns, Sheet
from locmodels.core.problem import Problem
from locmodels.core.solution import HostResult, Solution
from locmodels.report.plotting import figure_of
from locmodels.support import pages
from locmodels.support.display import cells, counted, html_table, printable

_STYLE = "body { max-width: 58rem } .answer { font-size: 1.25rem } summary { cursor: pointer }"
_MOST_ROWS = 2000


def page(
    question: str,
    answer: str,
    problem: Problem,
    solution: Solution,
    account: Account,
    sheets: Sequence[Sheet],
    unit: str | None,
    notes: Sequence[str],
    tables: Mapping[str, Columns],
) -> str:
    sections = [f'<p class="answer">{_text(answer)}</p>']
    if (kind := registry.find_kind(problem)) and kind.picture:
        figure_of(problem, solution, unit).savefig(picture := io.BytesIO(), format="png", dpi=160)
        data = base64.b64encode(picture.getvalue()).decode()
        sections.append(f'<img alt="{_text(answer)}" src="data:image/png;base64,{data}">')
    sections += ["<h2>The plan</h2>", _table(sheets[0].columns)]
    sections += [f"<p>Distances are in {_text(unit)}.</p>"] if unit else []
    for sheet in sheets[1:]:
        row = (
            "trip"
            if "served_by" in sheet.columns and "share" in sheet.columns
            else account.roles[1]
        )
        count = counted(len(next(iter(sheet.columns.values()))), row)
        summary = f"<summary>Who is served by which: {count}</summary>"
        sections.append(f"<details>{summary}{_table(sheet.columns)}</details>")
    sections.append("<h2>How sure is it?</h2>")
    sections += [f"<p>{_text(words)}</p>" for words in _proof(solution, account.cost)]
    sections += [f"<h2>{_text(title)}</h2>{_table(own)}" for title, own in tables.items()]
    lines = [*notes, f"the problem: {repr(problem).strip('<>')}"]
    sections.append("<h2>The data</h2>")
    sections.append(f"<ul>{''.join(f'<li>{_text(line)}</li>' for line in lines)}</ul>")
    return pages.page(printable(question), sections, _STYLE)


def _proof(solution: Solution, cost: str) -> Iterator[str]:
    """Sentences that say how the objective was checked, and what the bound proves."""
    yield (
        f"The {cost} under this plan is {solution.objective:,.10g}. That figure was worked out "
        "afresh from the plan and the data, and is not taken on a solver's word."
    )
    if isinstance(host := solution.details.get("host"), HostResult):
        yield from _proof_of_host(host)
        return
    floor = f"It is proved that no allowed plan can do better than {solution.bound:,.10g}."
    is_trivial = solution.sense == "min" and solution.bound <= 0 < solution.objective
    if solution.status != "optimal" and (is_trivial or math.isinf(solution.bound)):
        yield "No bound was proved, so a better plan may exist."
    elif solution.status == "optimal" and solution.gap <= 1e-6:
        yield f"{floor} The two agree to within a millionth, so this plan is the best there is."
    else:
        timed_out = solution.status == "time_limit"
        why = " Time ran out before the search could close that gap." if timed_out else ""
        if solution.sense == "min":
            yield f"{floor} So a better plan could save at most {100 * solution.gap:.3g}%.{why}"
        else:
            yield f"{floor} So this plan is at most {100 * solution.gap:.3g}% below the best.{why}"
    by = ""
    if solution.solver:
        by = f" and the solver {solution.solver}, on whose arithmetic the bound rests"
    yield f"It was found in {solution.seconds:.2g} s by the method {solution.method!r}{by}."


def _proof_of_host(host: HostResult) -> Iterator[str]:
    yield (
        "The plan is part of a solution to a larger model, which has constraints and an objective "
        f"of its own. That objective is {host.objective:,.10g}."
    )
    if host.bound is None:
        yield "No bound was proved for that model, so a better solution may exist."
        return
    floor = f"It is proved that no solution of that model can do better than {host.bound:,.10g}."
    if host.is_optimal and math.isclose(host.objective, host.bound, rel_tol=2e-6):
        yield f"{floor} The two agree to within a millionth, so this plan is its best."
    elif host.is_optimal:
        yield f"{floor} So this plan is optimal for it, to within the gap that was asked for."
    else:
        yield f"{floor} The search ended before it could close that gap."


def _table(columns: Columns) -> str:
    rows, header = cells(columns, _MOST_ROWS)
    rest = [f"<p>{_text(row[0])}</p>" for row in rows[_MOST_ROWS:]]
    return "".join([html_table(rows[:_MOST_ROWS], header), *rest])


def _text(text: str) -> str:
    return escape(printable(text))
