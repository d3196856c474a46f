"""Fixed charges, budgets, backup, dispersion and busy units, against peers and published optima.

    python benchmarks/planners.py FOLDER [--only values charges budgets spopt dispersion bronx]

It needs the "peers" extra. FOLDER holds, at any depth, the instances that docs/performance.md
names, and optima.csv with the columns file, problem, p and value. A time starts from the data in
memory, and covers building any model.
"""

import argparse
import csv
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import blocks
import highspy
import numpy as np
from scipy import sparse
from timing import machine, row, same, seconds, table, timed

import locmodels as lm
from formulations import LazyBlockWarning
from locmodels.algorithms import highs
from locmodels.extension import Floats, add_siting_options, read_siting


def published(folder: Path, problem: str) -> Iterator[tuple[Path, dict[str, str]]]:
    with open(folder / "optima.csv", encoding="utf-8") as file:
        rows = [each for each in csv.DictReader(file) if each["problem"] == problem]
    return ((folder / each["file"], each) for each in rows)


def read(path: Path) -> Any:
    add_siting_options(parser := argparse.ArgumentParser())
    return read_siting(parser.parse_args([str(path)]))


def solved(make: Any, limit: float) -> tuple[float, lm.Solution]:
    return timed(lambda: lm.solve(make(), time_limit=limit, progress=False), 3, budget=1)


def values(folder: Path, limit: float) -> None:
    import pandas

    pairs = pandas.read_csv(next(folder.rglob("SF_network*.csv")), dtype={"DestinationName": str})
    metres = pairs.pivot(index="DestinationName", columns="name", values="distance")
    people = pairs.groupby("DestinationName")["demand"].first()
    prices = pandas.Series({name: 2 + int(name[6:]) % 5 for name in metres})
    today = [f"Store_{k}" for k in (1, 3, 7, 13)]
    swain = pandas.read_csv(next(folder.rglob("swain55_nodes.csv")))
    plane = lm.Distances.from_points(swain[["x", "y"]].to_numpy(), check_degrees=False)
    table("problem", "objective", "sites")
    for each in (
        lm.PMedian(metres, weights=people, prices=prices, budget=12),
        lm.FixedCharge(metres, 1e8 * prices, weights=people),
        lm.PMedian(metres, weights=people, current=today, moves=0),
        lm.PMedian(metres, weights=people, current=today, moves=1),
        lm.PMedian(metres, 3, weights=people, current=today, moves=1),
        lm.SetCover(metres, 5000, demand=people, share=0.9),
        lm.SetCover(metres, 4000, demand=people, share=0.9),
        lm.PCenter(metres, 4, demand=people, share=0.9),
        lm.ExpectedCover(metres, 5000, 8, 0.3, weights=people),
        lm.BackupCover(metres, 5000, 8, weights=people),
        lm.BackupCover(metres, 5000),
        lm.MaxCover(plane, 10, 5, weights=swain["population"].to_numpy()),
        lm.MaxCover(plane, 10, 5, weights=swain["population"].to_numpy(), within=15),
    ):
        found = lm.solve(each)
        same(found.bound, found.objective)
        row([each, f"{found.objective:,.15g}", " ".join(map(str, found.x))])


def textbook(costs: Floats, prices: Floats, limit: float) -> tuple[float, bool]:
    """The strong model of the fixed-charge problem, in HiGHS with one thread."""
    (m, n), pairs = costs.shape, costs.size
    served = sparse.kron(sparse.eye_array(m), np.ones((1, n)))
    is_open = [-sparse.kron(np.ones((m, 1)), sparse.eye_array(n)), sparse.eye_array(pairs)]
    matrix = sparse.block_array([[None, served], is_open], format="csr")
    sides = np.append(np.ones(m), np.full(pairs, -np.inf)), np.append(np.ones(m), np.zeros(pairs))
    bounds = np.zeros(n + pairs), np.ones(n + pairs)
    model = highs.model(matrix, np.append(prices, costs), bounds, sides, integers=n)
    for name, value in (("mip_rel_gap", 1e-6), ("time_limit", limit), ("threads", 1)):
        model.setOptionValue(name, value)
    highspy.Highs.resetGlobalScheduler(True)
    model.run()
    return model.getObjectiveValue(), model.getModelStatus().name == "kOptimal"


def charges(folder: Path, limit: float) -> None:
    table("instance", "optimum", "ours", "status", "HiGHS")
    totals = np.zeros(2)
    for path, known in published(folder, "uncapacitated"):
        data = read(path)
        ours, found = solved(partial(lm.FixedCharge, data.distances, data.prices), limit)
        same(found.objective, float(known["value"]))
        cells = [path.name, known["value"], seconds(ours), found.status, "not run"]
        if not path.name.startswith("MR"):
            numbers = data.distances.to_array(), np.array(list(data.prices.values()))
            theirs, (value, is_proved) = timed(partial(textbook, *numbers, limit), 1)
            if is_proved:
                same(value, found.objective)
            cells[-1] = seconds(theirs) + ("" if is_proved else ", unproved")
            totals += ours, theirs
        row(cells)
    row(
        [
            "all but MR",
            "",
            seconds(totals[0]),
            f"{totals[1] / totals[0]:.0f} times",
            seconds(totals[1]),
        ]
    )


