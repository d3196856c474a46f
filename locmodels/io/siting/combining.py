"""Combine the main file of `locmodels site` with `--demand`, `--candidates` and `--existing`."""

from argparse import Namespace
from collections.abc import Hashable, Iterator, Mapping

import numpy as np

from locmodels.io.networks import arguments as networks
from locmodels.io.siting import layouts
from locmodels.io.siting.main_file import MainFile, Places
from locmodels.io.tables.amounts import Amount
from locmodels.io.tables.names import NameFinder
from locmodels.io.tables.place_lists import PlaceList
from locmodels.spatial.distances import Distances
from locmodels.support.display import note
from locmodels.support.errors import InputError

Amounts = Mapping[Hashable, float] | None


def read_files(
    options: Namespace, wanted: Mapping[str, Amount]
) -> tuple[Distances, list[Hashable], dict[str, Amounts], int | None]:
    """The distances, the existing sites, the amounts, and the `p` that the main file states.

    Both `wanted` and the amounts are keyed by role, which is "customer" or "site".
    """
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
    return distances, existing, amounts, main.usual_p


def _chosen(amount: Amount, values: Amounts, places: Places) -> Amounts:
    if values:
        return {label: values[label] for label in places if label in values}
    if amount.given not in (None, "none"):
        raise InputError(f"--{amount.option} {amount.given}: none of the files has such a column")
    return None


def _listed(
    main: MainFile, places_file: PlaceList | None, role: str, amounts: list[Amount]
) -> tuple[Places, Amounts]:
    """The customers or the sites: those in their own file, or else all of the main file's."""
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
    """The labels of the existing sites. Any that is not a candidate is added to `sites`."""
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
        elif found := networks.parse_existing(text, others, "there is no site"):
            yield found[0], main.sites[found[0]] if found[1] is None else found[1]
        else:
            yield from _listed(main, PlaceList.at(text, options), "site", [])[0].items()
