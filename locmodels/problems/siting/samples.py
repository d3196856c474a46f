"""Data for the siting models' samples and benchmark families."""

import math

from locmodels.spatial.distances import Distances
from locmodels.support.aliases import Floats, Rng

_VILLAGES = [(0, 0), (2, 7), (5, 3), (9, 9), (12, 2), (14, 6), (7, 12), (17, 11)]
_PLOTS = {"Old": (1, 1), "Mill": (4, 8), "Ford": (10, 3), "Hill": (9, 11), "Quay": (15, 9)}
PEOPLE = [900, 150, 400, 250, 600, 120, 80, 300]


def county() -> Distances:
    """Eight villages, and five plots on which a station could stand."""
    return Distances.from_points(_VILLAGES, _PLOTS)


def towns(rng: Rng, size: int) -> tuple[Distances, Floats]:
    """Customers in clusters on a square of side 1,000, a fourth as many sites, and weights."""
    middles = rng.uniform(0, 1000, (1 + math.isqrt(size), 2))
    customers = rng.choice(middles, size) + rng.normal(0, 60, (size, 2))
    sites = rng.uniform(0, 1000, (max(size // 4, 3), 2))
    distances = Distances.from_points(customers, sites, check_degrees=False)
    return distances, rng.integers(1, 100, size).astype(float)
