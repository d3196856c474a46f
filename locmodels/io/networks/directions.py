"""Which column of a table says which way its streets run, and what its cells mean."""

import re
from collections.abc import Iterable, Sequence

from locmodels.io.tables.spelling import folded, loose, unaccented
from locmodels.support.errors import InputError

BOTH, FORWARD, BACKWARD = 0, 1, -1


def _meanings(both: str, forward: str, backward: str = "") -> dict[str, int]:
    groups = {BOTH: both, FORWARD: forward, BACKWARD: backward}
    return {word: way for way, words in groups.items() for word in words.split()}


_YES = "true yes y t 1 x ja j sim si oui wahr verdadero verdadeiro vrai"
_NO = "false no n f 0 nein nao non falsch falso faux"
_UNMISTAKABLE = _meanings(
    "undirected mutual twoway 2way both bothways bidirectional doble duplo <> ↔",
    "directed oneway 1way unico forward ft ab > →",
    "reverse reversed backward tf ba < ←",
)
_ONE_WAY = _UNMISTAKABLE | _meanings(_NO + " b", _YES, "-1")
_TWO_WAY = _UNMISTAKABLE | _meanings(_YES, _NO)
_GEOFABRIK = _meanings("b", "f", "t")

_SAYS_ONE_WAY = re.compile(
    r"oneway|1way|^(is)?directed$|einbahn|eenrichting|一方通行|(mao|sens|senso|sentido)uni(que|c[oa])"
)
_BACK = re.compile(r"\b(reversed?|rev|back(wards?)?|bwd|bw|ba|tf|vu|return|opposite)\b|^r(?=cost)")
_SAYS_TWO_WAY = re.compile(r"(is)?(twoway|2way|bothways?|bidir(ection(al)?)?|undirected)")
_MAY_SAY = re.compile(
    r"\b((traf|travel|flow)?dir(ection\w*)?|sentido|sens|(fahrt)?richtung|rijricht\w*|ow)\b"
)
_NOT_FOR_CARS = re.compile("bicycle|bike|foot|bus|psv|moped")


def _squashed(text: str) -> str:
    return re.sub(r"-(?=\D)|(?<=.)-|[\s:?.]", "", folded(unaccented(text)))


def _word(cell: str) -> str:
    """A cell may hold all of a way's OpenStreetMap tags."""
    if tag := re.search(r"""\boneway["']?\s*(?:=>|[:=])\s*["']?([\w-]+)""", cell):
        return _squashed(tag[1])
    return (
        ""
        if re.search(r"=>|^\{", cell)
        else re.sub("(?<=way)(street|road|traffic)$", "", _squashed(cell))
    )


def column_among(samples: dict[str, list[str]], file: str) -> list[str]:
    """Those that give directions. One that only might is refused, unless another surely does."""
    sure, unsure = [], []
    for name, cells in samples.items():
        key, values = _squashed(name), set(map(_word, cells))
        tags = key in ("tags", "othertags") and all(re.search(r"=>|^\{", cell) for cell in cells)
        says = _SAYS_ONE_WAY.search(key) or _SAYS_TWO_WAY.fullmatch(key) or tags
        telling = values & {
            "directed",
            "undirected",
            "oneway",
            "twoway",
            "1way",
            "2way",
            "bidirectional",
        }
        may_say = _MAY_SAY.search(folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))
        no_lane_back = "lanes" in key and is_backward(name) and "0" in values
        if _NOT_FOR_CARS.search(key):
            continue
        if says or (values and values <= _UNMISTAKABLE.keys() and (telling or may_say)):
            sure.append(name)
        elif telling or no_lane_back or (may_say and values):
            unsure.append(name)
    if unsure and not sure:
        raise InputError(
            f"{file}: the column {unsure[0]!r} may say which streets are one-way; "
            f"{_ways_out(unsure[0])}, "
            f"--oneway {unsure[0]} if it holds yes or 1 for one-way and -1 for reversed, or "
            "--directed if every row is one-way"
        )
    return sure


def _ways_out(name: str) -> str:
    return f"give --oneway none, --oneway '{name}=A|B' with the values that mean one-way"


def read(
    name: str, cells: Sequence[str], lines: Sequence[int], file: str, *, chosen: bool
) -> list[int]:
    """If the user has `chosen` the column, T and F are true and false."""
    words = {cell: _word(cell) for cell in set(cells)}
    values, key = set(words.values()), _squashed(name)
    meanings = _TWO_WAY if _SAYS_TWO_WAY.fullmatch(key) else _ONE_WAY
    if meanings is _ONE_WAY and "b" in values and values - {""} <= _GEOFABRIK.keys():
        meanings = _GEOFABRIK
    elif values & {"ft", "tf"}:
        meanings = _UNMISTAKABLE | _meanings("b", "")  # there, N may be a closed street
    elif (
        not chosen
        and "f" in values
        and ("" in values or "t" not in values)
        and values <= {"f", "t", ""}
    ):
        raise InputError(
            f"{file}: in {name}, F could mean false or forward; {_ways_out(name)}, or "
            f"--oneway {name} for false"
        )
    # A blank is the unmarked case, but only of a column that marks the one-way streets.
    if meanings is not _TWO_WAY and "directed" not in key:
        meanings = meanings | {"": BOTH}
    for cell, line in zip(cells, lines, strict=True):
        if words[cell] not in meanings:
            raise InputError(
                f"{file}, row {line}: {name} is {repr(cell) if cell else 'blank'}, not yes, no or "
                f"-1; correct it, or {_ways_out(name)}"
            )
    return [meanings[words[cell]] for cell in cells]


def listed(name: str, values: str, cells: Sequence[str], file: str) -> list[int]:
    """`values` are those that mean one-way. Beside FT, TF still runs against the row."""
    wanted, words = set(map(loose, values.split("|"))), list(map(loose, cells))
    for value in wanted.difference(words):
        raise InputError(f"{file}: no row has {name} = {value!r}")
    reversed_words = {word for word, way in _ONE_WAY.items() if way == BACKWARD}
    reversed_words |= {"t"} if "f" in wanted else set()
    return [
        BACKWARD if w in reversed_words and w not in wanted else int(w in wanted) for w in words
    ]


def is_backward(name: str) -> bool:
    return bool(_BACK.search(folded(name)))


def way_back(names: Iterable[str], length: str | None, file: str) -> list[str]:
    """The column for the length in the other direction. One that may be that is refused."""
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
    for name in (name for name, stem in stems.items() if re.match("cost|le|dist|time|min", stem)):
        raise InputError(
            f"{file}: {name} may close streets in one direction, or give them another length; "
            "name its forward column with --length, or give --oneway none to ignore it"
        )
    return []


def _stem(name: str) -> str:
    plain = re.sub(r"\b(forwards?|fwd|fw|ab|ft|uv)\b", "", _BACK.sub("", folded(name)))
    return " ".join(plain.split())
