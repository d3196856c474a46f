"""A chart of the cost for each number of units, or for each budget."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from locmodels.core.tradeoffs import Tradeoff, title_of
from locmodels.report.style import ANSWER, CURVE, legend

_MOST_LABELS = 12


def draw(tradeoff: Tradeoff, measure: str, ax: Axes) -> None:
    costs = [solution.objective for solution in tradeoff.values()]
    ax.plot(list(tradeoff), costs, "o-", color=CURVE, markersize=4, label="the best plan")
    if unproved := {count: each for count, each in tradeoff.items() if each.status != "optimal"}:
        ends = zip(*((each.bound, each.objective) for each in unproved.values()), strict=True)
        ax.vlines(list(unproved), *ends, color=ANSWER, label="a better plan may lie here")
    step = 1 + len(costs) // _MOST_LABELS
    for count, cost in list(zip(tradeoff, costs, strict=True))[::-step]:
        text = f"{cost:,.0f}" if 1e3 <= cost < 1e7 else f"{cost:.3g}"
        ax.annotate(text, (count, cost), (3, 5), textcoords="offset points", fontsize="small")
    ax.xaxis.set_major_locator(
        MaxNLocator(integer=all(isinstance(key, int) for key in tradeoff), min_n_ticks=1)
    )
    ax.margins(0.08)
    limits = 1.1 * min(0, *costs), 1.1 * max(0, *costs)
    ax.set(xlabel=tradeoff.varied, ylabel=measure, ylim=limits if any(costs) else (0, None))
    ax.set_title(title_of(tradeoff))
    legend(ax)
