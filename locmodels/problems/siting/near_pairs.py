"""The sparse costs of a large median problem, and a first solution from a sample of customers."""

import copy

import numpy as np

from locmodels.algorithms.median.site_limits import CountLimit
from locmodels.algorithms.median.sparse_costs import SparseCosts, from_table
from locmodels.core.method import Settings
from locmodels.problems.siting.base import SitingModel
from locmodels.spatial.distance_sources import KeptDistances, NetworkDistances, blocks, whole_table
from locmodels.spatial.distances import Distances
from locmodels.support import limits
from locmodels.support.aliases import Floats, Integers

_SAMPLE_EFFORT, _SAMPLES = 1e9, (256, 2000)
_KEPT_CELLS = 10_000_000


def with_table(problem: SitingModel) -> SitingModel:
    """The problem with its distances kept, if they take fewer searches than a sample would."""
    given, (customers, sites) = problem.distances, problem.distances.shape
    is_network = isinstance(given.source, NetworkDistances)
    if not (
        is_network and 1.5 * sites <= _sample_size(problem) <= customers <= _KEPT_CELLS / sites
    ):
        return problem
    kept = KeptDistances(whole_table(given.source))
    (other := copy.copy(problem)).freeze(distances=Distances.of(kept, given.customers, given.sites))
    return other


def _sample_size(problem: SitingModel) -> int:
    return int(np.clip(_SAMPLE_EFFORT / problem.distances.source.effort[0], *_SAMPLES))


def columns(problem: SitingModel, sites: Integers, limit: float = np.inf) -> Floats:
    """A table of costs, with a row for each of these candidates and a column for each customer.

    Customers without demand are left out. Distances beyond `limit` may count as infinite.
    """
    distances = problem.distances.source.columns(problem.candidates[sites], limit)
    everyone = len(problem.with_demand) == distances.shape[1]
    return problem.costs_if_served(
        distances if everyone else distances[:, problem.with_demand], problem.with_demand
    )


def in_blocks(problem: SitingModel, sites: Integers) -> list[Integers]:
    """Split `sites` into blocks whose distances are cheap to compute and hold at once."""
    return blocks(sites, max(len(problem.weights), problem.distances.source.effort[1] // 30))


def cutoffs(problem: SitingModel, chosen: Integers) -> Floats:
    """For each customer, a cost that it is unlikely to exceed in a good plan.

    That is the cost of its third nearest site among `chosen`.
    """
    cheapest, weights = np.full((3, len(problem.with_demand)), np.inf), problem.demand_weights
    for block in in_blocks(problem, chosen):
        cheapest = np.sort(np.vstack([cheapest, columns(problem, block)]), axis=0)[:3]
    # A limit near the plan's longest trip lets the shortest-path searches stop early.
    longest = problem.served(problem.candidates[chosen])[0].max()
    return np.asarray(np.minimum(cheapest[2], 1.5 * longest * weights))


def gather(problem: SitingModel, cap: Floats, settings: Settings) -> SparseCosts | None:
    """The pairs below `cap`, or below lower caps if they are too many. None if time runs out."""
    parts: list[SparseCosts] = []
    for block in in_blocks(problem, np.arange(len(problem.candidates))):
        if settings.seconds_left() == 0:
            return None
        horizon = min(problem.horizon(cap), problem.required_reach * (1 + 1e-9))
        parts.append(from_table(columns(problem, block, horizon), cap))
        while sum(len(part.cost) for part in parts) > limits.STORED_PAIRS:
            free = sum(len(part.cost) - int(np.count_nonzero(part.cost)) for part in parts)
            what = "pairs of a customer and a site that covers it"
            limits.require_at_most(free, limits.STORED_PAIRS, what, "use fewer of either")
            cap = cap * 0.85
            for k, part in enumerate(parts):
                parts[k] = part.below(cap)
    starts = np.append(0, np.concatenate([np.diff(part.starts) for part in parts]).cumsum())
    customer, cost = np.empty(starts[-1], np.int32), np.empty(starts[-1])
    stop = len(cost)
    while parts:  # each is freed as it is copied
        part = parts.pop()
        own, stop = slice(stop - len(part.cost), stop), stop - len(part.cost)
        customer[own], cost[own] = part.customer, part.cost
    return SparseCosts(starts, customer, cost, cap)


def from_a_sample(
    problem: SitingModel, cap: Floats, site_limits: CountLimit, settings: Settings
) -> Integers:
    """Run vertex substitution on customers drawn by weight, among the sites nearest to them."""
    source, customers = problem.distances.source, problem.with_demand
    rng, most = np.random.default_rng(0), site_limits.likely_count
    size = _sample_size(problem)
    weights = problem.weights[customers] * (cap > 0)
    drawn = rng.choice(
        len(customers), max(size, min(2 * most, _SAMPLES[1])), p=weights / weights.sum()
    )
    sites = np.unique(problem.nearest_candidate[drawn].clip(max=len(problem.candidates) - 1))
    start = problem.candidates.searchsorted(problem.start)[: None if problem.is_restricted else 0]
    sites = np.union1d(sites, start)
    table, half = [], settings.seconds_left() / 2
    # The costs under random sites limit the distances that must be computed.
    at_random = problem.served(problem.candidates[rng.permutation(sites)[:most]])[0]
    limit = problem.horizon(problem.costs(at_random, customers))
    for block in blocks(drawn, source.effort[0] // 10):
        distances = source.rows(customers[block], limit)[:, problem.candidates[sites]]
        table.append(problem.costs_if_served(distances.T, customers[block]) / weights[block])
        if settings.seconds_left() <= half < np.inf:
            break
    costs = np.hstack(table)
    own = (cap[drawn] / weights[drawn])[: costs.shape[1]]
    pairs = from_table(costs, np.minimum(own, 2 * costs[costs < np.inf].max(initial=0) or 1))
    sampled = site_limits.among(sites, costs.shape[1] / weights.sum())
    return sites[sampled.improve(pairs, sites.searchsorted(start), settings)]
