"""The base class of the formulations of siting models."""

from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from formulations.aliases import Block, Expression, Var
from formulations.blocks import rescaling
from formulations.blocks.algebra import constraints, linear, numbered, pyo
from formulations.blocks.exposure import (
    Candidates,
    WithAssignment,
    WithDistances,
    layout_for,
    row_unit,
)
from formulations.blocks.formulation import Formulation
from formulations.blocks.pairs import NO_NEW_SITE, Pairs, distance_table
from formulations.blocks.restrictions import write_limits, write_share
from locmodels import InputError
from locmodels.algorithms.numerics.frame import Frame, round_unit
from locmodels.problems.siting.base import SitingModel
from locmodels.support.aliases import Booleans, Floats, Integers

_RESERVED = {"serves", "is_served", "site_is_open", "goes_to_nearest", "uncovered", "is_covered"}


class SitingFormulation(Formulation):
    """The base class of a linear formulation of any `SitingModel`, for both Pyomo and cvxpy.

    It declares `block.open[label]` and `block.units`, keeps them within `p`, the budget and the
    moves, allows for the existing sites, and serves the customers that the model asks for. A
    subclass writes only `objective`, in the problem's own units. The scaling, `cost_range` and
    `big_m` follow from it. So do the variables that `build` adds for `expose`.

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
    unscaled_rows, takes_expose = ("above_distance",), True
    _cost_row: ClassVar[str] = "above_objective"
    _expose: object = None

    def __init__(self, problem: SitingModel, tol: float | None = None) -> None:
        if not isinstance(problem, SitingModel):
            raise InputError(f"{type(self).__name__} needs a SitingModel, got {problem!r}")
        self.problem, self.layout = problem, layout_for(problem, self._expose)
        if self.is_lazy and isinstance(self.layout, WithAssignment):
            raise InputError(
                'expose="assignment" needs a variable for each pair, so it cannot be lazy; leave '
                'out formulation=, or use expose="distance"'
            )
        self._measure()

    @classmethod
    def embedded(cls, problem: Any, tol: float | None, **options: object) -> Self:
        made = cls.__new__(cls)  # so that a subclass's constructor need not pass `expose` on
        made._expose = options.pop("expose", None)
        cls.__init__(made, problem, tol, **options)
        return made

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
        return self._assigned(
            rows, block, self._capped(self._pairs.finite_costs(self.problem)), nearest
        )

    def customer_distances(
        self, rows: Block, block: Block, *, nearest: bool = False
    ) -> list[Expression]:
        """Each customer's distance, unweighted, under the same assignment as `customer_costs`."""
        if np.isinf(self._pairs.distance).any():
            raise InputError(
                f"a customer of {self.problem!r} may go unserved, and then has no finite distance; "
                "use customer_costs"
            )
        return self._assigned(rows, block, self._pairs.distance, nearest)

    def uncovered(self, rows: Block, block: Block) -> list[Expression]:
        """For each customer, a share that must be 1 unless an open site is within the radius.

        It is the number 0 for a customer whom an existing site covers.
        """
        if isinstance(self.layout, WithAssignment):
            left = list(block.unserved.values()) if not self.problem.serves_everyone else []
            return [left[i] if left else 0 for i in self.problem.with_demand.tolist()]
        if rows.component("uncovered") is None:
            left, counts = self._sites_in_reach(block, self.problem.reach)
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
        with rescaling.unfixed(block.component_data_objects(pyo.Var, descend_into=False)):
            costs = self._costs(rows, block)
            costs = rescaling.rescale(
                _further(rows, pyo.Var), _further(rows, pyo.Constraint), costs
            )
        if isinstance(self.layout, WithDistances) and not self.is_lazy:
            self._write_distances(rows, block, self.layout)
        problem = self.problem
        write_limits(rows, problem, self.open_sites(block))
        if problem.share_knapsack:
            write_share(rows, block, problem, self._left_out(rows, block))
        is_assigned = rows.component("serves") is not None or (
            problem.serves_everyone and block.component("assign") is not None
        )
        if problem.required_reach < np.inf and not self.is_lazy and not is_assigned:
            counts = self._sites_in_reach(block, problem.required_reach)[1]
            name = "is_covered" if rows.component("is_covered") is None else "is_reached"
            constraints(rows, name, (count >= 1 for count in counts))
        origin, unit = self.frame.cost_origin, self.frame.cost_unit
        above = (block.cost_scaled >= (1 / unit) * cost - origin / unit for cost in costs)
        constraints(rows, self._cost_row, above)

    def _left_out(self, rows: Block, block: Block) -> list[Expression]:
        """For each customer with demand, 1 if it does not count towards the problem's `share`."""
        return self.uncovered(rows, block)

    def _write_distances(self, rows: Block, block: Block, layout: WithDistances) -> None:
        shares, pairs = self._shares(rows, block), self._pairs
        of_each = dict(zip(self._customers.tolist(), pairs.by_customer(), strict=True))
        constraints(rows, "above_distance", ())
        for i, variable in zip(layout.customers.tolist(), block.distance.values(), strict=True):
            distances = pairs.distance[own := of_each[i]]
            values = np.append(1, -distances) / row_unit(distances)
            rows.above_distance.add(linear(values, [variable, *shares[own]]) >= 0)

    def _costs(self, rows: Block, block: Block) -> list[Expression]:
        """Expressions whose maximum is the cost, which is the objective turned to be minimised."""
        found = self.objective(rows, block)
        listed = found if isinstance(found, list) else [found]
        if not listed or any(each is None for each in listed):
            raise InputError(f"{type(self).__name__}.objective must return an expression")
        return listed if self.problem.sense == "min" else [-each for each in listed]

    def _measure(self) -> None:
        """Set `frame`, `cost_range` and `big_m`, from the objective on a scratch model."""
        model = pyo.Block(concrete=True)  # on a model, the name `load` is reserved
        self.layout.declare(model)
        model.rows = pyo.Block()
        ranges = self._ranges(model.rows, self._costs(model.rows, model))
        low, high, self.big_m = np.max(ranges, axis=0).tolist()
        margin, origin = 1e-9 * max(-low, high), min(max(0.0, low), high)
        self.cost_range = low - margin, high + margin
        self.frame = Frame(0.0, 1.0, origin, round_unit(max(self.big_m / 8, 1e3 * margin)))

    def _capped(self, costs: Floats) -> Floats:
        """A focused formulation caps each cost at its ceiling."""
        return costs

    @cached_property
    def _customers(self) -> Integers:
        """The customers with demand, and then any others whose distance is exposed."""
        paying = self.problem.with_demand
        if not isinstance(self.layout, WithDistances):
            return paying
        return np.append(paying, np.setdiff1d(self.layout.customers, paying))

    @cached_property
    def _all_distances(self) -> Floats:
        return distance_table(self.problem, self._customers)

    @property
    def _distances(self) -> Floats:
        """The `distance_table` of the customers with demand."""
        return self._all_distances[: len(self.problem.with_demand)]

    def _cost_table(self) -> Floats:
        """What the customers pay at those distances."""
        return self.problem.costs_if_served(self._distances.T, self.problem.with_demand).T

    @cached_property
    def _pairs(self) -> Pairs:
        if isinstance(self.layout, WithAssignment):
            pairs, self._places = Pairs.assigned(self.problem, self.layout)
            return pairs
        must_reach = isinstance(self.layout, WithDistances)
        return Pairs.to_nearest(self.problem, self._all_distances, must_reach=must_reach)

    def _coverage(self, limit: float) -> tuple[Integers, Booleans]:
        """The customers whom no existing site covers, and for each of them the sites that would."""
        within = self._distances <= limit
        left = np.flatnonzero(~within[:, -1])
        return left, within[left, :-1]

    def _sites_in_reach(self, block: Block, limit: float) -> tuple[list[int], list[Expression]]:
        """Those customers, and for each of them the number of open sites that cover it."""
        (left, covers), is_open = self._coverage(limit), self.open_sites(block).__getitem__
        counts = [pyo.quicksum(map(is_open, np.flatnonzero(row).tolist())) for row in covers]
        return left.tolist(), counts

    def _shares(self, rows: Block, block: Block) -> list[Var]:
        """The variable of each pair. Unless they are exposed, the first call adds them."""
        pairs, is_open = self._pairs, self.open_sites(block)
        if isinstance(self.layout, WithAssignment):
            exposed = [*block.assign.values(), *getattr(block, "unserved", {}).values()]
            return list(map(exposed.__getitem__, self._places.tolist()))
        if rows.component("serves") is None:
            sites = pairs.site.tolist()
            keys = list(zip(pairs.customer.tolist(), sites, strict=True))
            rows.serves = pyo.Var(keys, bounds=(0, 1))
            shares, each = list(rows.serves.values()), pairs.by_customer()
            constraints(rows, "is_served", (pyo.quicksum(shares[own]) == 1 for own in each))
            new = ((share, j) for share, j in zip(shares, sites, strict=True) if j != NO_NEW_SITE)
            constraints(rows, "site_is_open", (share <= is_open[j] for share, j in new))
        return list(rows.serves.values())

    def _assigned(
        self, rows: Block, block: Block, values: Floats, nearest: bool
    ) -> list[Expression]:
        """For each customer with demand, its assignment variables weighted by `values`."""
        pairs, is_open, shares = self._pairs, self.open_sites(block), self._shares(rows, block)
        sites, each = pairs.site.tolist(), pairs.by_customer()[: len(self.problem.with_demand)]
        is_exposed = isinstance(self.layout, WithAssignment)  # the host then says who goes where
        if nearest and not is_exposed and rows.component("goes_to_nearest") is None:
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
        ends = np.max(self._ranges(rows, [sign * each for each in expressions]), axis=0)[:2]
        rows.add_component(name, extreme := pyo.Var(bounds=tuple(sorted((sign * ends).tolist()))))
        relations = (extreme >= each if sign > 0 else extreme <= each for each in expressions)
        constraints(rows, f"{name}_is_{'above' if sign > 0 else 'below'}", relations)
        return extreme

    def _customer_of(self, rows: Block) -> dict[int, int]:
        """The customer of each assignment variable that there is, by the variable's id."""
        block = rows.parent_block()
        if rows.component("serves") is None and block.component("assign") is None:
            return {}
        shares = map(id, self._shares(rows, block))
        return dict(zip(shares, self._pairs.customer.tolist(), strict=True))

    def _ranges(
        self, rows: Block, expressions: list[Expression]
    ) -> list[tuple[float, float, float]]:
        customer_of = self._customer_of(rows)
        return [self._range(each, customer_of) for each in expressions]

    def _range(
        self, expression: Expression, customer_of: dict[int, int]
    ) -> tuple[float, float, float]:
        """The least and the greatest value of `expression`, and the size of its largest term.

        A customer's assignment variables add up to one, so together they count as one term.
        """
        coefficients, variables, constant = rescaling.terms(expression, "the objective")
        ends, high = [(0.0, 0.0)], 0.0
        by_customer: dict[int, list[float]] = {}
        for coefficient, variable in zip(coefficients.tolist(), variables, strict=True):
            if id(variable) in customer_of:
                by_customer.setdefault(customer_of[id(variable)], []).append(coefficient)
                continue
            block = variable.parent_block()
            if block.component("open") is not None:  # a host may change its bounds
                low, high = (
                    0.0,
                    self.layout.most if variable is block.units else self.problem.units_per_site,
                )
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
