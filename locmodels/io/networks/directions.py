"""Find the columns of a table that mark one-way streets, and interpret their cells."""

import re
from collections.abc import Iterable, Sequence

from locmodels.io.networks.osm_tags import TAG_LIST, one_way_tag
from locmodels.io.tables.spelling import NO, YES, folded, loose, split_words, unaccented
from locmodels.support import column_names
from locmodels.support.errors import InputError

BOTH, FORWARD, BACKWARD = 0, 1, -1


def _meanings(both: str, forward: str, backward: str = "") -> dict[str, int]:
    groups = {BOTH: both, FORWARD: forward, BACKWARD: backward}
    return {word: way for way, words in groups.items() for word in words.split()}


_YES, _NO = " ".join(YES), " ".join(NO)
_UNMISTAKABLE = _meanings(
    "undirected mutual twoway 2way both bothways bidirectional doble duplo <> ↔",
    "directed oneway 1way unico forward ft ab > →",
    "reverse reversed backward tf ba < ←",
)
_ONE_WAY = _UNMISTAKABLE | _meanings(_NO + " b alternating", _YES, "-1")
_TWO_WAY = _UNMISTAKABLE | _meanings(_YES, _NO)
_GEOFABRIK = _meanings("b", "f", "t")  # Geofabrik's extracts of OpenStreetMap use these letters
# A column with one of these values is about directions, whatever its name.
_DIRECTION_VALUES = {"directed", "undirected", "oneway", "twoway", "1way", "2way", "bidirectional"}


def _squashed(text: str) -> str:
    """The text in lower case, without spaces, accents and punctuation, except a minus sign."""
    return re.sub(r"-(?=\D)|(?<=.)-|[\s:?.]", "", folded(unaccented(text)))


def _word(cell: str) -> str:
    """A cell as one word. If it holds a list of OpenStreetMap tags, that is the tag `oneway`."""
    if (tag := one_way_tag(cell)) is not None:
        return _squashed(tag)
    if re.search(TAG_LIST, cell):
        return ""
    return re.sub("(?<=way)(street|road|traffic)$", "", _squashed(cell))


def column_among(samples: dict[str, list[str]], file: str) -> list[str]:
    """The columns that give directions, judged by their names and their first cells.

    A column that only might give them is refused, unless another one certainly does.
    """
    sure, unsure = [], []
    for name, cells in samples.items():
        key, values = _squashed(name), set(map(_word, cells))
        is_another_tag = re.fullmatch(r"[a-z_]+(:[a-z_]+)+", name) and (
            name not in column_names.OSM_ONE_WAY_KEYS
        )
        if is_another_tag or re.search(column_names.NOT_FOR_CARS_WORD, key):
            continue
        tags = key in column_names.OSM_TAGS and all(re.search(TAG_LIST, cell) for cell in cells)
        says = re.search(column_names.ONE_WAY_WORD, key) or _says_two_way(key) or tags
        telling = values & _DIRECTION_VALUES
        may_say = re.search(column_names.DIRECTION_WORD, split_words(name))
        no_lane_back = column_names.LANES_WORD in key and is_backward(name) and "0" in values
        if says or (values and values <= _UNMISTAKABLE.keys() and (telling or may_say)):
            sure.append(name)
        elif telling or no_lane_back or (may_say and values):
            unsure.append(name)
    if unsure and not sure:
        raise InputError(
            f"{file}: the column {unsure[0]!r} may say which streets are one-way; "
            f"{_advice(unsure[0])}, "
            f"--oneway {unsure[0]} if it holds yes or 1 for one-way and -1 for reversed, or "
            "--directed if every row is one-way"
        )
    return sure


def _says_two_way(key: str) -> bool:
    return bool(re.fullmatch(column_names.TWO_WAY, key))


def _advice(name: str) -> str:
    return f"give --oneway none, --oneway '{name}=A|B' with the values that mean one-way"


def read(
    name: str, cells: Sequence[str], lines: Sequence[int], file: str, *, chosen: bool
) -> list[int]:
    """Each row's direction: `BOTH`, `FORWARD` or `BACKWARD`.

    F could mean false or forward. If the user has `chosen` the column, T and F are true and false.
    """
    words = {cell: _word(cell) for cell in set(cells)}
    values, key = set(words.values()), _squashed(name)
    meanings = _TWO_WAY if _says_two_way(key) else _ONE_WAY
    if meanings is _ONE_WAY and "b" in values and values - {""} <= _GEOFABRIK.keys():
        meanings = _GEOFABRIK
    elif values & {"ft", "tf"}:
        meanings = _UNMISTAKABLE | _meanings("b", "")  # beside FT and TF, N may mean closed
    elif (
        not chosen
        and "f" in values
        and ("" in values or "t" not in values)
        and values <= {"f", "t", ""}
    ):
        raise InputError(
            f"{file}: in {name}, F could mean false or forward; {_advice(name)}, or "
            f"--oneway {name} for false"
        )
    # A blank means two-way, but only in a column that marks the one-way streets.
    if meanings is not _TWO_WAY and "directed" not in key:
        meanings = meanings | {"": BOTH}
    for cell, line in zip(cells, lines, strict=True):
        if words[cell] not in meanings:
            raise InputError(
                f"{file}, row {line}: {name} is {repr(cell) if cell else 'blank'}, not yes, no or "
                f"-1; correct it, or {_advice(name)}"
            )
    return [meanings[words[cell]] for cell in cells]


def is_silent(cell: str) -> bool:
    """Whether a cell says nothing of the direction."""
    return not _word(cell)


def listed(name: str, values: str, cells: Sequence[str], file: str) -> list[int]:
    """Each row's direction under `--oneway COL=A|B`, where `values` are those that mean one-way.

    A value that always means backwards, such as TF or -1, keeps that meaning if it is not listed.
    """
    wanted, words = set(map(loose, values.split("|"))), list(map(loose, cells))
    if absent := wanted.difference(words):
        raise InputError(f"{file}: no row has {name} = {absent.pop()!r}")
    reversed_words = {word for word, way in _ONE_WAY.items() if way == BACKWARD}
    reversed_words |= {"t"} if "f" in wanted else set()
    return [
        BACKWARD if w in reversed_words and w not in wanted else int(w in wanted) for w in words
    ]


def is_backward(name: str) -> bool:
    return bool(re.search(column_names.BACKWARD_WORD, folded(name)))


def way_back(names: Iterable[str], length: str | None, file: str) -> list[str]:
    """The column with each street's length from head to tail, as a list of at most one name.

    A column that might hold such a length, but is not named like `length`, is refused.
    """
    stems = {name: _stem(name) for name in names if is_backward(name)}
    own = _stem(length or "")
    # A shapefile cuts names short, and one of the two may name a unit.
    alike = [
        n
        for n, s in stems.items()
        if len(s) > 1 and (own.startswith(s) or s.startswith(own or "?"))
    ]
    if found := [name for name, stem in stems.items() if own and stem == own] or alike:
        return found[:1]
    for name, stem in stems.items():
        if re.search(column_names.LENGTH_WORD, stem):
            raise InputError(
                f"{file}: {name} may close streets in one direction, or give them another length; "
                "name its forward column with --length, or give --oneway none to ignore it"
            )
    return []


def _stem(name: str) -> str:
    """The name without its word for a direction."""
    plain = re.sub(column_names.BACKWARD_WORD, "", folded(name))
    plain = re.sub(column_names.FORWARD_WORD, "", plain)
    return " ".join(plain.split())
