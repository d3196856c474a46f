"""In a table of distances, which are the customers and which the sites. It is never a guess."""

import os
import re
from argparse import Namespace
from collections.abc import Sequence

from locmodels.io.networks.edge_lists import ends_in
from locmodels.io.tables.amounts import NO_AMOUNT, PRICE, WEIGHT
from locmodels.io.tables.arguments import numeric_columns
from locmodels.io.tables.header import is_numeric
from locmodels.io.tables.names import NameFinder
from locmodels.io.tables.place_lists import PlaceList
from locmodels.io.tables.spelling import folded
from locmodels.io.tables.table import Table
from locmodels.support.aliases import Integers
from locmodels.support.errors import InputError

Coded = tuple[list[str], Integers]
"""A column's names, and which of them each row has."""

_MEASURE = re.compile(
    r"\b(dist(ance)?s?|(travel|drive)?times?|duration|min(ute)?s?|seconds|km|miles|met(er|re)s|length|cost)\b"
)
_CUSTOMER = re.compile(
    r"\b(customer|client|demand|tract|zone|village|district|neighbou?rhood|household|incident)s?\b"
)
_SITE = re.compile(
    r"\b(sites?|facilit(y|ies)|stores?|stations?|candidates?|depots?|plots?|warehouses?|supply)\b"
)


def _words(name: str) -> str:
    return folded(re.sub("(?<=[a-z])(?=[A-Z])|[()]", " ", name))


def side(name: str) -> int:
    """1 if the name says site, -1 if it says customer, and otherwise 0."""
    return bool(_SITE.search(_words(name))) - bool(_CUSTOMER.search(_words(name)))


def _samples(table: Table) -> dict[str, list[str]]:
    return table.header(table.columns()).samples()


def _is_text(cells: list[str]) -> bool:
    return sum(map(is_numeric, cells)) < len(cells) / 2


def measures(table: Table) -> list[str]:
    """The columns that might hold a long table's distances."""
    samples = _samples(table)
    numeric = [name for name, cells in samples.items() if not _is_text(cells)]
    # With no numbers at all, go by name, so that the error is about cells such as "4 min".
    named = [
        name for name in numeric or samples if _MEASURE.search(_words(name)) and not side(name)
    ]
    sure = [name for name in named if numeric and "cost" not in _words(name)] or named
    lone = len(samples) == 3 and len(numeric) == 1
    return [] if len(samples) < 3 else sure or numeric * lone


def measure_column(table: Table, options: Namespace) -> str:
    if options.distance or options.length != "length":
        return str(options.distance or options.length)
    if len(found := measures(table)) != 1:
        raise InputError(
            f"{table.name}: name the column of distances with --distance, among "
            f"{', '.join(map(repr, found)) or table.describe_columns()}; or give --layout wide"
        )
    return found[0]


def id_columns(table: Table, measure: str, options: Namespace) -> list[str]:
    """Two, in either order."""
    samples = table.header([measure]).samples()
    given = [name for name in (options.customer, options.site) if name and table.has(name)]
    taken = {folded(name) for name in (measure, *given, options.weight, options.price) if name}
    rest = [name for name in samples if folded(name) not in taken]
    plain = [n for n in rest if _is_text(samples[n]) or not (WEIGHT.may_be(n) or PRICE.may_be(n))]
    plain = [name for name in plain if not _MEASURE.search(_words(name))]
    choices = [
        rest,
        [name for name in plain if side(name)],
        *([name for name in pair if name in rest] for pair in ends_in(table)[:1]),
        plain,
        [
            name
            for name in plain
            if _is_text(samples[name]) or not NO_AMOUNT.fullmatch(folded(name))
        ],
        [name for name in plain if _is_text(samples[name])],
    ]
    for found in (given + choice for choice in [[], *choices] if len(given + choice) == 2):
        if not side(found[0]) or side(found[0]) != side(found[1]):
            return found
    raise InputError(
        f"{table.name}: name the columns of customers and sites with --customer and --site, among "
        f"{table.describe_columns()}"
    )


