"""Decide which columns of a table of distances hold the customers, sites and distances.

If neither the options nor the files settle it, the table is refused.
"""

import os
import re
from argparse import Namespace
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from locmodels.io.networks.edge_lists import ends_in
from locmodels.io.siting.table_file import Coded
from locmodels.io.tables import numerals
from locmodels.io.tables.amounts import PRICE, WEIGHT, could_be_amount, named_columns
from locmodels.io.tables.arguments import numeric_columns
from locmodels.io.tables.header import is_numeric
from locmodels.io.tables.names import NameFinder
from locmodels.io.tables.place_lists import PlaceList
from locmodels.io.tables.spelling import folded, split_words
from locmodels.io.tables.table import Table
from locmodels.support import column_names
from locmodels.support.aliases import Floats
from locmodels.support.errors import InputError

SITES, CUSTOMERS = 1, -1
"""Evidence for one role or the other. It is signed so that it can be added up, and 0 is none."""


def _words(name: str) -> str:
    return split_words(name.replace("(", " ").replace(")", " "))


def _says_distance(name: str) -> bool:
    return bool(re.search(column_names.DISTANCE_WORD, _words(name)))


def side(name: str) -> int:
    """`SITES` or `CUSTOMERS` if the name mentions only that role, and otherwise 0."""
    words = _words(name)
    says_site = re.search(column_names.SITE_WORD, words)
    says_customer = re.search(column_names.CUSTOMER_WORD, words)
    return bool(says_site) - bool(says_customer)


def _samples(table: Table) -> dict[str, list[str]]:
    return table.header(table.columns()).samples()


def _is_text(cells: list[str]) -> bool:
    return sum(map(is_numeric, cells)) < len(cells) / 2


def distance_columns(table: Table) -> list[str]:
    """The columns that might hold a long table's distances."""
    samples = _samples(table)
    if len(samples) < 3:
        return []
    numeric = [name for name, cells in samples.items() if not _is_text(cells)]
    # With no numbers at all, go by name, so that the error is about cells such as "4 min".
    named = [name for name in numeric or samples if _says_distance(name) and not side(name)]
    sure = [name for name in named if column_names.VAGUE_DISTANCE_WORD not in _words(name)]
    if named:
        return sure if numeric and sure else named
    is_only = len(samples) == 3 and len(numeric) == 1
    return numeric if is_only and not WEIGHT.may_be(numeric[0]) else []


def distance_column(table: Table, options: Namespace) -> str:
    if options.distance or options.length != "length":
        return str(options.distance or options.length)
    if len(found := distance_columns(table)) != 1:
        raise InputError(
            f"{table.name}: name the column of distances with --distance, among "
            f"{', '.join(map(repr, found)) or table.describe_columns()}; or give --layout wide"
        )
    return found[0]


def id_columns(
    table: Table, distance: str, options: Namespace
) -> tuple[list[str], list[tuple[str, ...]]]:
    """The two columns of a long table that name the customers and the sites, in either order.

    If they are only a guess, the second result lists the other pairs that might do.
    """
    samples = table.header([distance]).samples()
    given = [name for name in (options.customer, options.site) if name and table.has(name)]
    taken = {folded(name) for name in (distance, *given, *named_columns(options)) if name}
    rest = [name for name in samples if folded(name) not in taken]
    plain = [n for n in rest if _is_text(samples[n]) or not (WEIGHT.may_be(n) or PRICE.may_be(n))]
    plain = [name for name in plain if not _says_distance(name)]
    # Use the first of these that makes exactly two columns, with those that the user named.
    choices = [
        [],
        [name for name in rest if name in plain or side(name) or not WEIGHT.may_be(name)],
        [name for name in plain if side(name)],
        *([name for name in pair if name in rest] for pair in ends_in(table)[:1]),
        plain,
        [name for name in plain if _is_text(samples[name]) or could_be_amount(name)],
        [name for name in plain if _is_text(samples[name])],
    ]
    for k, choice in enumerate(choices):
        found = given + choice
        if len(found) == 2 and (not side(found[0]) or side(found[0]) != side(found[1])):
            is_a_guess = k >= len(choices) - 2
            others = combinations(plain[:6], 2 - len(given)) if is_a_guess else ()
            return found, [(*given, *each) for each in others if list(each) != choice]
    raise _ids_in_doubt(table)


