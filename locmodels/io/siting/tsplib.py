"""The coordinates in a TSPLIB file. Distances between them are not rounded."""

import re

import numpy as np

from locmodels.io.input_file import InputFile
from locmodels.io.tables import numerals
from locmodels.support.aliases import Floats
from locmodels.support.errors import InputError

_METRICS = {
    **dict.fromkeys(["EUC_2D", "CEIL_2D", "ATT"], "euclidean"),
    "MAN_2D": "manhattan",
    "GEO": "haversine",
}


def read(file: InputFile) -> tuple[list[int], Floats, str]:
    """The points' numbers, their coordinates, and the metric."""
    lines, keys = enumerate(file.text.splitlines(), 1), {}
    for _, line in lines:
        key, _, value = line.upper().partition(":")
        if key.strip() == "NODE_COORD_SECTION":
            break
        keys[key.strip()] = value.strip()
    if (kind := keys.get("EDGE_WEIGHT_TYPE", "EUC_2D")) not in _METRICS:
        raise InputError(
            f"{file.name} has the EDGE_WEIGHT_TYPE {kind}; only {', '.join(_METRICS)} are read"
        )
    points: dict[int, list[float | None]] = {}
    for number, line in lines:
        if not line.strip():
            continue
        name, *cells = line.split()
        if name.upper() == "DEMAND_SECTION":
            raise InputError(f"{file.name} has demands, which are not read; save it as CSV")
        if re.fullmatch("(?i)EOF|[A-Z_]+_SECTION", name):
            break
        xy = [numerals.parse(cell, ".") for cell in cells]
        if len(xy) != 2 or None in xy or not re.fullmatch(r"\d{1,15}", name) or int(name) in points:
            raise InputError(
                f"{file.name}, line {number}: expected an unused point number, then x and y"
            )
        points[int(name)] = xy
    if not points or keys.get("DIMENSION", str(len(points))) != str(len(points)):
        declared = keys.get("DIMENSION", "some")
        raise InputError(f"{file.name} declares {declared} points, but holds {len(points)}")
    places = np.array(list(points.values()))
    if kind == "ATT":  # its distance is the Euclidean one, divided by the root of ten
        places /= np.sqrt(10)
    if kind == "GEO":  # the latitude comes first, and each is written as degrees.minutes
        places = (np.trunc(places) + (places - np.trunc(places)) * 100 / 60)[:, ::-1]
    return list(points), places, _METRICS[kind]
