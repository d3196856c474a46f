"""`locmodels site`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Hashable, Iterator, Mapping

import numpy as np

from locmodels.core.kind import Command
from locmodels.io.networks import arguments as networks
from locmodels.io.siting import layouts
from locmodels.io.siting.main_file import MainFile, Places
from locmodels.io.tables import arguments as tables
from locmodels.io.tables.amounts import Amount
from locmodels.io.tables.names import NameFinder
from locmodels.io.tables.place_lists import PlaceList
from locmodels.problems.siting.base import MaxCover, PCenter, PMedian, SetCover, SitingModel
from locmodels.spatial.distance_sources import METRICS
from locmodels.support.display import note
from locmodels.support.errors import InputError

Amounts = Mapping[Hashable, float] | None
_TAKES = {
    "center": ("p", "weight"),
    "median": ("p", "weight"),
    "cover": ("radius", "price"),
    "max-cover": ("p", "radius", "weight"),
}


def arguments(command: ArgumentParser) -> None:
    add = command.add_argument
    add(
        "model",
        choices=list(_TAKES),
        help="least worst distance; least total distance; cheapest cover of all; or cover of most",
    )
    add("file", help="a table of distances (long or wide) or of points, TSPLIB, or a network")
    add("-p", type=int, help="the most new sites; default: 1, or an OR-Library file's own")
    add("--seed", type=int, help="for the search for good sites in a hard problem (0)")
    add("--radius", type=float, metavar="R", help="within which a customer is covered")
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


def read(options: Namespace) -> SitingModel:
    model = options.model
    _check_options(options)
    amount = Amount("weight", options.weight, "mention" if model == "center" else "use")
    amount = Amount("price", options.price, "use") if model == "cover" else amount
    role, path = ("site", options.candidates) if model == "cover" else ("customer", options.demand)
    listings = {
        each: PlaceList.at(file, options)
        for each, file in (("customer", options.demand), ("site", options.candidates))
        if file
    }
    # Names alone leave the weights or prices to the main file.
    in_main = not path or not listings[role].gives(amount)
    ground = layouts.read(
        options, [amount] * in_main, other_points=bool(path and listings[role].axes())
    )
    asked = {each: [amount] * (each == role and not in_main) for each in ("customer", "site")}
    customers, weights = _listed(ground, listings.get("customer"), "customer", asked["customer"])
    sites, prices = _listed(ground, listings.get("site"), "site", asked["site"])
    existing = _with_existing(ground, sites := dict(sites), options)
    distances, given = ground.distances(customers, sites), None
    if values := weights or prices or ground.amounts.get(amount.option):
        wanted = sites if model == "cover" else customers
        given = {label: values[label] for label in wanted if label in values}
    elif amount.given not in (None, "none"):
        raise InputError(f"--{amount.option} {amount.given}: none of the files has such a column")
    if model == "cover":
        return SetCover(distances, options.radius, prices=given, existing=existing)
    p = (ground.usual_p or 1) if options.p is None else options.p
    if model == "max-cover":
        return MaxCover(distances, options.radius, p, weights=given, existing=existing)
    return (PCenter if model == "center" else PMedian)(
        distances, p, weights=given, existing=existing
    )


def _check_options(options: Namespace) -> None:
    takes = _TAKES[options.model]
    for name in ("p", "radius", "weight", "price"):
        if getattr(options, name) not in (None, "none") and name not in takes:
            others = " or ".join(model for model, own in _TAKES.items() if name in own)
            flag = "-p" if name == "p" else f"--{name}"
            raise InputError(f"{options.model} takes no {flag}; that is for {others}")
    if "radius" in takes and options.radius is None:
        raise InputError(f"{options.model} needs --radius")


def _listed(
    ground: MainFile, listing: PlaceList | None, role: str, amounts: list[Amount]
) -> tuple[Places, Amounts]:
    everyone = ground.customers if role == "customer" else ground.sites
    if listing is None:
        return everyone, None
    labels, xy, found = ground.listed(listing, role, amounts)
    places = [ground.place_of(each, role) for each in labels] if xy is None else list(xy)
    if xy is None and len(labels) < len(everyone):
        note(f"{listing.name} names {len(labels):,} of {len(everyone):,} possible {role}s")
    values = next(
        (dict(zip(labels, v.tolist(), strict=True)) for v in found if v is not None), None
    )
    return dict(zip(labels, places, strict=True)), values


def _with_existing(ground: MainFile, sites: Places, options: Namespace) -> list[Hashable]:
    """Their labels. Those that are no candidates join `sites`."""
    labels = []
    for label, place in list(_existing(ground, sites, options)):
        while label in sites and not _same(sites[label], place):
            label = f"existing {label}"
        sites[label] = place
        labels.append(label)
    return list(dict.fromkeys(labels))


def _same(one: object, other: object) -> bool:
    return np.array_equal(np.array(one, dtype=object), np.array(other, dtype=object))


def _existing(
    ground: MainFile, sites: Places, options: Namespace
) -> Iterator[tuple[Hashable, object]]:
    candidates, others = NameFinder(sites, options.match), NameFinder(ground.sites, options.match)
    for text in options.existing:
        if (label := candidates.find(text)) is not None:
            yield label, sites[label]
        elif found := networks.named_or_placed(text, others, "there is no site"):
            yield found[0], ground.sites[found[0]] if found[1] is None else found[1]
        else:
            yield from _listed(ground, PlaceList.at(text, options), "site", [])[0].items()


_EXAMPLE = "site median examples/data/minutes.csv -p 2 --report plan.html"
COMMAND = Command(
    arguments,
    read,
    evaluates=False,
    trades_off=True,
    method_options=("seed",),
    inputs=("file", "demand", "candidates", "nodes", "existing"),
    example=_EXAMPLE,
)
