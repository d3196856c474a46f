"""The base class of the formulations of siting models."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, NamedTuple

import numpy as np

from formulations.aliases import Block, Expression, Var
from formulations.blocks import rescaling
from formulations.blocks.algebra import constraints, linear, numbered, pyo
from formulations.blocks.formulation import Formulation
from formulations.blocks.layout import OpenSites
from locmodels import InputError
from locmodels.algorithms.numerics.frame import Frame, round_unit
from locmodels.problems.siting.base import SitingModel
from locmodels.support.aliases import Booleans, Floats, Integers

NO_NEW_SITE = -1
"""In `rows.serves`, the site that stands for the nearest existing one, or for no service."""
_RESERVED = {"serves", "is_served", "site_is_open", "goes_to_nearest", "uncovered", "is_covered"}


class Candidates(OpenSites):
    """The array `x` has an entry for each site of the problem. An existing site's stays at zero."""

    def __init__(self, problem: SitingModel) -> None:
        self._problem, labels = problem, problem.distances.sites
        sites = {labels[j]: j for j in problem.candidates.tolist()}
        super().__init__(sites, len(labels), min(problem.p, len(sites)))

    def point_from(self, values: Mapping[str, Floats]) -> tuple[Hashable, ...]:
        return self._problem.named(np.flatnonzero(values["x"] > 0.5))

    def values_at(self, x: Iterable[Hashable]) -> dict[str, Floats]:
        return {"x": np.isin(np.arange(self.size), self._problem.chosen(x)).astype(float)}


class _Pairs(NamedTuple):
    """The pairs that have an assignment variable, sorted by customer."""

    customer: Integers
    site: Integers
    distance: Floats
    cost: Floats

    def by_customer(self) -> list[slice]:
        starts = np.flatnonzero(np.diff(self.customer, prepend=-1, append=-1)).tolist()
        return [slice(*ends) for ends in pairwise(starts)]


def costs_if_served(problem: SitingModel, distances: Floats, customers: Integers) -> Floats:
    """`problem.costs`, with infinity wherever a customer who must be served is out of reach."""
    costs = problem.costs(distances, customers)
    is_limited = problem.serves_everyone and problem.radius is not None
    return np.where(distances <= problem.reach, costs, np.inf) if is_limited else costs


