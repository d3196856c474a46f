"""A plan that says who is served where, because not every customer goes to the nearest site."""

from collections.abc import Hashable, Iterable, Mapping
from typing import NamedTuple, Self

import numpy as np

from locmodels.spatial.distances import Distances
from locmodels.support import checks
from locmodels.support.aliases import Booleans, Floats, Integers
from locmodels.support.errors import InputError

Shares = Mapping[tuple[Hashable, Hashable], float]
_ROUNDING = 1e-9


class AllocatedSites(tuple[Hashable, ...]):
    """The labels of the new sites, as a tuple that also carries an allocation.

    A siting problem evaluates it with this allocation, and not with each customer's nearest site.

    Parameters
    ----------
    sites : iterable of labels
        The new sites.
    shares : mapping
        For each pair `(customer, site)` in use, the share of the customer that the site serves.
        It is kept as the attribute `shares`.

    Examples
    --------
    >>> import locmodels as lm
    >>> problem = lm.PMedian([[1, 5], [4, 2]], p=2)
    >>> problem.evaluate([0, 1]), problem.evaluate(AllocatedSites([0, 1], {(0, 1): 1, (1, 1): 1}))
    (3.0, 7.0)
    """

    shares: Shares

    def __new__(cls, sites: Iterable[Hashable], shares: Shares) -> Self:
        made = super().__new__(cls, sites)
        made.shares = dict(shares)
        return made

    def __getnewargs__(self) -> tuple[tuple[Hashable, ...], Shares]:
        return tuple(self), self.shares


class Trips(NamedTuple):
    """The pairs that are in use, by position, with the share and the distance of each."""

    customer: Integers
    site: Integers
    share: Floats
    distance: Floats
    customers: int
    """How many customers the problem has."""

    @classmethod
    def checked(
        cls, shares: Shares, given: Distances, opened: Integers, reach: float, *, split: bool
    ) -> Self:
        """Check an allocation to the `opened` sites, which are sorted."""
        row_of = {label: i for i, label in enumerate(given.customers)}
        pairs = []
        for pair, value in shares.items():
            if not (isinstance(pair, tuple) and len(pair) == 2 and pair[0] in row_of):
                raise InputError(f"the allocation has {pair!r}, which is no (customer, site)")
            if checks.number(value, "a share", minimum=0):
                pairs.append((row_of[pair[0]], given.site_index.get(pair[1], -1), value))
        table = np.reshape(pairs, (-1, 3))
        customer, site = table[:, :2].astype(np.intp).T
        share, keys = table[:, 2], [pair for pair, value in shares.items() if value]

        def refuse(bad: Booleans, fault: str) -> None:
            if bad.any():
                who, where = keys[bad.argmax()]
                raise InputError(f"the allocation sends {who!r} to {where!r}, {fault}")

        refuse(~np.isin(site, opened), "which is not an open site")
        refuse((share < 1 - _ROUNDING) & (not split), "in part, but the problem has no split=True")
        refuse(np.bincount(customer, share)[customer] > 1 + _ROUNDING, "with shares above 1 in all")
        used = np.unique(site)
        distance = given.source.columns(used)[used.searchsorted(site), customer] if pairs else share
        refuse(distance > reach, "which is out of reach")
        return cls(customer, site, share, distance, given.shape[0])

    @property
    def unserved(self) -> Floats:
        """The share of each customer that has no site."""
        left = 1 - np.bincount(self.customer, self.share, self.customers)
        return np.where(left > _ROUNDING, left, 0.0)

    def distances(self, *, longest: bool) -> Floats:
        """Each customer's mean or longest distance. It is infinite if a share has no site."""
        found = np.zeros(self.customers)
        if longest:
            np.maximum.at(found, self.customer, self.distance)
        else:
            np.add.at(found, self.customer, self.share * self.distance)
        return np.where(self.unserved > 0, np.inf, found)

    def details(self, given: Distances, opened: Integers, demand: Floats) -> dict[str, object]:
        """The `assignment`, which names the site with the largest share, `shares` and `loads`."""
        pairs = [
            (given.customers[i], given.sites[j])
            for i, j in zip(self.customer.tolist(), self.site.tolist(), strict=True)
        ]
        by_share = (pairs[k] for k in self.share.argsort(kind="stable").tolist())
        loads = np.bincount(self.site, self.share * demand[self.customer], given.shape[1])
        return {
            "assignment": dict.fromkeys(given.customers) | dict(by_share),
            "shares": dict(zip(pairs, self.share.tolist(), strict=True)),
            "loads": {given.sites[j]: float(loads[j]) for j in opened.tolist()},
        }
