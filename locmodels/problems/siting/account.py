"""The chosen sites in words and tables."""

from functools import cache

import numpy as np

from locmodels.core.account import DEGREES, Account
from locmodels.core.solution import Solution
from locmodels.problems.siting.base import MaxCover, PCenter, SetCover, SitingModel
from locmodels.report.allocation import Allocation
from locmodels.report.street_map import StreetMap
from locmodels.spatial.distance_sources import NetworkDistances, PointDistances
from locmodels.support.aliases import Floats, Integers
from locmodels.support.display import counted, rounded


def service_of(problem: SitingModel, solution: Solution) -> tuple[Allocation, Integers]:
    """With the open sites' places among all sites."""
    given, chosen = problem.distances, problem.chosen(solution.x)
    opened = np.array([*chosen, *map(given.site_index.get, problem.existing)], dtype=np.intp)
    (distance, site), source = problem.nearest(chosen), given.source
    rank = np.zeros(given.shape[1], dtype=np.intp)
    rank[opened] = np.arange(len(opened))
    served = (
        distance <= problem.reach if isinstance(problem, SetCover | MaxCover) else distance < np.inf
    )
    pain = np.where(served & (problem.weights > 0), distance, -1)
    worst = int((pain * problem.weights if isinstance(problem, PCenter) else pain).argmax())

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
    if isinstance(problem, SetCover) and (problem.prices[problem.candidates] != 1).any():
        prices["price"] = (problem.prices[opened] * (np.arange(len(opened)) < service.new)).tolist()
    return Account(
        *_words(problem, solution, service, bool(prices)),
        service.units(**prices),
        assignments=service.assignments,
        roles=("site", "customer"),
        unit=unit,
        crs=crs,
    )


def _words(
    problem: SitingModel, solution: Solution, service: Allocation, is_priced: bool
) -> tuple[str, str, str, float, str]:
    """The question, the answer, the title, the distance in them, and what the cost is."""
    new, value = counted(service.new, "new site"), solution.objective
    which = (
        f"Which of {counted(len(problem.candidates), 'site')} should open, {problem.p:,} at most"
    )
    plain = bool((problem.weights == 1).all())
    if isinstance(problem, SetCover):
        price = f", at a price of {rounded(value)}" * is_priced
        return (
            f"Which are the {'cheapest' if is_priced else 'fewest'} sites that bring everyone "
            "within {}?",
            f"With {new}, every customer is within {{}}{price}.",
            f"Everyone within {{}}: {new}{price}",
            problem.radius,
            "price of the new sites" if is_priced else "number of new sites",
        )
    if isinstance(problem, MaxCover):
        total = float(problem.weights.sum())
        share = f"{min(1 - value / total, 0.999 if value else 1):.1%}"
        return (
            f"{which}, so that most of the demand is within {{}}?",
            f"With {new}, {share} of the demand is within {{}}; "
            f"{rounded(value)} of {rounded(total)} is left out.",
            f"{share} of the demand within {{}}",
            problem.radius,
            "demand left uncovered",
        )
    if isinstance(problem, PCenter):
        cost = "longest distance" if plain else "greatest weighted distance"
        answer = f"the {cost} is {{}}"
        title = f"{cost.capitalize()}: {{}}"
        return (
            f"{which}, so that the {cost} is least?",
            f"With {new}, {answer}.",
            title,
            value,
            cost,
        )
    cost = "total distance" if plain else "total weighted distance"
    return (
        f"{which}, so that the mean distance is least?",
        f"With {new}, the mean distance is {{}}, and the {cost} {rounded(value)}.",
        "Mean distance: {}",
        service.mean_distance,
        cost,
    )
