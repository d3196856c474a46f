"""Find values that lie far outside the rest, and recognise the codes that stand for "unknown"."""

import re
from typing import NamedTuple

import numpy as np

from locmodels.support.aliases import Booleans, Floats

# How many times as far from the middle as any ordinary value an outlier is.
FAR_FOR_A_CODE, FAR, ABSURD = 2.5, 20.0, 100.0
_SAMPLE = 2000
_INTEGER_LIMITS = [2.0**bits for bits in (15, 16, 31, 32, 63, 64)]


class Outliers(NamedTuple):
    """Masks of the rows that are far out, of the codes among them, and of the invalid ones.

    The last are the codes, and the values that are too far out to be credible.
    """

    far: Booleans
    codes: Booleans
    invalid: Booleans


def is_code(value: float) -> bool:
    """Whether a number is a usual code: a row of nines, or the limit of a type of integer.

    Routers divide such a limit by a power of ten or by 60 when they convert units.
    """
    size = abs(value)
    if size >= 1e30 or re.fullmatch(r"9{3,}(\.9*)?|9?9\.9{2,}", f"{size:.15g}"):
        return True
    scaled = np.outer(_INTEGER_LIMITS[2:], [1, 0.1, 0.01, 0.001, 1 / 60, 1 / 600, 1 / 60_000])
    return size + 1 in _INTEGER_LIMITS or bool((np.abs(size / scaled - 1) < 1e-6).any())


def far_outside(values: Floats) -> Outliers | None:
    """The rows that lie far outside the rest, or None if there are none.

    `values` holds a number or a point in each row. Equal rows count once, so a code is found
    however many rows have it. Entries that are not finite are passed over.
    """
    points = values.reshape(len(values), -1)
    sample = points[:: max(1, len(points) // _SAMPLE) | 1]
    sample = np.unique(sample[np.isfinite(sample).all(axis=1)], axis=0)
    if not len(sample):
        return None
    middle = np.median(sample, axis=0)
    own = np.sort(np.abs(sample - middle).max(axis=1))
    # Most of the distinct values are ordinary, so only the rest need to be sorted.
    ordinary = own[max(len(own) - 1 - max(len(own) // 4, 1), 0)]
    extremes = np.fmin.reduce(points, axis=0), np.fmax.reduce(points, axis=0)
    if not ordinary or np.abs(np.array(extremes) - middle).max() <= FAR_FOR_A_CODE * ordinary:
        return None
    distance = np.abs(points - middle).max(axis=1)
    distance[~np.isfinite(distance)] = 0
    levels = np.append(ordinary, np.unique(distance[distance > ordinary]))
    for k in np.flatnonzero(levels[1:] > FAR_FOR_A_CODE * levels[:-1]).tolist():
        beyond, is_far = distance > levels[k], levels[k + 1] > FAR * levels[k]
        distinct, which = np.unique(points[beyond], axis=0, return_inverse=True)
        if len(distinct) > _SAMPLE:  # so many are a part of the data
            continue
        codes = np.zeros(len(points), dtype=bool)
        # A zero is a code in a point, if that coordinate is far from zero in the others.
        zeroed = ((distinct == 0) & (np.abs(middle) > FAR * levels[k])).any(axis=1)
        coded = np.array([any(map(is_code, each)) for each in distinct.tolist()])
        codes[beyond] = (coded | (zeroed & (len(middle) > 1)))[which.ravel()]
        if is_far and len(own) > 4:
            return Outliers(beyond, codes, codes | (distance > ABSURD * levels[k]))
        if codes.any():
            return Outliers(codes, codes, codes)
    return None
