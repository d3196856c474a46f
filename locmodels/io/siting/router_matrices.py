"""The JSON matrices of OSRM, openrouteservice and Valhalla. Their places are numbered from 1."""

import json
from argparse import Namespace
from collections.abc import Sequence

import numpy as np

from locmodels.io.input_file import InputFile
from locmodels.io.siting import table_file
from locmodels.io.siting.table_file import TableFile
from locmodels.io.tables.amounts import Amount
from locmodels.io.tables.further_files import FurtherFiles
from locmodels.io.tables.names import NameFinder
from locmodels.io.tables.place_lists import ListedPlaces, PlaceList
from locmodels.support.aliases import Floats, Json
from locmodels.support.display import note
from locmodels.support.errors import InputError

_MEASURES = {"durations": "time", "distances": "distance"}
"""The names of the matrices, and the names of the same things in Valhalla's list of pairs."""
_ENDS = {"sources": "sources", "destinations": "destinations", "targets": "destinations"}


class _RouterFile(TableFile):
    def listed(self, place_list: PlaceList, role: str, amounts: Sequence[Amount]) -> ListedPlaces:
        """A list with a row for each of the matrix's places names them, in the same order."""
        places = self.places(role)
        is_complete = place_list.table.options.role != "existing" and len(places) == place_list.size
        if not is_complete or place_list.has_only(NameFinder(places, None)):
            return super().listed(place_list, role, amounts)
        found = place_list.in_order(role, getattr(self.options, role), amounts)
        note(f"the rows of {place_list.name} are taken to be in the order of the matrix's {role}s")
        if len(found.labels) != len(places):
            raise InputError(f"{place_list.name} must keep a row for each of the matrix's {role}s")
        positions = list(places.values())
        places.clear()
        places.update(zip(found.labels, positions, strict=True))
        return found


def read(file: InputFile, options: Namespace, further: FurtherFiles) -> TableFile:
    try:
        reply = json.loads(file.text)
        measure, matrix = _matrix(reply, options.distance, file.name)
    except InputError:
        raise
    except (
        ValueError,
        TypeError,
        KeyError,
        AttributeError,
        RecursionError,
        OverflowError,
    ) as error:
        raise InputError(
            f"{file.name} is not a matrix as OSRM or Valhalla writes it: {error}"
        ) from None
    table_file.mark_unreachable(matrix, options)
    transposed = _sources_are_sites(reply, matrix, file.name, options, further)

    def place(i: int, j: int) -> str:
        source, destination = (j, i) if transposed else (i, j)
        return f"source {source + 1}, destination {destination + 1}: {measure}"

    matrix = matrix.T if transposed else matrix
    remarks = table_file.check_distances(matrix, place, file.name, options)
    if missing := np.count_nonzero(np.isinf(matrix)):
        remarks.append(f"{missing:,} pair(s) with no path are out of reach")
    if estimated := len(reply.get("fallback_speed_cells") or ()):
        remarks.append(f"{estimated:,} pair(s) have no path, and hold OSRM's estimate")
    options.column_unit = _unit(reply, measure)
    customers, sites = ([str(k + 1) for k in range(size)] for size in matrix.shape)
    ends = ("destinations", "sources") if transposed else ("sources", "destinations")
    roles = (
        f"the {len(customers):,} {ends[0]} are customers, and the {len(sites):,} {ends[1]} sites"
    )
    note(f"read the {measure} in {file.name} (see --distance): {'; '.join([roles, *remarks])}")
    return _RouterFile(options, customers, sites, matrix, {})


def _matrix(reply: dict[str, Json], wanted: str | None, file: str) -> tuple[str, Floats]:
    """The name of the measure, and its matrix of sources × destinations, with NaN for no path."""
    if reply.get("code", "Ok") != "Ok":
        raise InputError(f"{file} holds the router's error {reply['code']!r}, and no matrix")
    tables = reply.get("sources_to_targets", reply)
    if isinstance(tables, list):  # Valhalla's verbose form
        own = {name: key for name, key in _MEASURES.items() if key in tables[0][0]}
        tables = {n: [[pair[key] for pair in row] for row in tables] for n, key in own.items()}
    present = [name for name in _MEASURES if tables.get(name)]
    chosen = [name for name in present if wanted in (None, name, name[:-1], _MEASURES[name])]
    if not chosen:
        raise InputError(
            f"{file} has no {wanted or 'matrix'}; it has {' and '.join(present) or 'none'}"
        )
    matrix = np.array(tables[chosen[0]], dtype=float)
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"{file}: {chosen[0]} must have a row of numbers for each source")
    return chosen[0], matrix


def _sources_are_sites(
    reply: dict[str, Json], matrix: Floats, file: str, options: Namespace, further: FurtherFiles
) -> bool:
    """Between the same places, trips start at sites. Otherwise an option or a list must tell."""
    site, customer = _ENDS.get(options.site), _ENDS.get(options.customer)
    if options.transpose or site or customer:
        return bool(options.transpose or site == "sources" or customer == "destinations")
    sources, destinations = matrix.shape
    are_same = reply.get("sources") == reply.get("destinations", reply.get("targets"))
    if sources == destinations and (
        (are_same and "sources" in reply) or not matrix.diagonal().any()
    ):
        return True
    for listed, sign in ((further.candidates, 1), (further.demand, -1)):
        if listed and (vote := (listed.size == sources) - (listed.size == destinations)):
            return bool(vote == sign)
    raise InputError(
        f"{file}: cannot tell whether the {sources:,} sources or the {destinations:,} destinations "
        "are the sites; give --site sources or --site destinations"
    )


def _unit(reply: dict[str, Json], measure: str) -> str | None:
    if measure == "durations":
        return "seconds"
    units = {"kilometers": "km", "miles": "miles"}
    return "m" if "code" in reply else units.get(str(reply.get("units")))
