"""The options that name a siting problem's files, and what is read from them."""

from argparse import ArgumentParser, Namespace
from collections.abc import Hashable, Iterator, Mapping
from typing import Literal, NamedTuple

import numpy as np

from locmodels.io.networks import arguments as networks
from locmodels.io.siting import layouts
from locmodels.io.siting.main_file import MainFile, Places
from locmodels.io.tables import arguments as tables
from locmodels.io.tables.amounts import Amount
from locmodels.io.tables.names import NameFinder
from locmodels.io.tables.place_lists import PlaceList
from locmodels.spatial.distance_sources import METRICS
from locmodels.spatial.distances import Distances
from locmodels.support.display import note
from locmodels.support.errors import InputError

Amounts = Mapping[Hashable, float] | None


class SitingData(NamedTuple):
    """What `read_siting` found in the files.

    Attributes
    ----------
    distances : Distances
        The distances between the customers and the sites, existing ones included.
    existing : list
        The labels of the existing sites.
    weights, prices : dict or None
        By label. They are None if they were not asked for, or if no file has them.
    p : int or None
        The number of sites that an OR-Library file states.
    """

    distances: Distances
    existing: list[Hashable]
    weights: Amounts
    prices: Amounts
    p: int | None


def add_siting_options(command: ArgumentParser) -> None:
    """Give a command the file argument and the reading options of `locmodels site`.

    Parameters
    ----------
    command : argparse.ArgumentParser
        The parser to extend. Pass what it parses to `read_siting`.

    Examples
    --------
    >>> add_siting_options(parser := ArgumentParser())
    >>> parser.parse_args(["minutes.csv", "--weight", "people"]).weight
    'people'
    """
    add = command.add_argument
    add("file", help="a table of distances (long or wide) or of points, TSPLIB, or a network")
    add("--demand", metavar="FILE", help="the customers, by name or coordinates, and their weights")
    add("--candidates", metavar="FILE", help="the sites, by name or coordinates, and their prices")
    networks.add_existing(command, "sites")
    add("--weight", metavar="COL", help="the column of weights, or none")
    add("--price", metavar="COL", help="the column of prices, or none")
    add = command.add_argument_group("reading distances and points").add_argument
    add("--layout", choices=layouts.LAYOUTS, help="if it cannot be told from the content")
    add("--customer", metavar="COL", help="the column that names the customers, in any table")
    add("--site", metavar="COL", help="the column that names the sites, in any table")
    add("--distance", metavar="COL", help="a long table's column of distances")
    add("--transpose", action="store_true", help="a wide table's rows are the sites")
    add("--unreachable", action="append", default=[], metavar="TEXT", help="a cell that means inf")
    add("--metric", choices=METRICS, help="between points; default: haversine for lon and lat")
    add(
        "--trust-coordinates",
        action="store_true",
        help="even if they look like degrees, or swapped",
    )
    networks.add_network_options(command)
    tables.add_table_options(command)


def read_siting(
    options: Namespace, *, weights: bool | Literal["named"] = True, prices: bool = True
) -> SitingData:
    """Read the distances, existing sites, weights and prices, as `locmodels site` does.

    Parameters
    ----------
    options : argparse.Namespace
        From a parser that `add_siting_options` has extended.
    weights : bool or "named"
        Whether to look for the customers' weights. With "named", a column such as `population`
        is used only if `--weight` names it.
    prices : bool
        Whether to look for the sites' prices.

    Returns
    -------
    SitingData

    Examples
    --------
    >>> add_siting_options(parser := ArgumentParser())
    >>> data = read_siting(parser.parse_args(["examples/data/minutes.csv"]))
    >>> data.distances.shape, len(data.weights), data.prices
    ((5, 3), 5, None)
    """
    wanted = {}
    if weights:
        doubt: Literal["mention", "use"] = "mention" if weights == "named" else "use"
        wanted["customer"] = Amount("weight", options.weight, doubt)
    if prices:
        wanted["site"] = Amount("price", options.price, "use")
    files = {"customer": options.demand, "site": options.candidates}
    lists = {role: PlaceList.at(file, options) for role, file in files.items() if file}
    # A list of names alone leaves the weights or the prices to the main file.
    in_lists = {role for role in wanted if role in lists and lists[role].gives(wanted[role])}
    main = layouts.read(
        options,
        [amount for role, amount in wanted.items() if role not in in_lists],
        elsewhere=[wanted[role] for role in wanted if role in lists and lists[role].axes()],
    )
    places, found = {}, {}
    for role in files:
        asked = [wanted[role]] if role in in_lists else []
        own, found[role] = _listed(main, lists.get(role), role, asked)
        places[role] = dict(own)
    existing = _with_existing(main, places["site"], options)
    distances = main.distances(places["customer"], places["site"])
    amounts = {
        role: _chosen(amount, found[role] or main.amounts.get(amount.option), places[role])
        for role, amount in wanted.items()
    }
    return SitingData(
        distances, existing, amounts.get("customer"), amounts.get("site"), main.usual_p
    )


def _chosen(amount: Amount, values: Amounts, places: Places) -> Amounts:
    if values:
        return {label: values[label] for label in places if label in values}
    if amount.given not in (None, "none"):
        raise InputError(f"--{amount.option} {amount.given}: none of the files has such a column")
    return None


def _listed(
    main: MainFile, places_file: PlaceList | None, role: str, amounts: list[Amount]
) -> tuple[Places, Amounts]:
    everyone = main.customers if role == "customer" else main.sites
    if places_file is None:
        return everyone, None
    labels, xy, found = main.listed(places_file, role, amounts)
    places = [main.place_of(each, role) for each in labels] if xy is None else list(xy)
    if xy is None and len(labels) < len(everyone):
        note(f"{places_file.name} names {len(labels):,} of {len(everyone):,} possible {role}s")
    values = next(
        (dict(zip(labels, v.tolist(), strict=True)) for v in found if v is not None), None
    )
    return dict(zip(labels, places, strict=True)), values


def _with_existing(main: MainFile, sites: Places, options: Namespace) -> list[Hashable]:
    """Their labels. Those that are no candidates join `sites`."""
    labels = []
    for label, place in list(_existing(main, sites, options)):
        while label in sites and not _same(sites[label], place):
            label = f"existing {label}"
        sites[label] = place
        labels.append(label)
    return list(dict.fromkeys(labels))


def _same(one: object, other: object) -> bool:
    return np.array_equal(np.array(one, dtype=object), np.array(other, dtype=object))


def _existing(
    main: MainFile, sites: Places, options: Namespace
) -> Iterator[tuple[Hashable, object]]:
    candidates, others = NameFinder(sites, options.match), NameFinder(main.sites, options.match)
    for text in options.existing:
        if (label := candidates.find(text)) is not None:
            yield label, sites[label]
        elif found := networks.named_or_placed(text, others, "there is no site"):
            yield found[0], main.sites[found[0]] if found[1] is None else found[1]
        else:
            yield from _listed(main, PlaceList.at(text, options), "site", [])[0].items()