class SitingFormulation(Formulation):
    """The base class of a linear formulation of any `SitingModel`, for both Pyomo and cvxpy.

    It declares `block.open[label]` and `block.units`, keeps them within `p`, allows for the
    existing sites, and serves every customer if the model asks for that. A subclass writes only
    `objective`, in the problem's own units. The scaling, `cost_range` and `big_m` follow from it.

    The methods that return a list have an entry for each customer with demand, in the order of
    `problem.with_demand`. Defining a subclass does not import Pyomo.

    Parameters
    ----------
    problem : SitingModel
        The problem, which is kept as the attribute `problem`.
    tol : float, optional
        Not used, since the formulation is exact. The constructor calls `objective` once, so a
        subclass must set any attributes of its own first.

    Examples
    --------
    >>> import locmodels as lm
    >>> class Total(SitingFormulation):
    ...     def objective(self, rows, block):
    ...         return sum(self.customer_costs(rows, block))
    >>> [round(end) for end in Total(lm.PMedian([[1, 5], [4, 2]], p=1)).cost_range]
    [3, 9]
    """

    layout: Candidates
    _cost_row: ClassVar[str] = "above_objective"

    def __init__(self, problem: SitingModel, tol: float | None = None) -> None:
        if not isinstance(problem, SitingModel):
            raise InputError(f"{type(self).__name__} needs a SitingModel, got {problem!r}")
        self.problem, self.layout = problem, Candidates(problem)
        self._measure()

    @abstractmethod
    def objective(self, rows: Block, block: Block) -> Expression | list[Expression]:
        """Return the problem's objective as a linear expression, in its own units and sense.

        A list stands for the worst of its entries. Add any further variables and constraints to
        `rows`, also in the problem's units, and give both bounds for each variable. For every
        feasible choice of sites, the best value of the expression must be the true objective.
        """

    def open_sites(self, block: Block) -> dict[int, Var]:
        """The binary of each candidate, by its position among the problem's sites."""
        return self.layout.open(block)

    def customer_costs(
        self, rows: Block, block: Block, *, nearest: bool = False
    ) -> list[Expression]:
        """What each customer pays, by `problem.costs`, at the site to which it is assigned.

        The first call adds the assignment variables `rows.serves[i, j]`. A customer may go to any
        open site, which is enough if the objective never gains from a longer trip. Otherwise give
        `nearest=True`, which adds closest-assignment constraints.
        """
        return self._assigned(rows, block, self._capped(self._pairs.cost), nearest)

    def customer_distances(
        self, rows: Block, block: Block, *, nearest: bool = False
    ) -> list[Expression]:
        """Each customer's distance, unweighted, under the same assignment as `customer_costs`."""
        if not self.problem.serves_everyone and np.isinf(self._distances[:, -1]).any():
            raise InputError(
                f"a customer of {self.problem!r} may go unserved, and then has no finite distance; "
                "use customer_costs"
            )
        return self._assigned(rows, block, self._pairs.distance, nearest)

    def uncovered(self, rows: Block, block: Block) -> list[Expression]:
        """For each customer, a share that must be 1 unless an open site is within the radius.

        It is the number 0 for a customer whom an existing site covers.
        """
        if rows.component("uncovered") is None:
            left, counts = self._sites_in_reach(block)
            rows.uncovered = pyo.Var(numbered(left), bounds=(0, 1))
            pairs = zip(counts, rows.uncovered.values(), strict=True)
            constraints(rows, "is_covered", (count + share >= 1 for count, share in pairs))
        shares = dict(rows.uncovered.items())
        return [shares.get(i, 0) for i in range(len(self.problem.with_demand))]

    def greatest(self, rows: Block, name: str, expressions: Iterable[Expression]) -> Var:
        """Add a variable `name` to `rows` that is at least each of the linear `expressions`.

        It equals their maximum wherever the objective gains from lowering it.
        """
        return self._extreme(rows, name, list(expressions), 1)

    def least(self, rows: Block, name: str, expressions: Iterable[Expression]) -> Var:
        """Add a variable `name` to `rows` that is at most each of the linear `expressions`.

        It equals their minimum wherever the objective gains from raising it.
        """
        return self._extreme(rows, name, list(expressions), -1)

    def write(self, rows: Block, block: Block) -> None:
        """Write the rows of `objective`, scale them, and hold `cost` above the objective."""
        with rescaling.unfixed([*block.open.values(), block.units]):
            costs = self._costs(rows, block)
            costs = rescaling.rescale(
                _further(rows, pyo.Var), _further(rows, pyo.Constraint), costs
            )
        if self.problem.serves_everyone and not self.is_lazy and rows.component("serves") is None:
            counts = self._sites_in_reach(block)[1]
            name = "is_covered" if rows.component("is_covered") is None else "is_reached"
            constraints(rows, name, (count >= 1 for count in counts))
        origin, unit = self.frame.cost_origin, self.frame.cost_unit
        above = (block.cost_scaled >= (1 / unit) * cost - origin / unit for cost in costs)
        constraints(rows, self._cost_row, above)

    def _costs(self, rows: Block, block: Block) -> list[Expression]:
        """Expressions whose maximum is the cost, which is the objective turned to be minimised."""
        found = self.objective(rows, block)
        listed = found if isinstance(found, list) else [found]
        if not listed or any(each is None for each in listed):
            raise InputError(f"{type(self).__name__}.objective must return an expression")
        return listed if self.problem.sense == "min" else [-each for each in listed]

    def _measure(self) -> None:
        """Set `frame`, `cost_range` and `big_m`, from the objective on a scratch model."""
        model = pyo.ConcreteModel()
        self.layout.declare(model)
        model.rows = pyo.Block()
        ranges = [self._range(model.rows, cost) for cost in self._costs(model.rows, model)]
        low, high, self.big_m = np.max(ranges, axis=0).tolist()
        margin, origin = 1e-9 * max(-low, high), min(max(0.0, low), high)
        self.cost_range = low - margin, high + margin
        self.frame = Frame(0.0, 1.0, origin, round_unit(max(self.big_m / 8, 1e3 * margin)))

    def _capped(self, costs: Floats) -> Floats:
        """A focused formulation caps each cost at its ceiling."""
        return costs

    @cached_property
    def _distances(self) -> Floats:
        """Customers by sites, with a last column for the nearest existing site.

        The existing sites' own columns are infinite.
        """
        table = self.problem.distances.to_array()[self.problem.with_demand]
        is_new = np.isin(np.arange(table.shape[1]), self.problem.candidates)
        to_existing = table[:, ~is_new].min(axis=1, initial=np.inf)
        return np.column_stack([np.where(is_new, table, np.inf), to_existing])

    def _cost_table(self) -> Floats:
        """What the customers pay at those distances."""
        return costs_if_served(self.problem, self._distances.T, self.problem.with_demand).T

    @cached_property
    def _pairs(self) -> _Pairs:
        """A new site is of use only to those for whom it is nearer than every existing one."""
        distances, costs = self._distances, self._cost_table()
        useful = distances < distances[:, -1:]
        useful[:, -1] = distances[:, -1] < np.inf if self.problem.serves_everyone else True
        if self.problem.serves_everyone:
            useful &= distances <= self.problem.reach
        # An infinitely bad cost forbids a trip. To drop any other pair would cut off plans.
        forbidden = np.inf if self.problem.sense == "min" else -np.inf
        useful &= (costs != forbidden) | np.isinf(distances)
        if (undefined := useful & ~np.isfinite(costs)).any():
            distance = distances[undefined][0]
            raise InputError(
                f"{type(self.problem).__name__}.costs must be finite, but is {costs[undefined][0]} "
                f"at the distance {distance:g}"
                + (", which is that of an unserved customer" if distance == np.inf else "")
            )
        if (stranded := np.flatnonzero(~useful.any(axis=1))).size:
            label = self.problem.distances.customers[self.problem.with_demand[stranded[0]]]
            raise InputError(f"customer {label!r} has an infinite cost at every site")
        customer, site = useful.nonzero()
        site = np.where(site < self.layout.size, site, NO_NEW_SITE)
        return _Pairs(customer, site, distances[useful], costs[useful])

    def _coverage(self) -> tuple[Integers, Booleans]:
        """The customers whom no existing site covers, and for each of them the sites that would."""
        within = self._distances <= self.problem.reach
        left = np.flatnonzero(~within[:, -1])
        return left, within[left, :-1]

    def _sites_in_reach(self, block: Block) -> tuple[list[int], list[Expression]]:
        """Those customers, and for each of them the number of open sites that cover it."""
        (left, covers), is_open = self._coverage(), self.open_sites(block).__getitem__
        counts = [pyo.quicksum(map(is_open, np.flatnonzero(row).tolist())) for row in covers]
        return left.tolist(), counts

    def _assigned(
        self, rows: Block, block: Block, values: Floats, nearest: bool
    ) -> list[Expression]:
        """For each customer, the sum of its assignment variables weighted by `values`."""
        pairs, is_open = self._pairs, self.open_sites(block)
        sites, each = pairs.site.tolist(), pairs.by_customer()
        if is_first := rows.component("serves") is None:
            keys = list(zip(pairs.customer.tolist(), sites, strict=True))
            rows.serves = pyo.Var(keys, bounds=(0, 1))
        shares = list(rows.serves.values())
        if is_first:
            constraints(rows, "is_served", (pyo.quicksum(shares[own]) == 1 for own in each))
            new = ((share, j) for share, j in zip(shares, sites, strict=True) if j != NO_NEW_SITE)
            constraints(rows, "site_is_open", (share <= is_open[j] for share, j in new))
        if nearest and rows.component("goes_to_nearest") is None:
            # If a site is open, the customer goes to it or to one that is no farther.
            relations = (
                linear(1.0 * (pairs.distance[own] <= distance), shares[own]) >= is_open[j]
                for own in each
                for j, distance in zip(sites[own], pairs.distance[own], strict=True)
                if j != NO_NEW_SITE
            )
            constraints(rows, "goes_to_nearest", relations)
        return [linear(values[own], shares[own]) for own in each]

    def _extreme(self, rows: Block, name: str, expressions: list[Expression], sign: int) -> Var:
        """The maximum if `sign` is 1, and the minimum if it is -1."""
        if not expressions:
            raise InputError(f"{name} needs at least one expression")
        ends = np.max([self._range(rows, sign * each)[:2] for each in expressions], axis=0)
        rows.add_component(name, extreme := pyo.Var(bounds=tuple(sorted((sign * ends).tolist()))))
        relations = (extreme >= each if sign > 0 else extreme <= each for each in expressions)
        constraints(rows, f"{name}_is_{'above' if sign > 0 else 'below'}", relations)
        return extreme

    def _range(self, rows: Block, expression: Expression) -> tuple[float, float, float]:
        """The least and the greatest value of `expression`, and the size of its largest term.

        A customer's assignment variables add up to one, so together they count as one term.
        """
        coefficients, variables, constant = rescaling.terms(expression, "the objective")
        serves, ends = rows.component("serves"), [(0.0, 0.0)]
        by_customer: dict[int, list[float]] = {}
        for coefficient, variable in zip(coefficients.tolist(), variables, strict=True):
            if variable.parent_component() is serves:
                by_customer.setdefault(variable.index()[0], []).append(coefficient)
                continue
            if (
                variable.parent_block().component("open") is not None
            ):  # a host may change its bounds
                low, high = 0.0, 1.0 if variable.is_binary() else self.layout.most
            else:
                low, high = rescaling.bounds_of(variable)
            ends.append((coefficient * low, coefficient * high))
        for i, own in by_customer.items():
            first, last = self._pairs.customer.searchsorted([i, i + 1])
            values = own if len(own) == last - first else [*own, 0.0]
            ends.append((min(values), max(values)))
        lows, highs = np.sort(ends, axis=1).T
        return constant + lows.sum(), constant + highs.sum(), float(np.abs(ends).max())


def _further(rows: Block, kind: type) -> list[Var]:
    """The variables or constraints that a subclass has written in the problem's units."""
    ours = {id(rows.component(name)) for name in _RESERVED}
    families = (family for family in rows.component_objects(kind) if id(family) not in ours)
    return [each for family in families for each in family.values()]
