"""The pairs of a customer and a site for which a siting formulation has an assignment variable."""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from formulations.blocks.exposure import WithAssignment
from locmodels import InputError
from locmodels.problems.siting.base import SitingModel
from locmodels.support.aliases import Floats, Integers

NO_NEW_SITE = -1
"""In `rows.serves`, the site that stands for the nearest existing one, or for no service."""


def distance_table(problem: SitingModel, customers: Integers) -> Floats:
    """These customers by sites, with a last column for the nearest existing site.

    The existing sites' own columns are infinite.
    """
    table = problem.distances.to_array()[customers]
    is_new = np.isin(np.arange(table.shape[1]), problem.candidates)
    to_existing = table[:, ~is_new].min(axis=1, initial=np.inf)
    return np.column_stack([np.where(is_new, table, np.inf), to_existing])


class Pairs(NamedTuple):
    """They are sorted by customer. The customers with demand are numbered first."""

    customer: Integers
    site: Integers
    distance: Floats
    cost: Floats

    def by_customer(self) -> list[slice]:
        starts = np.flatnonzero(np.diff(self.customer, prepend=-1, append=-1)).tolist()
        return [slice(*ends) for ends in pairwise(starts)]

    @classmethod
    def to_nearest(cls, problem: SitingModel, distances: Floats, *, must_reach: bool) -> Self:
        """A new site is of use only to those for whom it is nearer than every existing one.

        `distances` is a `distance_table`. Any rows after those of the customers with demand are
        for customers who pay nothing. If `must_reach`, each needs a site if any reaches it.
        """
        paying, costs = len(problem.with_demand), np.zeros(distances.shape)
        costs[:paying] = problem.costs_if_served(distances[:paying].T, problem.with_demand).T
        useful = distances < distances[:, -1:]
        needs_a_site = problem.serves_everyone or (must_reach and useful.any(axis=1))
        useful[:, -1] = (distances[:, -1] < np.inf) | np.logical_not(needs_a_site)
        useful[:paying] &= distances[:paying] <= problem.required_reach
        # An infinitely bad cost forbids a trip. To drop any other pair would cut off plans.
        useful &= (costs != _forbidden(problem)) | np.isinf(distances)
        if (stranded := np.flatnonzero(~useful.any(axis=1))).size:
            label = problem.distances.customers[problem.with_demand[stranded[0]]]
            raise InputError(f"customer {label!r} has an infinite cost at every site")
        customer, site = useful.nonzero()
        site = np.where(site < distances.shape[1] - 1, site, NO_NEW_SITE)
        return cls(customer, site, distances[useful], costs[useful])

    @classmethod
    def assigned(cls, problem: SitingModel, layout: WithAssignment) -> tuple[Self, Integers]:
        """The layout's pairs for the customers with demand, and any option of going unserved.

        The second result gives each pair's place among the variables `assign` and then `unserved`.
        """
        left = layout.customers[: 0 if problem.serves_everyone else None]
        customer = np.append(layout.customer, left)
        site = np.append(layout.site, np.full(len(left), NO_NEW_SITE))
        distance = np.append(layout.distance, np.full(len(left), np.inf))
        order = customer.argsort(kind="stable")
        order = order[problem.weights[customer[order]] > 0]
        costs = problem.costs(distance[order], customer[order])
        number = problem.with_demand.searchsorted(customer[order])
        return cls(number, site[order], distance[order], costs), order

    def finite_costs(self, problem: SitingModel) -> Floats:
        if (undefined := ~np.isfinite(self.cost)).any():
            distance = self.distance[undefined][0]
            raise InputError(
                f"{type(problem).__name__}.costs must be finite, but is {self.cost[undefined][0]} "
                f"at the distance {distance:g}"
                + (", which is that of an unserved customer" if distance == np.inf else "")
            )
        return self.cost


def _forbidden(problem: SitingModel) -> float:
    return np.inf if problem.sense == "min" else -np.inf
