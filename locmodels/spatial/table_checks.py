"""Check a table of distances that is given as an array or a DataFrame."""

import warnings
from collections.abc import Hashable, Sequence

import numpy as np

from locmodels.spatial import degrees, misfits
from locmodels.spatial.distance_sources import DistanceSource, StoredDistances
from locmodels.support import checks, labels, limits, outliers
from locmodels.support.aliases import Floats
from locmodels.support.display import DataFrame
from locmodels.support.errors import InputError

_OVERRIDE = "If the table does hold distances, pass Distances(table, check_roles=False)"
_BOOLEANS = (
    "distances holds True and False; if True means that a site covers a customer, pass "
    "numpy.where(covers, 0, numpy.inf) as the distances"
)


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


def from_array(table: object) -> Floats:
    """The numbers in an array, or in nested lists."""
    values = checks.floats(table, "distances")
    if values.size and values.flat[0] in (0, 1) and np.asarray(table).dtype.kind == "b":
        raise InputError(_BOOLEANS)
    return values


def from_frame(frame: DataFrame) -> tuple[Floats, Sequence[Hashable], Sequence[Hashable]]:
    """A DataFrame's distances, with the labels of its customers and of its sites."""
    customers = labels.of_axis(frame.index, "the index of distances")
    sites = labels.of_axis(frame.columns, "the columns of distances")
    if len(sites) and all(kind.kind == "b" for kind in frame.dtypes):
        raise InputError(_BOOLEANS)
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
    return np.array(frame.to_numpy(float, na_value=np.nan)), customers, sites


def require_roles(values: Floats, customers: Sequence[Hashable], sites: Sequence[Hashable]) -> None:
    """Refuse a table that is not customers × sites, and warn if that is only in some doubt.

    A table without names can show little more than that it is long, or holds coordinates.
    """
    if len(sites) == 1 and _are_all_pairs(customers):
        raise InputError(
            "distances seems to have a row for each pair, named by its index; unstack it, so that "
            f"each site has a column. {_OVERRIDE}"
        )
    is_named = not isinstance(sites, range) and any(isinstance(each, str) for each in sites)
    names = list(map(str, sites)) if is_named else []
    is_plain = not is_named or misfits.series_in(names) is not None
    if ids := misfits.id_pair(values, fewest=6 if is_plain else 4, nested=is_plain):
        raise InputError(
            f"distances seems to have a row for each pair, named by the columns {sites[ids[0]]!r} "
            f"and {sites[ids[1]]!r}; pivot it, so that each site has a column. {_OVERRIDE}"
        )
    if is_named:
        first = misfits.coordinate_pair(values, names)
    else:
        first = 0 if values.shape[1] == 2 and _are_coordinates(values[:1000]) else None
    if first is not None:
        raise InputError(
            f"the columns {sites[first]!r} and {sites[first + 1]!r} of distances seem to hold "
            f"coordinates; use Distances.from_points. {_OVERRIDE}"
        )
    if is_named:
        _require_places(values, names, "column", "site")
    if not isinstance(customers, range) and isinstance(customers[-1], str):
        _require_places(values.T, list(map(str, customers)), "row", "customer")
    if found := code_in(values):
        warnings.warn(
            f"the distance {values[found]:.10g} of customer {customers[found[0]]!r} from site "
            f"{sites[found[1]]!r} is far above the rest; if it means out of reach, write inf",
            stacklevel=2,
        )


def _are_all_pairs(names: Sequence[Hashable]) -> bool:
    """Whether the labels are pairs in which both parts repeat."""
    pairs = [each for each in names[:1000] if isinstance(each, tuple) and len(each) == 2]
    parts = zip(*pairs, strict=True)
    return len(pairs) > 3 and all(len(set(each)) <= len(pairs) / 1.5 for each in parts)


def _are_coordinates(pair: Floats) -> bool:
    if not (np.isfinite(pair).all() and np.ptp(pair, axis=0).all()):
        return False
    is_compact = degrees.fit(pair / 2) or pair.min() > 10 * np.ptp(pair, axis=0).max()
    return is_compact and misfits.coordinate_pair(pair, ["", ""]) is not None


def _require_places(values: Floats, names: list[str], line: str, role: str) -> None:
    for doubt in misfits.doubts(
        values, names, are_columns=line == "column", are_sites=role == "site"
    ):
        fault = (
            f"each {line} of distances is a {role}, but {names[doubt.position]!r} looks like none, "
            f"as {doubt.reason}; make it the index, pass it as the weights, or drop it. {_OVERRIDE}"
        )
        if doubt.is_strong:
            raise InputError(fault)
        warnings.warn(fault, stacklevel=2)


def code_in(values: Floats, *, or_outlier: bool = False) -> tuple[int, int] | None:
    """The first entry that seems to be a code for "no path", or that is just far above the rest."""
    largest = float(values.max(where=np.isfinite(values), initial=0))
    if not (or_outlier or outliers.is_code(largest)):
        return None
    found = outliers.far_outside(values.ravel())
    first = int((values == largest).argmax()) if found else 0
    if not (found and found[0][first]):
        return None
    return first // values.shape[1], first % values.shape[1]


def is_cover_matrix(values: Floats) -> bool:
    """Whether a table holds both zeros and ones and nothing else, and has no diagonal of zeros."""
    if not np.isin(values[0], (0, 1)).all() or not np.isin(values, (0, 1)).all():
        return False
    is_square = values.shape[0] == values.shape[1] and not values.diagonal().any()
    return bool(values.any() and not values.all() and not is_square)


def warn_of_cover_matrix(source: DistanceSource, radius: float) -> None:
    if isinstance(source, StoredDistances) and radius >= 1 and is_cover_matrix(source.table):
        warnings.warn(
            f"every distance is 0 or 1, so every site covers every customer within {radius:g}; if "
            "1 means that a site covers a customer, pass numpy.where(covers, 0, numpy.inf)",
            stacklevel=2,
        )
