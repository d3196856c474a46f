"""Combine the main file of `locmodels site` with `--demand`, `--candidates` and the open sites."""

from argparse import Namespace
from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from locmodels.io.networks import arguments as networks
from locmodels.io.siting import layouts
from locmodels.io.siting.main_file import MainFile, Places
from locmodels.io.tables.amounts import Amount
from locmodels.io.tables.further_files import FurtherFiles
from locmodels.io.tables.names import NameFinder
from locmodels.io.tables.place_lists import PlaceList
from locmodels.spatial.distances import Distances
from locmodels.support.display import note
from locmodels.support.errors import InputError

Amounts = Mapping[Hashable, float] | None


def read_files(
    options: Namespace, wanted: Mapping[str, Amount]
) -> tuple[Distances, list[Hashable], list[Hashable], dict[str, Amounts], int | None]:
    """The distances, the existing and the current sites, the amounts, and the main file's `p`.

    Both `wanted` and the amounts are keyed by role, which is "customer" or "site".
    """
    further = FurtherFiles(options)
    files = {"customer": further.demand, "site": further.candidates}
    lists = {role: file for role, file in files.items() if file}
    # A list of names alone leaves the weights or the prices to the main file.
    in_lists = {role for role in wanted if role in lists and lists[role].gives(wanted[role])}
    main = layouts.read(
        options,
        further,
        [amount for role, amount in wanted.items() if role not in in_lists],
        elsewhere=[wanted[role] for role in wanted if role in lists and lists[role].axes()],
    )
    places, found = {}, {}
    for role in files:
        asked = [wanted[role]] if role in in_lists else []
        own, found[role] = _listed(main, lists.get(role), role, asked)
        places[role] = dict(own)
    existing = list(dict.fromkeys(_with_open(main, places["site"], further, "existing", None)[0]))
    try:
        current, prices = _with_open(main, places["site"], further, "current", wanted.get("site"))
    except InputError as error:
        raise InputError(str(error).replace("--existing", "--current")) from None
    distances = main.distances(places["customer"], places["site"])
    amounts = {
        role: _chosen(amount, found[role] or main.amounts.get(amount.option), places[role])
        for role, amount in wanted.items()
    }
    if prices:
        amounts["site"] = {**(amounts["site"] or {}), **prices}
    return distances, existing, current, amounts, main.usual_p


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
    everyone = main.places(role)
    if places_file is None:
        return everyone, None
    labels, xy, found, _ = main.listed(places_file, role, amounts)
    places = [main.place_of(each, role) for each in labels] if xy is None else list(xy)
    if xy is None:
        _compare_names(main, places_file, labels, role)
    values = next(
        (dict(zip(labels, v.tolist(), strict=True)) for v in found if v is not None), None
    )
    return dict(zip(labels, places, strict=True)), values


def _compare_names(main: MainFile, file: PlaceList, labels: Sequence[Hashable], role: str) -> None:
    """Say which places only one of the two files has. If each has some, names may be misspelt."""
    everyone = main.places(role)
    omitted = [each for each in labels if each not in everyone] if role in main.may_omit else []
    if (named := len(labels) - len(omitted)) < len(everyone):
        if omitted and not file.table.conditions:
            unlisted = next(iter(everyone.keys() - set(labels)))
            raise InputError(
                f"{file.name} names {omitted[0]!r}, but {main.options.file} has no {role} of that "
                f"name, and has others that are not listed, such as {unlisted!r}; make the names "
                "agree"
            )
        note(f"{file.name} names {named:,} of {len(everyone):,} possible {role}s")
    if omitted:
        note(
            f"{main.options.file} has no distance for {len(omitted):,} {role}(s) of {file.name}, "
            f"such as {omitted[0]!r}, so they are out of reach"
        )


def _with_open(
    main: MainFile, sites: Places, further: FurtherFiles, option: str, price: Amount | None
) -> tuple[list[Hashable], dict[Hashable, float]]:
    """The sites that `option` names, and any prices in its files. New ones join `sites`."""
    labels, prices, texts = [], {}, vars(main.options).get(option) or []
    for label, place, own in list(_open(main, sites, further, texts, price)):
        while label in sites and not _same(sites[label], place):
            label = f"{option} {label}"
        sites[label] = place
        labels.append(label)
        if own is not None:
            prices[label] = own
    return labels, prices


def _same(one: object, other: object) -> bool:
    return np.array_equal(np.array(one, dtype=object), np.array(other, dtype=object))


def _open(
    main: MainFile, sites: Places, further: FurtherFiles, texts: Sequence[str], price: Amount | None
) -> Iterator[tuple[Hashable, object, float | None]]:
    options = main.options
    candidates, others = NameFinder(sites, options.match), NameFinder(main.sites, options.match)
    for text in texts:
        if (label := candidates.find(text)) is not None:
            yield label, sites[label], None
        elif found := networks.parse_existing(text, others, "there is no site"):
            label, xy = found
            yield label, main.sites[label] if xy is None else main.place_at(xy, text), None
        else:
            file = further.existing(text)
            asked = [price] if price and any(map(price.is_named_by, file.table.columns())) else []
            places, prices = _listed(main, file, "site", asked)
            yield from ((name, at, (prices or {}).get(name)) for name, at in places.items())
