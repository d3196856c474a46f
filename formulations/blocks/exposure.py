"""The layouts of a siting block: its open sites, and what `expose` adds to them."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from formulations.aliases import Block, Var
from formulations.blocks.algebra import constraints, linear, pyo
from formulations.blocks.costs import Costs
from formulations.blocks.layout import OpenSites, Variables, as_array
from locmodels import InputError
from locmodels.algorithms.numerics.frame import round_unit
from locmodels.problems.siting.allocations import AllocatedSites
from locmodels.problems.siting.base import SitingModel
from locmodels.support import checks
from locmodels.support.aliases import Floats, Integers


class Candidates(OpenSites):
    """The array `x` has an entry for each site of the problem. An existing site's stays at zero."""

    def __init__(self, problem: SitingModel) -> None:
        self._problem, labels = problem, problem.distances.sites
        sites = {labels[j]: j for j in problem.candidates.tolist()}
        super().__init__(sites, len(labels), min(problem.p, len(sites) * problem.units_per_site))

    def declare(self, block: Block) -> None:
        super().declare(block)
        if (most := self._problem.units_per_site) > 1:
            for units in block.open.values():
                units.domain, units.bounds = pyo.NonNegativeIntegers, (0, most)

    def point_from(self, values: Mapping[str, Floats]) -> tuple[Hashable, ...]:
        return self._problem.named(
            np.arange(self.size).repeat(values["x"].round().clip(0).astype(np.intp))
        )

    def values_at(self, x: Iterable[Hashable]) -> dict[str, Floats]:
        return {"x": np.bincount(self._problem.chosen(x), minlength=self.size).astype(float)}

    def _customer_labels(self, customers: Integers) -> list[Hashable]:
        return list(map(self._problem.distances.customers.__getitem__, customers.tolist()))


class WithDistances(Candidates):
    """Adds `distance[customer]`, an epigraph variable for the distance to the nearest open site.

    `customers` holds the positions of those whom any site reaches. They must all be reached.
    """

    def __init__(self, problem: SitingModel) -> None:
        super().__init__(problem)
        self.customers = np.flatnonzero(problem.nearest_of_all[0] < np.inf)

    @cached_property
    def costs(self) -> Costs:
        """Those customers' distances from the candidates."""
        problem, customers = self._problem, self.customers
        to_existing = problem.nearest_existing[0][customers]
        source = problem.distances.source
        return Costs(source, customers, problem.candidates, _unweighted, to_existing).kept()

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """They leave room for rounding, since paths may be summed in another order."""
        return self.costs.least * (1 - 1e-12), self.costs.most * (1 + 1e-12)

    def declare(self, block: Block) -> None:
        super().declare(block)
        block.customers = _index(self._customer_labels(self.customers), "customers")
        block.distance = pyo.Var(block.customers)
        ends = zip(*(side.tolist() for side in self.bounds), strict=True)
        for variable, bounds in zip(block.distance.values(), ends, strict=True):
            variable.bounds = bounds

    def arrays(self, block: Block) -> dict[str, Variables]:
        return super().arrays(block) | {"distances": as_array(block.distance.values(), -1)}

    def true_distances(self, x: Iterable[Hashable]) -> Floats:
        return self._problem.nearest(self._problem.chosen(x))[0][self.customers]

    def labels(self) -> dict[str, list[Hashable]]:
        return {"customers": self._customer_labels(self.customers)}

    def accessors(self, owner: Any) -> dict[str, object]:
        found = self.labels()
        return {**found, "distance": ByLabel(owner.position["distances"], found["customers"])}


