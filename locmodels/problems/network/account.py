"""The centres of a network in words and tables, for reports."""

from functools import cache

import numpy as np

from locmodels.core.account import Account, cell_of
from locmodels.core.solution import Solution
from locmodels.problems.network.problem import NetworkCenter
from locmodels.report.allocation import Allocation
from locmodels.report.street_map import StreetMap
from locmodels.spatial.roads.graph import NetworkPoint
from locmodels.support.aliases import Floats, Integers
from locmodels.support.display import counted


def allocation_of(
    problem: NetworkCenter, solution: Solution, street_map: StreetMap
) -> tuple[Allocation, list[NetworkPoint], Integers]:
    """Who is served by which facility, with the facilities' sites and the customers' nodes.

    Both of the latter refer to `problem.roads`.
    """
    whole, points = problem.split.whole, (*solution.x, *problem.existing)
    outer = [whole.site_at(point, "x") for point in points]
    sites, at = list(map(problem.split.inner, outer)), problem.demand_nodes
    weights, names = problem.demand_weights, [problem.roads.nodes[i] for i in at.tolist()]
    if problem.customers:
        located, weights, nodes = problem.customers
        # A customer of weight zero has no demand node, and is left out.
        names = [
            name for name, weight in zip(located.labels, weights.tolist(), strict=True) if weight
        ]
        weights, at = weights[weights > 0], at[nodes[weights > 0]]
    distances, servers = problem.roads.distances_from(sites)
    distance, server = distances[at], servers[at]

    @cache
    def places() -> tuple[Floats, Floats] | None:
        return (
            None
            if street_map.is_invented
            else (np.array([*map(street_map.place, sites)]), street_map.nodes[at])
        )

    titles = [
        whole.nodes[site.node] if site.edge < 0 else f"between {point.u} and {point.v}"
        for site, point in zip(outer, points, strict=True)
    ]
    worst, served = int((weights * distance).argmax()), distance < np.inf
    allocation = Allocation(
        titles, problem.p, names, weights, server, distance, served, worst, places
    )
    return allocation, sites, at


def account(problem: NetworkCenter, solution: Solution) -> Account:
    street_map = StreetMap(problem.roads)
    allocation = allocation_of(problem, solution, street_map)[0]
    points, edges = (*solution.x, *problem.existing), {}
    if problem.sites == "edges" or any(point.offset for point in problem.existing):
        edges = {
            name: [cell_of(getattr(p, name)) for p in points]
            for name in ("u", "v", "key", "offset")
        }
        edges = {name: own for name, own in edges.items() if set(own) != {None}}
    new, plain = counted(problem.p, "new site"), bool((allocation.weights == 1).all())
    cost = "longest distance" if plain else "greatest weighted distance"
    used = len(set(allocation.server[allocation.server < problem.p].tolist()))
    return Account(
        f"Where on the network should {new} stand, so that the {cost} is least?",
        f"With {counted(used, 'new site')}, the {cost} is {{}}.",
        f"{cost.capitalize()}: {{}}",
        solution.objective,
        cost,
        allocation.units(**edges),
        assignments=allocation.assignments,
        roles=("site", "customer"),
        unit=street_map.unit,
        crs=street_map.crs,
    )
