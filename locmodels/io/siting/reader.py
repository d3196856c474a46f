"""The options that name a siting problem's files, and the function that reads them.

The readers are imported on first use, to keep `import locmodels.extension` quick.
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Hashable, Mapping
from typing import Literal, NamedTuple

from locmodels.io.tables import arguments as tables
from locmodels.spatial.distance_sources import METRICS
from locmodels.spatial.distances import Distances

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
    from locmodels.io.networks import arguments as networks
    from locmodels.io.siting.layouts import LAYOUTS

    add = command.add_argument
    add("file", help="distances (long, wide or a router's), points, polygons, TSPLIB, or a network")
    add("--demand", metavar="FILE", help="the customers, by name or coordinates, and their weights")
    add("--candidates", metavar="FILE", help="the sites, by name or coordinates, and their prices")
    networks.add_existing(command, "sites")
    add("--weight", metavar="COL", help="the column of weights, or none")
    add("--price", metavar="COL", help="the column of prices, or none")
    add = command.add_argument_group("reading distances and points").add_argument
    add("--layout", choices=LAYOUTS, help="the file's layout, if its content does not show it")
    add("--customer", metavar="COL", help="the column that names the customers, or none")
    add("--site", metavar="COL", help="the column that names the sites, in any table")
    add("--distance", metavar="COL", help="the column of distances in a long table")
    add(
        "--omit",
        action="append",
        default=[],
        metavar="NAME",
        help="a column or row of a wide table that holds no distances; it may be repeated",
    )
    add("--transpose", action="store_true", help="the rows of a wide table are the sites")
    add(
        "--unreachable",
        action="append",
        default=[],
        metavar="TEXT",
        help="a cell that means out of reach, such as 9999; it may be repeated",
    )
    add(
        "--metric",
        choices=METRICS,
        help="the distance between points; default: haversine for lon and lat, or else euclidean",
    )
    add(
        "--trust-coordinates",
        action="store_true",
        help="accept coordinates that look like degrees on a plane, look swapped, or lie far apart",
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
    own = Namespace(**vars(options) | {"current": None})  # the caller's may mean something else
    data = read_with_current(own, weights, prices)[0]
    vars(options).update({name: value for name, value in vars(own).items() if name != "current"})
    return data


def read_with_current(
    options: Namespace, weights: bool | Literal["named"], prices: bool
) -> tuple[SitingData, list[Hashable]]:
    """The same, and the labels of the sites that `--current` names."""
    from locmodels.io.siting.combining import read_files
    from locmodels.io.tables.amounts import Amount

    wanted = {}
    if weights:
        doubt: Literal["mention", "use"] = "mention" if weights == "named" else "use"
        wanted["customer"] = Amount("weight", options.weight, doubt)
    if prices:
        wanted["site"] = Amount("price", options.price, "use")
    distances, existing, current, amounts, p = read_files(options, wanted)
    return SitingData(distances, existing, amounts.get("customer"), amounts.get("site"), p), current
