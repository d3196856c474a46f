"""The distances between the sites themselves, each pair by the shorter of its two directions."""

from dataclasses import replace

import numpy as np

from locmodels.spatial.distance_sources import (
    DistanceSource,
    NetworkDistances,
    PointDistances,
    StoredDistances,
    whole_table,
)
from locmodels.spatial.distances import Distances
from locmodels.spatial.table_checks import require_storable
from locmodels.support.aliases import Floats, Integers
from locmodels.support.errors import InputError


class Separations:
    """Every distance is computed in one way only, so that it is the same wherever it is used."""

    def __init__(self, distances: Distances) -> None:
        source, count = distances.source, len(distances.sites)
        self._source: DistanceSource
        if isinstance(source, PointDistances):
            self._source = replace(source, customers=source.sites)
            return
        require_storable(count, count)
        if isinstance(source, NetworkDistances):
            table = whole_table(NetworkDistances(source.roads, source.sites, source.sites))
        else:
            table = _rows_of_sites(distances)
        self._source = StoredDistances(np.minimum(table, table.T))

    def between(self, sites: Integers, others: Integers) -> Floats:
        """A new table of `sites` by `others`."""
        if isinstance(self._source, PointDistances):
            return self._source.among(sites, others)
        return self._source.rows(sites).take(others, axis=1)


def _rows_of_sites(distances: Distances) -> Floats:
    """Positions are labels too, so a table of customers by sites must be kept from passing."""
    sites, row_of = distances.sites, {label: i for i, label in enumerate(distances.customers)}
    table = distances.source.rows(np.array([row_of.get(label, 0) for label in sites]))
    is_apart = (np.diagonal(table) > table.min(axis=1)) & (np.diagonal(table) < np.inf)
    if missing := [label for label in sites if label not in row_of]:
        fault = f"has no row for the site {missing[0]!r}"
    elif is_apart.any():
        fault = f"has the site {sites[int(is_apart.argmax())]!r} nearer to another than to itself"
    elif len(row_of) > len(sites) and np.diagonal(table).any():
        fault = "is not square, and the distance from a site to its own row is not zero"
    else:
        return table
    raise InputError(
        f"dispersion needs the distances between the sites, but the table {fault}; give a square "
        "table of sites by sites, or points, or a network"
    )