class WithAssignment(Candidates):
    """Adds `assign[customer, site]` for each pair within reach, and `load` and `distance` from it.

    The arrays `customer`, `site` and `distance` describe those pairs, sorted by customer. If the
    model need not serve everyone, `unserved[customer]` is the share that has no site.
    """

    def __init__(self, problem: SitingModel) -> None:
        super().__init__(problem)
        table = problem.distances.to_array()
        self.customer, self.site = (table <= min(problem.reach, problem.required_reach)).nonzero()
        self.distance = table[self.customer, self.site]
        every = np.arange(len(table))
        self.customers = np.unique(self.customer) if problem.serves_everyone else every

    def declare(self, block: Block) -> None:
        super().declare(block)
        problem, sites = self._problem, self._problem.distances.sites
        block.customers = _index(self._customer_labels(self.customers), "customers")
        block.all_sites, block.pairs = _index(sites, "sites"), _index(self._pairs(), "pairs")
        domain = pyo.UnitInterval if problem.may_split else pyo.Binary
        block.assign, block.load = pyo.Var(block.pairs, domain=domain), pyo.Var(block.all_sites)
        block.distance = pyo.Var(block.customers)
        shares, is_open = as_array(block.assign.values(), -1), self.open(block)
        left: Sequence[Var | int] = [0] * len(self.customers)
        if not problem.serves_everyone:
            block.unserved = pyo.Var(block.customers, domain=pyo.UnitInterval)
            left = list(block.unserved.values())
        of_each = list(_runs(self.customer, self.customers))
        totals = (pyo.quicksum(shares[own]) + rest for own, rest in zip(of_each, left, strict=True))
        constraints(block, "is_served", (total == 1 for total in totals))
        pairs = zip(shares, self.site.tolist(), strict=True)
        constraints(block, "site_is_open", (share <= is_open.get(j, 1) for share, j in pairs))
        _define(block, "distance", [(self.distance[own], shares[own]) for own in of_each], np.max)
        by_site, demand = self.site.argsort(kind="stable"), problem.amounts[self.customer]
        at_each = (by_site[own] for own in _runs(self.site[by_site], np.arange(len(sites))))
        _define(block, "load", [(demand[own], shares[own]) for own in at_each], np.sum)

    def _pairs(self) -> list[Hashable]:
        sites = map(self._problem.distances.sites.__getitem__, self.site.tolist())
        return list(zip(self._customer_labels(self.customer), sites, strict=True))

    def variables(self, block: Block) -> list[Var]:
        return [*super().variables(block), *block.assign.values()]

    def arrays(self, block: Block) -> dict[str, Variables]:
        families = {"shares": block.assign, "loads": block.load, "distances": block.distance}
        return super().arrays(block) | {n: as_array(f.values(), -1) for n, f in families.items()}

    def point_from(self, values: Mapping[str, Floats]) -> AllocatedSites:
        """A share that only a solver's tolerance lets through counts as none."""
        problem, sites = self._problem, super().point_from(values)
        share = values["shares"].clip(0, 1) if problem.may_split else values["shares"].round()
        is_open = np.isin(self.site, problem.opened(problem.chosen(sites)))
        share = share * (is_open & (share > (2e-6 if problem.is_minimax else 1e-10)))
        total = np.bincount(self.customer, share)[self.customer]
        share = share / np.where(total > 1 - (1e-4 if problem.serves_everyone else 4e-9), total, 1)
        used, names = np.flatnonzero(share), problem.distances
        pairs = zip(
            self._customer_labels(self.customer[used]), self.site[used].tolist(), strict=True
        )
        keys = ((customer, names.sites[j]) for customer, j in pairs)
        return AllocatedSites(sites, dict(zip(keys, share[used].tolist(), strict=True)))

    def values_at(self, x: Iterable[Hashable]) -> dict[str, Floats]:
        """Bare sites send each customer to the nearest."""
        if isinstance(x, AllocatedSites):
            known: Mapping[Any, float] = x.shares
            shares = np.array([known.get(pair, 0.0) for pair in self._pairs()])
        else:
            nearest = self._problem.nearest(self._problem.chosen(x))[1]
            shares = (nearest[self.customer] == self.site).astype(float)
        return super().values_at(x) | {"shares": shares}

    def tie(self, rows: Block, twin: Block, block: Block) -> None:
        super().tie(rows, twin, block)
        pairs = zip(twin.assign.values(), block.assign.values(), strict=True)
        constraints(rows, "same_assignment", (one == other for one, other in pairs))

    def labels(self) -> dict[str, list[Hashable]]:
        sites = list(self._problem.distances.sites)
        customers = self._customer_labels(self.customers)
        return {"customers": customers, "all_sites": sites, "pairs": self._pairs()}

    def accessors(self, owner: Any) -> dict[str, object]:
        found, vectors = self.labels(), owner.position
        return {
            **found,
            "assign": ByLabel(vectors["shares"], found["pairs"]),
            "load": ByLabel(vectors["loads"], found["all_sites"]),
            "distance": ByLabel(vectors["distances"], found["customers"]),
        }


_LAYOUTS = {"distance": WithDistances, "assignment": WithAssignment}


def layout_for(problem: SitingModel, expose: object) -> Candidates:
    if expose is None:
        return Candidates(problem)
    return _LAYOUTS[checks.choice(expose, "expose", list(_LAYOUTS))](problem)


class ByLabel(Mapping[Hashable, Any]):
    """The entries of a cvxpy vector by their labels. Each is made only when it is asked for."""

    def __init__(self, vector: Any, labels: Sequence[Hashable]) -> None:
        self._vector, self._places = vector, {label: k for k, label in enumerate(labels)}

    def __getitem__(self, label: Hashable) -> Any:
        return self._vector[self._places[label]]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)


def _unweighted(distances: Floats, customers: Integers) -> Floats:
    return distances


def _index(labels: Sequence[Hashable], what: str) -> Any:
    index = pyo.Set(initialize=list(labels), dimen=None if len(labels) else 1)
    index.construct()
    if len(index) < len(labels):
        raise InputError(
            f"Pyomo flattens tuples, and so takes two of the {what} for one; rename the labels"
        )
    return index


def _runs(ordered: Integers, values: Integers) -> Iterator[slice]:
    """Where each of the sorted `values` lies in the array `ordered`, which holds no others."""
    starts = np.append(ordered.searchsorted(values), len(ordered)).tolist()
    return (slice(*ends) for ends in pairwise(starts))


def _define(
    block: Block,
    name: str,
    sums: Sequence[tuple[Floats, Variables]],
    largest: Callable[..., np.floating],
) -> None:
    """Make each variable of the family `name` equal to a weighted sum of shares."""
    constraints(block, f"{name}_is_summed", ())
    rows = block.component(f"{name}_is_summed")
    for variable, (values, shares) in zip(block.component(name).values(), sums, strict=True):
        # SCIP's presolve has cut off plans when this bound was within its tolerance of their value.
        variable.bounds = 0, float(largest(values, initial=0)) * 1.001
        unit = row_unit(values)
        rows.add(linear(np.append(1, -values) / unit, [variable, *shares]) == 0)


def row_unit(values: Floats) -> float:
    """What to divide a row by, in which a variable in real units meets these coefficients.

    It is their usual size, as far as the variable's own coefficient stays visible to a solver.
    """
    positive = values[values > 0]
    return min(round_unit(float(np.median(positive))), 2.0**20) if len(positive) else 1.0