def budgets(folder: Path, limit: float) -> None:
    table("network", "optimum", "specialized", "its block", "ratio")
    cases = ("ChicagoSketch", 3, 20), ("Austin", 25, 20), ("Austin", 23, 20), ("Austin", 7, 40)
    for name, step, budget in cases:
        distances = blocks.city(folder, name, step)
        prices = blocks.prices_of(distances)
        ours, found = solved(partial(lm.PMedian, distances, prices=prices, budget=budget), limit)
        host = partial(blocks.budgeted, lm.PMedian, distances, budget)
        theirs, (value, *_) = timed(partial(blocks.lazily, host), 3, budget=1)
        same(found.bound, value)
        cells = f"{value:.10g}", seconds(ours), seconds(theirs), f"{ours / theirs:.2f}"
        row([f"{name}, {len(prices):,} sites", *cells])


def spopt(folder: Path, limit: float) -> None:
    import pulp
    from spopt import locate

    def backup(costs: Floats, radius: float) -> float:
        solver = pulp.HiGHS(msg=False)
        model = locate.LSCPB.from_cost_matrix(costs, radius, solver).solve(results=False)
        # spopt counts a customer whom only one candidate covers as if it had a backup.
        alone = np.count_nonzero((costs <= radius).sum(axis=1) < 2)
        return len(costs) + alone - float(model.problem.objective.value())

    def dispersion(costs: Floats, p: int) -> float:
        model = locate.PDispersion.from_cost_matrix(costs, p)
        return float(model.solve(pulp.HiGHS(msg=False)).problem.objective.value())

    def between(rows: int, columns: int) -> Floats:
        points = np.random.default_rng(rows).uniform(0, 1000, (rows, 2))
        return np.linalg.norm(points[:, None] - points[:columns], axis=2)

    cases = [
        (f"backup, {m:,} x {n}", lm.BackupCover, backup, between(m, n), radius)
        for m, n, radius in ((200, 40, 300), (1000, 100, 220), (2000, 200, 180), (10_000, 60, 330))
    ] + [
        (f"dispersion, {p} of {n}", lm.PDispersion, dispersion, between(n, n), p)
        for n, p in ((30, 5), (60, 5), (60, 10), (50, 20))
    ]
    table("problem", "objective", "ours", "spopt", "times faster")
    for name, model, peer, *arguments in cases:
        ours, found = solved(partial(model, *arguments), limit)
        theirs, value = timed(partial(peer, *arguments), 1)
        same(found.bound, round(value, 6), 1e-4)  # spopt keeps HiGHS's own gap
        row(
            [name, f"{found.objective:.7g}", seconds(ours), seconds(theirs), f"{theirs / ours:.3g}"]
        )


def dispersion(folder: Path, limit: float) -> None:
    """The published optima are for distances that are rounded to whole numbers."""
    table("instance", "p", "published", "objective", "time", "status")
    for path, known in published(folder, "p-dispersion"):
        if known["p"] in ("5", "10"):
            make = partial(lm.PDispersion, read(path).distances, int(known["p"]))
            spent, found = solved(make, limit)
            same(round(found.objective), float(known["value"]))
            figures = known["value"], f"{found.objective:.1f}", seconds(spent), found.status
            row([path.stem, known["p"], *figures])


def bronx(folder: Path, limit: float) -> None:
    text = next(folder.rglob("Bronx.txt")).read_text("utf-8").replace("EOF", "")
    places, people = text.partition("NODE_COORD_SECTION")[2].split("DEMAND_SECTION")
    points = np.array(places.split(), dtype=float).reshape(-1, 2)[:, ::-1]
    distances = lm.Distances.from_points(points, metric="haversine")
    weights = np.array(people.split(), dtype=float)
    spent, found = solved(
        partial(lm.ExpectedCover, distances, 600, 60, 0.3, weights=weights), limit
    )
    table("the Bronx", "objective", "bound", "gap", "time")
    row(
        [
            "60 units",
            f"{found.objective:,.0f}",
            f"{found.bound:,.0f}",
            f"{found.gap:.2%}",
            seconds(spent),
        ]
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (values, charges, budgets, spopt, dispersion, bronx)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--limit", type=float, default=60, help="seconds for each solve")
    given = parser.parse_args()
    warnings.simplefilter("ignore", LazyBlockWarning)
    machine()
    for part in given.only:
        parts[part](given.folder, given.limit)