def _ids_in_doubt(table: Table) -> InputError:
    return InputError(
        f"{table.name}: name the columns of customers and sites with --customer and --site, among "
        f"{table.describe_columns()}"
    )


def require_best_ids(table: Table, coded: Sequence[Coded], rivals: Sequence[Sequence[str]]) -> None:
    """Refuse two guessed columns if another pair names each row once, and leaves fewer gaps."""
    cells = len(coded[0][0]) * len(coded[1][0])
    if not rivals or cells <= len(coded[0][1]):
        return
    names = list(dict.fromkeys(name for pair in rivals for name in pair))
    columns = dict(zip(names, table.select(texts=names).texts, strict=True))
    for one, other in ([columns[name] for name in pair] for pair in rivals):
        is_key = len(set(zip(one, other, strict=True))) == len(one)
        if is_key and len(set(one)) * len(set(other)) < cells:
            raise _ids_in_doubt(table)


def are_same_places(firsts: Sequence[str], seconds: Sequence[str], matrix: Floats) -> bool:
    """Whether a name that is in both lists means one place. A pair that has no distance is NaN.

    Two lists may each be numbered from 1. So a number is one place only if the distance from it to
    itself is the shortest, or is left out on purpose.
    """
    position = {name: j for j, name in enumerate(seconds)}
    shared = [(i, position[name]) for i, name in enumerate(firsts) if name in position]
    if not shared or not all(is_numeric(firsts[i]) for i, _ in shared):
        return bool(shared)
    rows, columns = np.transpose(shared)
    own, gaps = matrix[rows, columns], np.count_nonzero(np.isnan(matrix))
    if np.isnan(own).all():
        by_chance = ((gaps - len(own)) / max(matrix.size - len(own), 1)) ** len(own)
        return bool(by_chance < 0.05 or len(firsts) + len(seconds) - 2 * len(shared) <= 2)
    nearest = np.fmin.reduce(matrix[rows], axis=1)
    is_complete = len(shared) == len(firsts) == len(seconds)
    return bool(not (own > 0).any() or (is_complete and np.mean(own > nearest) <= 0.2))


def sites_come_first(
    table: Table,
    ends: Sequence[str],
    coded: Sequence[Coded],
    options: Namespace,
    *,
    same_places: bool,
) -> bool:
    """Whether the first of the two `ends` holds the sites.

    The evidence is tried in this order: the options, the columns' names, the column that the
    weights go with, the other files, and names such as `from` and `to`.
    """
    first, second = map(folded, ends)
    site, customer = folded(options.site or ""), folded(options.customer or "")
    said = (first == site or second == customer) - (first == customer or second == site)
    if vote := said or side(ends[0]) - side(ends[1]):
        return vote > 0
    # Weights show which column holds the customers, even if they will not be used.
    given = folded(options.weight or "")
    named = [name for name in _samples(table) if WEIGHT.may_be(name) or folded(name) == given]
    if named := [name for name in named if name not in ends]:
        *names, weights = table.select(texts=[*ends, named[0]]).texts
        one, other = (_is_function_of(weights, each) for each in names)
        if one != other:
            return other
    if vote := _by_other_files(coded[0][0], coded[1][0], options):
        return vote > 0
    in_order = [pair for pair in ends_in(table) if set(pair) == set(ends)]
    firsts, seconds = set(coded[0][0]), set(coded[1][0])
    if in_order and len(firsts ^ seconds) <= 2 and same_places:
        return in_order[0][0] == ends[0]  # distance runs from the site to the customer
    raise InputError(
        f"{table.name}: cannot tell whether {ends[0]!r} ({len(coded[0][0]):,} names) or "
        f"{ends[1]!r} ({len(coded[1][0]):,}) holds the sites; give --site {ends[0]} or "
        f"--site {ends[1]}"
    )


