"""Whether `p` facilities can reach all demand, and what to tell the user if they cannot."""

from collections.abc import Sequence

import numpy as np

from locmodels.algorithms.active_customers import LazyDistances
from locmodels.algorithms.set_cover.reachability import CoverBounds
from locmodels.spatial.roads.components import arc_ends, component_labels
from locmodels.spatial.roads.graph import NetworkPoint, Roads
from locmodels.support.aliases import Floats, Integers
from locmodels.support.errors import InfeasibleError

_NAMED = 5


def sources_of(roads: Roads, demand: Integers) -> CoverBounds:
    """One demand node from each strongly connected component that no other demand can reach.

    The largest component comes first. Facilities that reach these sources reach all demand.
    """
    from scipy.sparse.csgraph import dijkstra

    labels = component_labels(roads)
    wanted = labels[roads.arrival[demand]]
    tails, heads = arc_ends(roads)
    crossing = labels[tails] != labels[heads]
    tails, heads = tails[crossing], heads[crossing]
    # Demand downstream of other demand is reached for free, so only the sources count.
    entries = np.unique(heads[np.isin(labels[tails], wanted)])
    free = np.zeros(len(demand), dtype=bool)
    if len(entries):
        reached = dijkstra(roads.forward, indices=entries, min_only=True)
        free = np.isfinite(reached[roads.arrival[demand]])
    parts, first, sizes = np.unique(wanted[~free], return_index=True, return_counts=True)
    sources: Integers = demand[~free][first][np.argsort(-sizes, kind="stable")]
    # One facility may reach several components, but one with no arc into it needs its own.
    return CoverBounds(sources, max(1, int(np.count_nonzero(~np.isin(parts, labels[heads])))))


def as_demand(roads: Roads, sources: Integers) -> LazyDistances:
    """The `sources` as customers, with every node as a site."""
    size, unserved = len(roads.nodes), np.full(len(sources), np.inf)

    def distances_to(customers: Integers, limit: float) -> Floats:
        return roads.distances_to(sources[customers], limit)[:, :size]

    def serve(nodes: Sequence[int]) -> tuple[Floats, Integers]:
        if not nodes:
            return unserved, np.zeros_like(sources)
        distances, servers = roads.distances_from(list(map(NetworkPoint, nodes)))
        return distances[sources], servers[sources]

    return LazyDistances(size, np.ones(len(sources)), unserved, distances_to, serve)


def too_few(roads: Roads, sources: Integers, p: int) -> InfeasibleError:
    names = ", ".join(repr(roads.nodes[node]) for node in sources[p : p + _NAMED])
    two_way = ", drive streets both ways with ignore_oneway=True (--ignore-oneway)"
    return InfeasibleError(
        f"{p} {'facility' if p == 1 else 'facilities'} cannot reach all demand: it lies in "
        f"{len(sources):,} parts that cannot reach each other, so nodes such as {names} are "
        "unreachable. Keep only the largest component with largest_component=True "
        f"(--largest-component){two_way if _joined_if_two_way(roads, sources, p) else ''}, "
        "name fewer demand nodes, or raise p"
    )


def _joined_if_two_way(roads: Roads, sources: Integers, p: int) -> bool:
    return roads.directed and len(np.unique(component_labels(roads, "weak")[sources])) <= p
