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
            row_of = {label: i for i, label in enumerate(distances.customers)}
            missing = [label for label in distances.sites if label not in row_of]
            rows = np.array([row_of.get(label, 0) for label in distances.sites])
            table = source.rows(rows)
            # Positions are labels too, so a table of customers by sites could pass for one.
            is_apart = np.diagonal(table) > table.min(axis=1)
            if missing or (is_apart & (np.diagonal(table) < np.inf)).any():
                fault = (
                    f"has no row for the site {missing[0]!r}"
                    if missing
                    else f"has the site {distances.sites[is_apart.argmax()]!r} nearer to another "
                    "site than to itself"
                )
                raise InputError(
                    f"dispersion needs the distances between the sites, but the table {fault}; "
                    "give a square table of sites by sites, or points, or a network"
                )
        self._source = StoredDistances(np.minimum(table, table.T))

    def between(self, sites: Integers, others: Integers) -> Floats:
        """A new table of `sites` by `others`."""
        if isinstance(self._source, PointDistances):
            return self._source.among(sites, others)
        return self._source.rows(sites).take(others, axis=1)
