"""The connected components of a road graph."""

import numpy as np

from locmodels.spatial.roads.graph import Roads
from locmodels.support.aliases import Booleans, Integers


def largest_component(roads: Roads) -> Booleans:
    """A mask of the largest strongly connected component.

    A zone belongs to it if the zone has both an arc into it and an arc from it.
    """
    labels = component_labels(roads)
    inside = labels == np.bincount(labels).argmax()
    tails, heads = arc_ends(roads)
    leaves, enters = np.zeros_like(inside), np.zeros_like(inside)
    leaves[tails[inside[heads]]] = enters[heads[inside[tails]]] = True
    size = len(roads.nodes)
    kept: Booleans = inside[:size] | (roads.zones & leaves[:size] & enters[roads.arrival])
    return kept


def component_labels(roads: Roads, connection: str = "strong") -> Integers:
    from scipy.sparse.csgraph import connected_components

    return np.asarray(connected_components(roads.forward, connection=connection)[1])


def arc_ends(roads: Roads) -> tuple[Integers, Integers]:
    arcs = roads.forward.tocoo()
    return arcs.row, arcs.col
