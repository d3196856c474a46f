"""Name the rows whose values lie far outside the rest, and drop or keep them as the options say."""

from typing import Literal

import numpy as np

from locmodels.io.tables.selection import Selection
from locmodels.io.tables.table import Table
from locmodels.support import outliers
from locmodels.support.aliases import Booleans, Floats
from locmodels.support.errors import InputError

_CHOICE = "drop such rows with --drop-invalid, or keep them with --keep-outliers"


def screen(
    table: Table,
    rows: Selection,
    values: Floats,
    what: str,
    kind: Literal["place", "weight", "length"] = "place",
) -> Booleans | slice:
    """Deal with the outliers among `values`, which has an entry for each of the `rows`.

    A code for "unknown" stops the command, and any other outlier gets a remark. Weights and lengths
    vary widely, so among them only a code is an outlier, and among lengths it stops nothing.
    Dropped rows are removed from `rows`. The result picks the rows that remain.
    """
    found = None if table.options.keep_outliers else outliers.far_outside(values)
    if found is None:
        return slice(None)
    far, codes, invalid = found
    if kind != "place":
        far = codes = invalid = codes & (values > 1000)

    def describe(among: Booleans) -> str:
        first, count = int(among.argmax()), np.count_nonzero(among)
        shown = ", ".join(f"{each:.10g}" for each in np.atleast_1d(values[first]))
        more = f" ({count:,} such rows)" if count > 1 else ""
        return f"row {rows.lines[first]}: {what} is {shown}, far outside the rest{more}"

    if (far & ~invalid).any():
        advice = "it counts, unless --where leaves it out (see also --keep-outliers)"
        rows.remarks.append(f"{describe(far & ~invalid)}; {advice}")
    if not invalid.any():
        return slice(None)
    if table.options.drop_invalid:
        rows.remarks.append(f"dropped {describe(invalid)}; --keep-outliers keeps such rows")
        rows.drop(invalid)
        return ~invalid
    if codes.any() and kind != "length":
        raise InputError(
            f"{table.name}, {describe(codes)}, so it may stand for an unknown value; {_CHOICE}"
        )
    rows.remarks.append(f"{describe(invalid)}; it counts, but you can {_CHOICE}")
    return slice(None)
