"""The numbers in a report. Only a run that is judged optimal earns credit for its speed."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from statistics import fmean, median

from locmodels.bench.judging import STATUSES, label
from locmodels.bench.store import Row

SHIFT_SECONDS = 0.01
Table = tuple[list[list[str]], list[str]]
Series = dict[str, list[tuple[float, float]]]


def grouped(rows: Iterable[Row], key: str | Callable[[Row], str]) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[key] if isinstance(key, str) else key(row)].append(row)
    return groups


def instance_times(rows: list[Row]) -> dict[str, float]:
    """One method's median time on each instance. It is infinite if any repeat was wrong."""
    return {
        instance: math.inf
        if any(row["status"] == "wrong" for row in runs)
        else median(row["seconds"] if row["status"] == "optimal" else math.inf for row in runs)
        for instance, runs in grouped(rows, "instance").items()
    }


def shifted_geometric_mean(rows: list[Row]) -> float:
    """The mean of the instances' times, in which an unsolved one counts as the time limit."""
    times = (min(seconds, rows[0]["time_limit"]) for seconds in instance_times(rows).values())
    return math.exp(fmean(math.log(seconds + SHIFT_SECONDS) for seconds in times)) - SHIFT_SECONDS


def performance_profiles(rows: list[Row]) -> Series:
    """Dolan and Moré: the share of instances that are solved within each factor of the fastest."""
    times = {name: instance_times(runs) for name, runs in grouped(rows, label).items()}
    fastest = {
        instance: min(own.get(instance, math.inf) for own in times.values())
        for instance in grouped(rows, "instance")
    }
    profiles = {}
    for name, own in times.items():
        ratios = sorted(
            t / max(fastest[instance], 1e-9) for instance, t in own.items() if t < math.inf
        )
        profiles[name] = [(ratio, solved / len(own)) for solved, ratio in enumerate(ratios, 1)]
    return profiles


def time_against_size(rows: list[Row]) -> Series:
    series = {}
    for name, runs in grouped(rows, label).items():
        sizes = sorted({row["size"] for row in runs if row["size"]})
        times = (
            median(instance_times([row for row in runs if row["size"] == size]).values())
            for size in sizes
        )
        series[name] = [(size, t) for size, t in zip(sizes, times, strict=True) if t < math.inf]
    return series


def summary_table(rows: list[Row]) -> Table:
    lines = []
    for family, members in grouped(rows, "family").items():
        for name, runs in grouped(members, label).items():
            counts = Counter(row["status"] for row in runs)
            others = ", ".join(
                f"{counts[status]} {status}" for status in STATUSES[1:] if counts[status]
            )
            rate = f"{counts['optimal']}/{len(runs)}"
            lines.append([family, name, rate, f"{shifted_geometric_mean(runs):.3g}", others])
    return lines, ["family", "method / solver", "optimal", "mean s", "other outcomes"]


def strength_table(rows: list[Row]) -> Table:
    """For each mixed-integer model, the medians of its size, its nodes and its LP gap."""
    lines, counted = [], ("rows", "columns", "nonzeros", "binaries", "nodes")
    for family, members in grouped((row for row in rows if row["binaries"]), "family").items():
        for name, runs in grouped(members, label).items():
            gaps = [
                abs(1 - row["lp_bound"] / row["best_objective"])
                for row in runs
                if row["lp_bound"] is not None and row["best_objective"]
            ]
            counts = [
                [row[column] for row in runs if row[column] is not None] for column in counted
            ]
            cells = [f"{median(values):,.0f}" if values else "-" for values in counts]
            lines.append([family, name, *cells, f"{median(gaps):.1%}" if gaps else "-"])
    return lines, ["family", "method / solver", *counted, "LP gap"]
