"""Check a table of distances that is given as an array or a DataFrame."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from locmodels.spatial.distance_sources import StoredDistances
from locmodels.support import checks, column_names, labels, limits
from locmodels.support.aliases import Floats
from locmodels.support.column_names import (
    ENGLISH_WEIGHTS,
    PEOPLE,
    ROW_NAMES,
    ROW_NUMBERS,
    ROW_SUMMARIES,
)
from locmodels.support.display import DataFrame
from locmodels.support.errors import InputError


def require_storable(customers: int, sites: int) -> None:
    """Refuse a table with so many entries that it should not be held in memory."""
    advice = "Distances.from_points and from_network need no table"
    limits.require_at_most(customers * sites, limits.TABLE_CELLS, "customers x sites", advice)


def checked_table(
    values: Floats, customers: Sequence[Hashable], sites: Sequence[Hashable]
) -> StoredDistances:
    """Check that every distance is a non-negative number or infinite."""
    good = (values >= 0) & ((values <= limits.MAGNITUDE) | (values == np.inf))
    if not good.all():
        i, j = map(int, np.unravel_index(good.argmin(), good.shape))
        rule = "be a number" if np.isnan(values[i, j]) else "lie between 0 and 1e100"
        raise checks.error_for(values[i, j])(
            f"distances must {rule}, but that of customer {customers[i]!r} from site {sites[j]!r} "
            f"is {values[i, j]}; write inf for a pair that is out of reach"
        )
    return StoredDistances(values)


def from_frame(frame: DataFrame) -> tuple[Floats, Sequence[Hashable], Sequence[Hashable]]:
    """A DataFrame's distances, with the labels of its customers and of its sites."""
    customers = labels.of_axis(frame.index, "the index of distances")
    sites = labels.of_axis(frame.columns, "the columns of distances")
    for j, kind in enumerate(frame.dtypes):
        if kind.kind in "fiu":
            continue
        if kind.kind == "m":
            raise InputError("distances holds durations; divide it by pandas.Timedelta(minutes=1)")
        for label, value in frame.iloc[:, j].dropna().items():
            if isinstance(value, bool) or not isinstance(value, int | float | np.number):
                raise InputError(
                    f"distances must be numbers, but column {sites[j]!r} has {value!r} in row "
                    f"{label!r}; put the customers' names in the index, or pivot a long table"
                )
    not_a_site = re.compile(
        "|".join([*ENGLISH_WEIGHTS, PEOPLE, ROW_NUMBERS, ROW_NAMES, ROW_SUMMARIES])
    )
    for site in sites:
        if isinstance(site, str) and not_a_site.fullmatch(column_names.key(site)):
            raise InputError(
                f"each column of distances is a site, but {site!r} looks like none; make it the "
                "index, pass it as the weights, or drop it. If it is a site, rename it"
            )
    return np.array(frame.to_numpy(float, na_value=np.nan)), customers, sites