def sites_come_first(
    table: Table,
    ends: Sequence[str],
    coded: Sequence[Coded],
    options: Namespace,
) -> bool:
    first, second = map(folded, ends)
    site, customer = folded(options.site or ""), folded(options.customer or "")
    said = (first == site or second == customer) - (first == customer or second == site)
    if vote := said or side(ends[0]) - side(ends[1]):
        return vote > 0
    # Weights tell whose they are, even if they will not be used.
    given = folded(options.weight or "")
    named = [name for name in _samples(table) if WEIGHT.may_be(name) or folded(name) == given]
    for name in [name for name in named if name not in ends][:1]:
        *names, weights = table.select(texts=[*ends, name]).texts
        one, other = (_follows(weights, each) for each in names)
        if one != other:
            return other
    if vote := _by_other_files(coded[0][0], coded[1][0], options):
        return vote > 0
    in_order = [pair for pair in ends_in(table) if set(pair) == set(ends)]
    if (
        in_order
        and len(set(coded[0][0]) ^ set(coded[1][0])) <= 2
        and set(coded[0][0]) & set(coded[1][0])
    ):
        return in_order[0][0] == ends[0]  # distance runs from the site to the customer
    raise InputError(
        f"{table.name}: cannot tell whether {ends[0]!r} ({len(coded[0][0]):,} names) or "
        f"{ends[1]!r} ({len(coded[1][0]):,}) holds the sites; give --site {ends[0]} or "
        f"--site {ends[1]}"
    )


def _follows(values: Sequence[str], names: Sequence[str]) -> bool:
    return len(set(zip(names, values, strict=True))) == len(set(names))


def numbers_of_each(table: Table, end: str, used: Sequence[str]) -> list[str]:
    """The other columns that repeat one number for each name in `end`, as its weight would."""
    others = numeric_columns(
        table, used, lambda name: not NO_AMOUNT.fullmatch(name) and not side(name)
    )
    names, *columns = table.select(texts=[end, *others]).texts if others else [[]]
    return [
        name
        for name, values in zip(others, columns, strict=True)
        if len(set(values)) > 1 and len(set(names)) < len(names) and _follows(values, names)
    ]


def rows_are_sites(table: Table, label: list[str], across: list[str], options: Namespace) -> bool:
    if not label or folded(label[0]) == folded(options.customer or ""):
        return bool(options.transpose)
    if options.transpose or folded(label[0]) == folded(options.site or ""):
        return True
    down = table.header(label).samples().get(label[0], [])
    # Between the same places, distance runs from the site to the customer.
    runs_from = re.match(r"(from|origin)\b", folded(label[0])) and is_square(table, label, across)
    vote = side(label[0]) or bool(runs_from) or _by_other_files(down, across, options)
    return (
        vote or all(side(name) > 0 for name in down) - all(side(name) > 0 for name in across)
    ) > 0


def is_square(table: Table, label: list[str], across: Sequence[str]) -> bool:
    """Whether the first rows are named as columns are."""
    down = table.header(label).samples().get(label[0], []) if label else []
    return bool(down) and {name.strip() for name in down} <= set(across)


def _by_other_files(one: Sequence[str], other: Sequence[str], options: Namespace) -> int:
    """1 if the sites that other options name are only among `one`; -1 if only among `other`."""
    finders = NameFinder(one, options.match), NameFinder(other, options.match)

    def leaning(columns: Sequence[Sequence[str]]) -> int:
        holds = [
            any(cells and all(each.find(c.strip()) is not None for c in cells) for cells in columns)
            for each in finders
        ]
        return holds[0] - holds[1]

    def columns_of(path: str | None) -> list[list[str]]:
        return list(_samples(PlaceList.at(path, options).table).values()) if path else []

    named = [text for text in options.existing if not os.path.isfile(text)]
    return (
        leaning([named])
        or leaning(columns_of(options.candidates))
        or -leaning(columns_of(options.demand))
    )
