"""The chosen sites in words and tables."""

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


def service_of(problem: SitingModel, solution: Solution) -> tuple[Allocation, Integers]:
    """With the open sites' places among all sites."""
    given, chosen = problem.distances, problem.chosen(solution.x)
    opened = np.array([*chosen, *map(given.site_index.get, problem.existing)], dtype=np.intp)
    (distance, site), source = problem.nearest(chosen), given.source
    rank = np.zeros(given.shape[1], dtype=np.intp)
    rank[opened] = np.arange(len(opened))
    served = distance <= problem.reach
    pain = np.where(served & (problem.weights > 0), distance, -1)
    worst = int((pain * problem.weights if problem.is_minimax else pain).argmax())

    @cache
    def places() -> tuple[Floats, Floats] | None:
        if isinstance(source, PointDistances):
            return source.sites[opened], source.customers
        if (
            isinstance(source, NetworkDistances)
            and not (scape := StreetMap(source.roads)).is_invented
        ):
            return scape.nodes[source.sites[opened]], scape.nodes[source.customers]
        return None

    customers = given.customers, problem.weights, rank[site], distance, served, worst
    return Allocation(problem.named(opened), len(chosen), *customers, places), opened


def account(problem: SitingModel, solution: Solution) -> Account:
    (service, opened), source = service_of(problem, solution), problem.distances.source
    unit, crs, prices = None, None, {}
    if isinstance(source, PointDistances):
        unit, crs = ("m", DEGREES) if source.metric == "haversine" else (None, source.crs)
    elif isinstance(source, NetworkDistances):
        unit, crs = (scape := StreetMap(source.roads)).unit, scape.crs
    if (problem.prices[problem.candidates] != 1).any():
        prices["price"] = (problem.prices[opened] * (np.arange(len(opened)) < service.new)).tolist()
    longest = float(service.distance[service.served & (problem.weights > 0)].max(initial=0))
    new_sites = counted(service.new, "new site")
    summary = PlanSummary(solution.objective, new_sites, service.mean_distance, longest)
    return Account(
        *problem.wording(summary),
        service.units(**prices),
        assignments=service.assignments,
        roles=("site", "customer"),
        unit=unit,
        crs=crs,
    )
