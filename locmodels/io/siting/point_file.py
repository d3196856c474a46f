"""Points as the main file of `locmodels site`: a table, a map or a TSPLIB file."""

from argparse import Namespace
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from locmodels.io.input_file import InputFile
from locmodels.io.siting import tsplib
from locmodels.io.siting.main_file import MainFile, Places
from locmodels.io.tables.amounts import Amount
from locmodels.io.tables.place_lists import ListedPlaces, PlaceList
from locmodels.spatial.alignment import MainLayer
from locmodels.spatial.distances import Distances
from locmodels.spatial.points import LabelledPoints
from locmodels.spatial.systems import PLANE, WGS84, CoordinateSystem, convert
from locmodels.support.aliases import Floats
from locmodels.support.display import note
from locmodels.support.errors import InputError

_ADVICE = (
    "name the missing coordinate system with --crs, or give --trust-coordinates if both files use "
    "the same one"
)


class PointFile(MainFile):
    """`metric` is the user's, or None. Points for the haversine metric are converted to WGS 84."""

    def __init__(
        self,
        options: Namespace,
        points: LabelledPoints,
        metric: str | None,
        amounts: Mapping[str, Mapping[Hashable, float]],
    ) -> None:
        labels, xy, drawn_in = points
        self._metric = metric or ("haversine" if drawn_in.needs_the_globe(xy) else "euclidean")
        self._is_trusted = options.trust_coordinates or options.crs == "plane"
        system = WGS84 if self._metric == "haversine" else drawn_in
        xy, advice = (
            convert(xy, drawn_in, system, options.file),
            None if self._is_trusted else _ADVICE,
        )
        self._layer = MainLayer(options.file, xy, system, advice, drawn_in)
        places: Places = dict(zip(labels, map(tuple, xy.tolist()), strict=True))
        super().__init__(options, places, places, amounts=dict(amounts))

    def listed(self, place_list: PlaceList, role: str, amounts: Sequence[Amount]) -> ListedPlaces:
        if place_list.axes() is None:
            place_list.require_no_coordinates(role, getattr(self.options, role), amounts)
            return super().listed(place_list, role, amounts)
        return place_list.with_coordinates(role, getattr(self.options, role), amounts, self._layer)

    def place_at(self, xy: Floats, text: str) -> object:
        return self._layer.typed_in(xy, text, CoordinateSystem.named(self.options.crs))

    def distances(self, customers: Places, sites: Places) -> Distances:
        # Degrees that no file declares may still be swapped, which `from_points` then checks.
        system = self._layer.system if self._layer.drawn_in.is_known else PLANE
        points = (
            LabelledPoints(list(each), np.array(list(each.values())).reshape(-1, 2), system)
            for each in (customers, sites)
        )
        sizes = f"{len(customers):,} customers and {len(sites):,} sites"
        unit = ", in metres" if self._metric == "haversine" else ""
        note(f"{sizes}; {self._metric} distances{unit}")
        return Distances.from_points(
            *points, metric=self._metric, check_degrees=not self._is_trusted
        )


def read_points(place_list: PlaceList, options: Namespace, amounts: Sequence[Amount]) -> PointFile:
    if place_list.axes() is None:
        raise InputError(
            f"{place_list.name} has no columns x and y, or lon and lat; name them with --xy, among "
            f"{place_list.table.describe_columns()}"
        )
    role = "site" if options.demand else "customer"
    label = getattr(options, role) or options.site or options.customer
    labels, xy, found, system = place_list.with_coordinates(
        role, label, amounts, prefer_degrees=options.metric in (None, "haversine")
    )
    assert xy is not None
    own = {
        amount.option: dict[Hashable, float](zip(labels, values.tolist(), strict=True))
        for amount, values in zip(amounts, found, strict=True)
        if values is not None
    }
    return PointFile(options, LabelledPoints(labels, xy, system), options.metric, own)


def read_tsplib(file: InputFile, options: Namespace) -> PointFile:
    labels, xy, metric = tsplib.read(file)
    note(f"read {file.name} as TSPLIB, with distances that are not rounded")
    options.trust_coordinates = True  # the file says what they are
    system = WGS84 if metric == "haversine" else CoordinateSystem.named(options.crs)
    return PointFile(options, LabelledPoints(labels, xy, system), options.metric or metric, {})
