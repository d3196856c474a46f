"""Tables that rank solvers, or formulations, on the same instances."""

import math
from collections.abc import Callable

from locmodels.bench.judging import label
from locmodels.bench.statistics import Table, grouped, instance_times, shifted_geometric_mean
from locmodels.bench.store import Row

Key = Callable[[Row], str]


def table(rows: list[Row], title: str, grouped_by: Key, ranked_by: Key) -> Table:
    """Rank the values of `ranked_by` within each family and value of `grouped_by`."""
    lines = []
    for family, members in grouped(rows, "family").items():
        for name, runs in grouped(members, grouped_by).items():
            ranked = sorted(_result(*each) for each in grouped(runs, ranked_by).items())
            lines.append([family, name, *(text for *_, text in ranked)])
    places = max(map(len, lines), default=2) - 2
    header = ["family", title, *["best", "second", "third", *["then"] * places][:places]]
    return [line + [""] * (len(header) - len(line)) for line in lines], header


def _result(name: str, runs: list[Row]) -> tuple[int, float, str]:
    """The sort key (most solved first, then least mean time), followed by the cell's text."""
    times, mean = instance_times(runs).values(), shifted_geometric_mean(runs)
    solved = sum(seconds < math.inf for seconds in times)
    count = f" ({solved} of {len(times)})" if solved < len(times) else ""
    return -solved, mean, f"{name} {mean:.3g}{count}"


def by_instance(rows: list[Row]) -> Table:
    """Each method's median time on each instance, or its status if it was not solved."""
    names, lines = list(grouped(rows, label)), []
    for instance, members in grouped(rows, "instance").items():
        cells = dict.fromkeys(names, "")
        for name, runs in grouped(members, label).items():
            seconds = instance_times(runs)[instance]
            failures = (row["status"] for row in runs if row["status"] != "optimal")
            cells[name] = f"{seconds:.3g}" if seconds < math.inf else next(failures)
        lines.append([instance, *cells.values()])
    return lines, ["instance", *names]