def _is_function_of(values: Sequence[str], names: Sequence[str]) -> bool:
    """Whether all the rows with the same name have the same value."""
    return len(set(zip(names, values, strict=True))) == len(set(names))


def numbers_of_each(table: Table, end: str, used: Sequence[str]) -> list[str]:
    """The other columns that repeat one number for each name in `end`, as its weight would."""
    others = numeric_columns(table, used, lambda name: could_be_amount(name) and not side(name))
    if not others:
        return []
    names, *columns = table.select(texts=[end, *others]).texts
    return [
        name
        for name, values in zip(others, columns, strict=True)
        if len(set(values)) > 1 and len(set(names)) < len(names) and _is_function_of(values, names)
    ]


def rows_are_sites(table: Table, label: list[str], headings: list[str], options: Namespace) -> bool:
    """Whether a wide table is transposed. `label` names its rows, and `headings` its columns."""
    if not label or folded(label[0]) == folded(options.customer or ""):
        return bool(options.transpose)
    if options.transpose or folded(label[0]) == folded(options.site or ""):
        return True
    row_names = table.header(label).samples().get(label[0], [])
    # Between the same places, distance runs from the site to the customer.
    runs_from = (
        re.search(column_names.ORIGIN_WORD, folded(label[0]))
        and is_square(table, label, headings)
        and _starts_with_same_places(table, label[0], headings)
    )
    if vote := side(label[0]) or bool(runs_from) or _by_other_files(row_names, headings, options):
        return vote > 0
    rows_say_site = all(side(name) == SITES for name in row_names)
    return rows_say_site and not all(side(name) == SITES for name in headings)


def _starts_with_same_places(table: Table, label: str, headings: list[str]) -> bool:
    header = table.header([label])
    first, *positions = (header.position(name, table.name) for name in [label, *headings[:100]])
    rows = [cells for _, cells in header.below if len(cells) > max(first, *positions)]
    matrix = np.array([[numerals.either(cells[k]) for k in positions] for cells in rows], float)
    names = [cells[first].strip() for cells in rows]
    shown = headings[: len(names)] if len(headings) > 99 else headings
    return not rows or are_same_places(names, shown, matrix[:, : len(shown)])


def is_square(table: Table, label: list[str], headings: Sequence[str]) -> bool:
    """Whether the names of the first rows are all names of columns too."""
    row_names = table.header(label).samples().get(label[0], []) if label else []
    return bool(row_names) and {name.strip() for name in row_names} <= set(headings)


def are_listed(names: Sequence[str], path: str | None, options: Namespace) -> bool:
    """Whether one column of a further file holds most of these names, among its first cells."""
    finders = (
        NameFinder(map(str.strip, cells), options.match) for cells in _columns_of(path, options)
    )
    counts = (sum(each.find(name.strip()) is not None for name in names) for each in finders)
    return 2 * max(counts, default=0) > len(names)


def _columns_of(path: str | None, options: Namespace) -> list[list[str]]:
    samples = _samples(PlaceList.at(path, options).table) if path else {}
    bare_list = [[name, *cells] for name, cells in samples.items()] if len(samples) == 1 else []
    return [*samples.values(), *bare_list]


def _by_other_files(one: Sequence[str], other: Sequence[str], options: Namespace) -> int:
    """`SITES` or `CUSTOMERS` if the other options show that role for `one`, and otherwise 0."""
    finders = NameFinder(one, options.match), NameFinder(other, options.match)

    def leaning(columns: Sequence[Sequence[str]]) -> int:
        holds = [
            any(cells and all(each.find(c.strip()) is not None for c in cells) for cells in columns)
            for each in finders
        ]
        return holds[0] - holds[1]

    named = [
        text
        for text in [*options.existing, *(vars(options).get("current") or ())]
        if not os.path.isfile(text)
    ]
    return (
        leaning([named])
        or leaning(_columns_of(options.candidates, options))
        or -leaning(_columns_of(options.demand, options))
    )
