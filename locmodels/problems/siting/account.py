"""The chosen sites in words and tables, for reports."""

from functools import cache

import numpy as np

from locmodels.core.account import DEGREES, Account
from locmodels.core.solution import Solution
from locmodels.problems.siting.base import SitingModel
from locmodels.problems.siting.wording import PlanSummary
from locmodels.report.allocation import Allocation
from locmodels.report.street_map import StreetMap
from locmodels.spatial.distance_sources import NetworkDistances, PointDistances
from locmodels.support.aliases import Floats, Integers
from locmodels.support.display import counted


def allocation_of(problem: SitingModel, solution: Solution) -> tuple[Allocation, Integers]:
    """Who is served by which open site, and the positions of the open sites among all sites."""
    given, chosen = problem.distances, problem.chosen(solution.x)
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

    names = [given.customers[i] for i in who.tolist()] if trips else given.customers
    rows = names, weights * share, rank[site], distance, served, worst
    loads = (share, share * problem.amounts[who]) if trips else None
    return Allocation(problem.named(opened), len(chosen), *rows, places, loads, who), opened


def account(problem: SitingModel, solution: Solution) -> Account:
    (allocation, opened), source = allocation_of(problem, solution), problem.distances.source
    unit, crs, prices = None, None, {}
    if isinstance(source, PointDistances):
        unit, crs = ("m", DEGREES) if source.metric == "haversine" else (None, source.crs)
    elif isinstance(source, NetworkDistances):
        street_map = StreetMap(source.roads)
        unit, crs = street_map.unit, street_map.crs
    if (problem.prices[problem.candidates] != 1).any():
        prices["price"] = (
            problem.prices[opened] * (np.arange(len(opened)) < allocation.new)
        ).tolist()
    longest = float(
        allocation.distance[allocation.served & (allocation.weights > 0)].max(initial=0)
    )
    new_sites = counted(allocation.new, "new site")
    summary = PlanSummary(solution.objective, new_sites, allocation.mean_distance, longest)
    return Account(
        *problem.wording(summary),
        allocation.units(**prices),
        assignments=allocation.assignments,
        roles=("site", "customer"),
        unit=unit,
        crs=crs,
    )
