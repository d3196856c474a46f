"""What OpenStreetMap's tags, and columns like them, say about a street for a car."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from locmodels.io.tables.spelling import folded
from locmodels.support import column_names

TAG_LIST = r"=>|^\{"
# Both GDAL's "key"=>"value" and a dictionary's 'key': 'value'.
_TAG = re.compile(r"""(?:["']([^"']+)["']\s*(?:=>|[:=])|([\w:]+)\s*=>?)\s*["']?([^"',;}]*)""")


def tags_in(cell: str) -> dict[str, str]:
    return {quoted or bare: value.strip() for quoted, bare, value in _TAG.findall(cell)}


def one_way_tag(cell: str) -> str | None:
    """The value of the tag that gives the direction for cars, if the cell has such a tag."""
    tags = tags_in(cell) if "oneway" in cell else {}
    return next((tags[key] for key in column_names.OSM_ONE_WAY_KEYS if key in tags), None)


def is_from_osm(names: Iterable[str]) -> bool:
    known = *column_names.OSM_IDS, "other tags"
    return any(folded(name) in known for name in names)


def implies_one_way(columns: Mapping[str, Sequence[str]], size: int, from_osm: bool) -> list[bool]:
    """Which rows are one-way without saying so: roundabouts, and OpenStreetMap's motorways."""
    implying = {"junction": ("roundabout", "circular"), "highway": ("motorway",) * from_osm}

    def implies(name: str, cell: str) -> bool:
        tags = tags_in(cell) if re.search(TAG_LIST, cell) else {folded(name): cell}
        return any(tags.get(key) in values for key, values in implying.items())

    found = [False] * size
    for name, cells in columns.items():
        # Elsewhere, a column `junction` may give the kind of junction at the end of each street.
        if folded(name) == "junction" and not (
            from_osm or set(cells) <= {"", *implying["junction"]}
        ):
            continue
        if marked := {cell for cell in set(cells) if implies(name, cell)}:
            found = [before or cell in marked for before, cell in zip(found, cells, strict=True)]
    return found


def not_for_cars(columns: Mapping[str, Sequence[str]], from_osm: bool) -> list[str]:
    """A remark for each of these columns that marks some ways as closed to cars."""
    remarks = []
    for name, cells in columns.items():
        # In OpenStreetMap, a line with no `highway` is a river, a railway or a boundary.
        blank_counts = from_osm and folded(name) == "highway"
        closed = {
            cell: count
            for cell, count in Counter(cells).most_common()
            if (_is_for_others(cell) if cell else blank_counts)
        }
        if closed:
            remarks.append(
                f"{sum(closed.values()):,} way(s) are not for cars, as {name!r} is "
                f"{' or '.join(map(repr, list(closed)[:4]))}, but they are part of the network"
            )
    return remarks


def _is_for_others(cell: str) -> bool:
    words = re.findall(r"\w+", cell.lower())
    return bool(words) and all(re.fullmatch(column_names.NOT_FOR_CARS, word) for word in words)
