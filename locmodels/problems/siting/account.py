"""The chosen sites in words and tables, for reports."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cache

import numpy as np

from locmodels.core.account import DEGREES, Account, Cell, Sheet
from locmodels.core.solution import Solution
from locmodels.problems.siting.base import SitingModel
from locmodels.problems.siting.wording import PlanSummary
from locmodels.report.allocation import Allocation
from locmodels.report.street_map import StreetMap
from locmodels.spatial.distance_sources import NetworkDistances, PointDistances
from locmodels.support.aliases import Floats, Integers
from locmodels.support.display import counted, printable, rounded

_MOST_LISTED = 6


def allocation_of(problem: SitingModel, solution: Solution) -> tuple[Allocation, Integers]:
    """Who is served by which open site, and the positions of the open sites among all sites."""
    given, chosen = problem.distances, np.unique(problem.chosen(solution.x))
    opened = np.array([*chosen, *map(given.site_index.get, problem.existing)], dtype=np.intp)
    (distance, site), source = problem.nearest(chosen), given.source
    rank = np.zeros(given.shape[1], dtype=np.intp)
    rank[opened] = np.arange(len(opened))
    who, share, served = np.arange(len(site)), np.ones(len(site)), distance <= problem.reach
    if trips := problem.trips(solution.x, chosen):
        # There is a row for each trip, and one for any share of a customer that is not served.
        left = np.flatnonzero(trips.unserved)
        order = np.append(trips.customer, left).argsort(kind="stable")
        served = order < len(trips.customer)
        who, site, share, distance = (
            np.append(own, rest[left])[order]
            for own, rest in zip(trips[:4], (who, site, trips.unserved, distance), strict=True)
        )
    weights = problem.weights[who]
    lengths = np.where(served & (weights > 0), distance, -1)
    worst = int((lengths * weights if problem.is_minimax else lengths).argmax())

    @cache
    def places() -> tuple[Floats, Floats] | None:
        if isinstance(source, PointDistances):
            return source.sites[opened], source.customers[who]
        if not isinstance(source, NetworkDistances):
            return None
        street_map = StreetMap(source.roads)
        if street_map.is_invented:
            return None
        return street_map.nodes[source.sites[opened]], street_map.nodes[source.customers[who]]

    if problem.site_restrictions.share and (problem.weights == 1).all():
        weights = problem.amounts[who]  # so that the share can be checked from the tables
    names = [given.customers[i] for i in who.tolist()] if trips else given.customers
    rows = names, weights * share, rank[site], distance, served, worst
    loads = (share, share * problem.amounts[who]) if trips else None
    return Allocation(problem.named(opened), len(chosen), *rows, places, loads, who), opened


def account(problem: SitingModel, solution: Solution) -> Account:
    (allocation, opened), source = allocation_of(problem, solution), problem.distances.source
    unit, crs, chosen = None, None, problem.chosen(solution.x)
    if isinstance(source, PointDistances):
        unit, crs = ("m", DEGREES) if source.metric == "haversine" else (None, source.crs)
    elif isinstance(source, NetworkDistances):
        street_map = StreetMap(source.roads)
        unit, crs = street_map.unit, street_map.crs
    longest = float(
        allocation.distance[allocation.served & (allocation.weights > 0)].max(initial=0)
    )
    today = problem.site_restrictions.current
    noun = "unit" if problem.units_per_site > 1 else "site"
    new_sites = counted(len(chosen), noun if len(today) else f"new {noun}")
    figures = allocation.mean_distance, longest, problem.price_of_sites(chosen)
    words = problem.wording(PlanSummary(solution.objective, new_sites, *figures))
    words = words._replace(
        question=" ".join([words.question, *_conditions(problem)]),
        answer=" ".join([words.answer, *_consequences(problem, chosen)]),
    )

    def assignments() -> Sheet:
        sheet, further = allocation.assignments(), problem.customer_columns(chosen)
        own = {name: values[allocation.positions].tolist() for name, values in further.items()}
        return sheet._replace(columns={**sheet.columns, **own})

    units = allocation.units(**_site_columns(problem, chosen, opened))
    if len(today):
        pairs = zip(np.isin(opened, today).tolist(), units.columns["status"], strict=True)
        status = ["kept" if is_current else usual for is_current, usual in pairs]
        units = units._replace(columns={**units.columns, "status": status})
    roles = "site", "customer"
    return Account(*words, units, assignments=assignments, roles=roles, unit=unit, crs=crs)


def _site_columns(
    problem: SitingModel, chosen: Integers, opened: Integers
) -> dict[str, Sequence[Cell]]:
    counts = np.bincount(chosen, minlength=len(problem.prices))[opened]
    columns = {"units": counts.clip(1).tolist()} if problem.units_per_site > 1 else {}
    if (problem.prices[problem.candidates] != 1).any():
        columns["price"] = (problem.prices[opened] * counts).tolist()
    return columns


def _conditions(problem: SitingModel) -> Iterator[str]:
    """The restrictions, as sentences that follow the question."""
    given = problem.site_restrictions
    if given.budget is not None:
        yield f"The budget is {rounded(given.budget)}."
    if given.keep:
        most = f"At most {given.moves:,}" if given.moves else "None"
        yield f"{most} of today's {counted(len(given.current), 'site')} may close."
    if given.within is not None:
        yield f"No customer's distance may exceed {rounded(given.within)}."


def _consequences(problem: SitingModel, chosen: Integers) -> Iterator[str]:
    """What the plan spends, closes and opens."""
    given = problem.site_restrictions
    if given.budget is not None:
        yield f"It spends {rounded(problem.price_of_sites(chosen))} of {rounded(given.budget)}."
    if len(given.current):
        sites = problem.closed_current(chosen), np.setdiff1d(chosen, given.current)
        closes, opens = (_listed(problem.named(each)) for each in sites)
        yield f"It closes {closes}, and opens {opens}."


def _listed(labels: Sequence[Hashable]) -> str:
    if not 0 < len(labels) <= _MOST_LISTED:
        return counted(len(labels), "site") if labels else "no site"
    *others, last = (printable(str(label)) for label in labels)
    return f"{', '.join(others)} and {last}" if others else last
