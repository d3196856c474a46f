"""The declaration of `NetworkCenter`."""

import math
from pathlib import Path

import numpy as np

from locmodels.core.kind import FileInstance, Kind
from locmodels.core.method import Method
from locmodels.io.networks.readers import is_or_library, read_network
from locmodels.problems.network.problem import NetworkCenter
from locmodels.support.aliases import Rng, Sparse


def samples() -> dict[str, NetworkCenter]:
    import networkx as nx

    town, streets = nx.Graph(), zip("ABCDCB", "BCDAEF", [4, 7, 3, 9, 6, 5], strict=True)
    town.add_weighted_edges_from(streets, weight="length")
    return {
        "The absolute centre of a town": NetworkCenter(town),
        "Two centres on the town's junctions": NetworkCenter(town, p=2, sites="nodes"),
    }


def road_grid(rng: Rng, size: int) -> Sparse:
    """A jittered grid with a third of its cross streets missing, as a sparse matrix."""
    from scipy import sparse

    width, nodes = math.isqrt(size), np.arange(size)
    places = np.column_stack(np.divmod(nodes, width)) + rng.uniform(-0.3, 0.3, (size, 2))
    along = nodes[(nodes % width < width - 1) & (nodes + 1 < size)]
    across = nodes[(nodes + width < size) & ((rng.random(size) < 2 / 3) | (nodes % width == 0))]
    tails, heads = np.append(along, across), np.append(along + 1, across + width)
    lengths = np.linalg.norm(places[tails] - places[heads], axis=1) * rng.uniform(
        1, 1.3, len(tails)
    )
    one_way = sparse.csr_array((lengths, (tails, heads)), shape=(size, size))
    return one_way + one_way.T


def network_one_centre(rng: Rng, size: int) -> NetworkCenter:
    """nodes of a road-like grid, with one centre on its edges"""
    return NetworkCenter(road_grid(rng, size))


def network_three_centres(rng: Rng, size: int) -> NetworkCenter:
    """nodes of a road-like grid, with three centres on its edges (hard for big-M)"""
    return NetworkCenter(road_grid(rng, size), p=3)


def network_nodes(rng: Rng, size: int) -> NetworkCenter:
    """nodes of a road-like grid, with five centres on nodes"""
    return NetworkCenter(road_grid(rng, size), p=5, sites="nodes")


def or_library_instance(file: Path, sites: str) -> FileInstance | None:
    with file.open("rb") as opened:  # a folder may hold large files of other kinds
        start = opened.read(200).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if not is_or_library(start.decode("latin-1")):
        return None
    graph = read_network(file, format="orlib")
    problem = NetworkCenter(graph, p=graph.graph["p"], sites=sites)
    return FileInstance(f"{file.stem}-{sites}", problem, f"or-library-{sites}", len(graph))


KIND = Kind(
    NetworkCenter,
    [
        Method(
            "specialized",
            NetworkCenter,
            "locmodels.problems.network.algorithm:solve",
            options=("seed",),
        )
    ],
    fields=("graph", "p", "demand", "sites", "existing", "snap_distance"),
    to_record="locmodels.problems.network.saving:to_record",
    from_record="locmodels.problems.network.saving:from_record",
    instance_files={"OR-Library graphs": or_library_instance},
    samples=samples,
    families=[network_one_centre, network_three_centres, network_nodes],
    summary="find the centres of a road network",
    command="locmodels.problems.network.command:COMMAND",
    picture="locmodels.problems.network.picture:draw",
    account="locmodels.problems.network.account:account",
)
