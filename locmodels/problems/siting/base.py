"""The base class of the discrete facility-location models, and how it evaluates a plan."""

import inspect
import math
from abc import abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from types import EllipsisType
from typing import ClassVar

import numpy as np

from locmodels.core.details import LazyDetails
from locmodels.core.method import Answer, Settings
from locmodels.core.problem import Assessment, as_cost
from locmodels.problems.siting.allocations import AllocatedSites, Trips
from locmodels.problems.siting.choice import LARGEST, Sites
from locmodels.problems.siting.restricted_choice import RestrictedChoice
from locmodels.problems.siting.restrictions import HELD, SHARED, Restrictions, with_shared_keywords
from locmodels.problems.siting.site_lists import site_positions
from locmodels.problems.siting.wording import PlanSummary, SiteOption, Wording
from locmodels.spatial.distances import Distances
from locmodels.spatial.table_checks import warn_of_cover_matrix
from locmodels.support import checks
from locmodels.support.aliases import Booleans, Floats, Integers
from locmodels.support.display import counted, rounded
from locmodels.support.errors import InputError


class SitingModel(RestrictedChoice):
    """The base class of the problems that choose which candidate sites to open.

    A model names its `kind`, passes its data to this constructor, and gives its `objective`. Each
    customer goes to the nearest open site. `x` is the labels of the new sites; inside the model,
    sites and customers are known by their positions.

    Parameters
    ----------
    distances : Distances or table
        The distances, with a row for each customer and a column for each site.
    p : int, optional
        The most new sites that may open. Leave it out if any number may. It may be None if there
        is a budget, or if it is the number of the current sites.
    radius : float, optional
        A site serves only the customers within this distance. Leave it out if there is no limit.
    weights : array or mapping, optional
        The weight of each customer. The default is 1.
    prices : array or mapping, optional
        The price of each site. The default is 1.
    existing : iterable of labels
        The sites that are open already. They count neither in `p` nor in `x`.
    demand : array or mapping, optional
        The amount at each customer, which adds to the load of its site. The default is `weights`.
    split : bool, optional
        Whether an allocation may share a customer among several sites.
    share : float, optional
        Only this share of the demand needs a site within the radius.
    budget, current, moves, within : optional
        The restrictions of `PMedian`. A model takes them, and `prices`, even if its constructor
        does not name them.

    Examples
    --------
    >>> class SquaredDistance(SitingModel):
    ...     kind = "squared-distance"
    ...     def objective(self, distances, chosen):
    ...         return float(self.demand_weights @ distances**2)
    >>> SquaredDistance([[1, 5], [4, 2]], p=1).evaluate([0])
    17.0
    """

    command: ClassVar[str] = ""
    """The model's name after `locmodels site`. The default is its `kind`."""
    summary: ClassVar[str] = ""
    """A few words on what it asks for, for `locmodels site --help`."""
    options: ClassVar[Sequence[SiteOption]] = ()
    """The arguments of its own that the command offers."""
    is_minimax: ClassVar[bool] = False
    """Whether the greatest weighted distance decides.

    If so, the command uses a file's populations as weights only when `--weight` names them.
    """
    needs_p: ClassVar[bool] = False
    """Whether the command must supply a `p`, though the constructor has a default for it."""
    pays_prices: ClassVar[bool] = False
    """Whether the objective includes the prices of the new sites."""
    methods_keep_restrictions: ClassVar[bool] = False
    """Whether its own methods allow for `budget`, `moves` and `within`, as formulations do."""
    trivial_bound: ClassVar[float] = -math.inf
    """A value that no plan can beat, such as 0 for a total distance. The default is none.

    It is an upper bound if `sense` is "max". It may be a property that depends on the data.
    """

    def __init__(
        self,
        distances: object,
        *,
        p: int | EllipsisType | None = ...,
        radius: float | EllipsisType = ...,
        weights: object = None,
        prices: object = None,
        existing: Iterable[Hashable] = (),
        demand: object = ...,
        split: bool | EllipsisType = ...,
        share: float | None = None,
        budget: float | None = None,
        current: Iterable[Hashable] | None = None,
        moves: int | None = None,
        within: float | None = None,
    ) -> None:
        asked = dict(zip(SHARED, (prices, budget, current, moves, within), strict=True))
        asked |= {"share": share, **vars(self).pop(HELD, {})}
        # The radius is checked first, before any path is searched.
        limit = None if radius is ... else checks.number(radius, "radius", minimum=0)
        given = distances if isinstance(distances, Distances) else Distances(distances)
        self.freeze(distances=given, radius=None if limit is None else given.as_in_table(limit))
        (customers, sites), opened = given.shape, site_positions(given, existing, "existing")
        own = np.ones(customers) if weights is None else given.per_customer(weights, "weights")
        candidates = np.setdiff1d(np.arange(sites), opened)
        nothing = np.full(customers, np.inf), np.full(customers, -1)
        self.freeze(
            site_restrictions=Restrictions.checked(given, opened, asked, self.units_per_site)
        )
        if share is not None:
            self.freeze(serves_everyone=False)
        self.freeze(is_p_given=p is not None and p is not ...)
        if p is None and self.site_restrictions.budget is not None:
            p = ...
        elif p is None and not (p := len(self.site_restrictions.current)):
            raise InputError("give p, the most new sites that may open, or prices and a budget")
        room = len(candidates) * self.units_per_site
        self.freeze(
            p=room if p is ... else checks.count(p, "p", minimum=int(not len(opened))),
            limits_count=p is not ...,
            weights=own,
            existing=self.named(opened),
            candidates=candidates,
            with_demand=np.flatnonzero(own),
            demand_weights=own[own > 0],
            nearest_of_all=given.source.nearest(np.arange(sites)),
            nearest_existing=given.source.nearest(opened) if len(opened) else nothing,
        )
        self._keep_allocation_rules(demand, split)
        if self.serves_everyone:
            self._require_routes()
        if self.radius is not None:
            warn_of_cover_matrix(given.source, self.radius)
        free, priced = self.existing + self.named(self.site_restrictions.current), asked["prices"]
        self.freeze(
            prices=np.ones(sites) if priced is None else given.per_site(priced, "prices", free)
        )
        self.freeze(is_priced=priced is not None)
        self._find_start()
        self._fit_count()

    def _keep_allocation_rules(self, demand: object, split: bool | EllipsisType) -> None:
        """A model that does not pass these on may use their names for something else."""
        if type(self).__init__ is SitingModel.__init__:
            demand, split = None if demand is ... else demand, split is not ... and split
        is_given = demand is not None and demand is not ...
        amounts = self.distances.per_customer(demand, "demand") if is_given else self.weights
        may_split = split is not ... and checks.flag(split, "split")
        passed = {"demand": (demand, amounts, is_given), "split": (split, may_split, may_split)}
        passed = {name: each for name, each in passed.items() if each[0] is not ...}
        self.freeze(amounts=amounts, may_split=may_split)
        self.freeze(**{name: value for name, (_, value, _) in passed.items()})
        self.freeze(newer_keywords={name: is_used for name, (*_, is_used) in passed.items()})

    def __init_subclass__(cls, **keywords: object) -> None:
        if "__init__" in vars(cls):
            cls.__init__ = with_shared_keywords(cls.__init__)  # type: ignore[method-assign]
        super().__init_subclass__(**keywords)
        if "counted" not in vars(cls) and "p" in cls.parameters():
            cls.counted = "p"

    @classmethod
    def parameters(cls) -> Mapping[str, inspect.Parameter]:
        """The constructor's own arguments. They decide what is saved, and the command's options."""
        _, *given = inspect.signature(cls.__init__).parameters.values()
        many = inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD
        added = getattr(cls.__init__, "added", SHARED[1:])  # the base class names them itself
        return {e.name: e for e in given if e.kind not in many and e.name not in added}

    @abstractmethod
    def objective(self, distances: Floats, chosen: Integers) -> float:
        """The objective of a feasible plan.

        `distances` holds, for each customer with demand, the distance to the nearest open site.
        `chosen` holds the positions of the new sites.
        """

    def wording(self, plan: PlanSummary) -> Wording:
        """The words of the report on a plan. Override it to say what the objective means."""
        return Wording(
            f"{self.which_sites}?",
            f"With {plan.new_sites}, the objective is {rounded(plan.objective)}, and the mean "
            "distance is {}.",
            f"Mean distance: {{}}; objective: {rounded(plan.objective)}",
            plan.mean_distance,
            "objective",
        )

    @property
    def which_sites(self) -> str:
        """The start of a report's question, such as "Which of 12 sites should open, 2 at most"."""
        question = f"Which of {counted(len(self.candidates), 'site')} should open"
        is_limited = self.counted and self.limits_count
        return f"{question}, {self.p:,} at most" if is_limited else question

    def costs(self, distances: Floats, customers: Integers) -> Floats:
        """What these customers pay at these distances, with the customers along the last axis."""
        return distances * self.weights[customers]

    def costs_if_served(self, distances: Floats, customers: Integers) -> Floats:
        """`costs`, with infinity wherever a customer who must be served is out of reach."""
        costs, limit = self.costs(distances, customers), self.required_reach
        return np.where(distances <= limit, costs, np.inf) if limit < LARGEST else costs

    def horizon(self, costs: Floats) -> float:
        """A distance beyond which each customer with demand pays at least its entry of `costs`."""
        return float((costs / self.demand_weights).max()) * (1 + 1e-9)

    def evaluate(self, x: Iterable[Hashable]) -> float:
        """The objective when these sites open as well as the existing ones.

        It is infinite, in the bad direction, if the plan fails a customer who must be served.
        """
        chosen = self.chosen(x)
        return self.value(chosen, self.trips(x, chosen))

    def trips(self, x: object, chosen: Integers) -> Trips | None:
        """The checked allocation that `x` carries, or None if it is only the sites `chosen`."""
        if not isinstance(x, AllocatedSites):
            return None
        opened, reach = self.opened(chosen), min(self.reach, self.required_reach)
        return Trips.checked(x.shares, self.distances, opened, reach, split=self.may_split)

    def allocated_objective(self, trips: Trips, chosen: Integers) -> float:
        """The objective under a given allocation.

        A customer who is shared among sites is at the mean of their distances, or at the longest
        if the model is minimax. Override this if the model's costs need something else.
        """
        return self.objective(trips.distances(longest=self.is_minimax)[self.with_demand], chosen)

    def value(self, chosen: Integers, trips: Trips | None = None) -> float:
        """The same as `evaluate`, from the positions of the new sites and any allocation."""
        distances = self._distances(chosen, trips)[self.with_demand]
        if self.fails_demand(distances) or (trips and self._leaves_too_much(trips)):
            return math.inf if self.sense == "min" else -math.inf
        found = (
            self.allocated_objective(trips, chosen) if trips else self.objective(distances, chosen)
        )
        try:
            value = float(found)
        except (TypeError, ValueError):
            value = math.nan
        if math.isnan(value):
            hint = "; an unserved customer's distance is inf" if np.isinf(distances).any() else ""
            raise InputError(
                f"{type(self).__name__}.objective must return one number, but returned {found} "
                f"for the sites {list(self.named(chosen))}{hint}"
            )
        return value

    def _leaves_too_much(self, trips: Trips) -> bool:
        if (spare := self.share_knapsack) is None:
            return False
        unserved = trips.unserved * (self.weights > 0)
        if self.may_split:  # a solver chooses such shares only to within its tolerance
            allowed = (1 - (self.site_restrictions.share or 1) + 1e-7) * self.amounts.sum()
            return bool(self.amounts @ unserved > allowed)
        return not spare.holds(np.flatnonzero(unserved))

    def assess(self, x: Iterable[Hashable]) -> Assessment[Sites]:
        """Check that the sites `x` are a feasible plan, and return its objective and details."""
        chosen = self.chosen(x)
        trips = self.trips(x, chosen)
        if math.isinf(objective := self.value(chosen, trips)):
            if not (unserved := self._unserved(chosen, trips)).any():
                if share := self.site_restrictions.share:
                    raise InputError(f"these sites serve less than the share {share:g}")
                raise InputError("these sites are no feasible plan: their objective is infinite")
            raise InputError(f"these sites do not serve {self.some_of(unserved)}")
        bound = self.trivial_bound
        if as_cost(bound - objective, self.sense) > 1e-9 * max(1.0, abs(bound)):
            raise InputError(
                f"{type(self).__name__}.trivial_bound is {bound:.10g}, but a plan has the "
                f"objective {objective:.10g}, which is better when sense is {self.sense!r}"
            )
        resolution = 64 * math.ulp(objective) if objective else 0.0
        sites, names = self.named(chosen), ["assignment", "critical"]
        if isinstance(x, AllocatedSites):
            sites, names = AllocatedSites(sites, x.shares), [*names, "shares", "loads"]
        details = LazyDetails(names, partial(self._details, chosen, trips))
        return Assessment(sites, objective, bound, resolution, details)

    def is_critical(self, distances: Floats) -> Booleans:
        """Which customers with demand have the greatest `costs`, or the least if maximised."""
        costs = self.costs(distances, self.with_demand) * (1 if self.sense == "min" else -1)
        worst = costs.max()
        return np.asarray(costs >= worst * (1 - math.copysign(1e-9, worst)))

    def critical_of(self, distances: Floats, chosen: Integers) -> Integers:
        """The positions of those customers, for a model in which they depend on the sites too."""
        return self.with_demand[self.is_critical(distances)]

    def customer_columns(self, chosen: Integers) -> dict[str, Integers]:
        """Any further columns for a plan's table of customers."""
        return {}

    def _details(self, chosen: Integers, trips: Trips | None) -> dict[str, object]:
        (distance, site), names = self.nearest(chosen), self.distances
        if trips:
            distance = trips.distances(longest=self.is_minimax)
            found = trips.details(names, self.opened(chosen), self.amounts)
        else:
            site = np.where(distance <= self.reach, site, -1)
            servers = map([*names.sites, None].__getitem__, site.tolist())
            found = {"assignment": dict(zip(names.customers, servers, strict=True))}
        critical = self.critical_of(distance[self.with_demand], chosen).tolist()
        return found | {"critical": tuple(names.customers[i] for i in critical)}

    def prefers_methods(self, *, formulation: bool) -> bool:
        return formulation or self.methods_keep_restrictions or not self.site_restrictions.limits

    def with_idle_units(self, found: Assessment[Sites]) -> Assessment[Sites]:
        return found

    def answer_from(self, found: Answer[list[int]]) -> Answer[Sites]:
        """Label an algorithm's candidates, and leave out new ones that lower no customer's cost."""
        chosen, customers = np.sort(self.candidates[found.x or []]), self.with_demand
        distance, site = self.served(chosen)
        before = self.costs_if_served(self.nearest_existing[0][customers], customers)
        serving = site[self.costs_if_served(distance, customers) < before]
        useful = np.intersect1d(chosen, np.append(serving, self.site_restrictions.current))
        return Answer(self.named(useful), found.bound, found.timed_out, found.discretised)

    def answer_at(self, chosen: Integers | None, bound: float, settings: Settings) -> Answer[Sites]:
        """The same, from positions among all the sites."""
        numbers = None if chosen is None else self.candidates.searchsorted(chosen).tolist()
        return self.answer_from(Answer(numbers, bound, settings.seconds_left() == 0))

    def __repr__(self) -> str:
        values = ((name, getattr(self, name, None)) for name in self.parameters())
        parts = [self.distances.describe()]
        numbers = {n: v for n, v in values if self.newer_keywords.get(n, True)}
        numbers |= self.site_restrictions.limits | ({} if self.limits_count else {"p": None})
        parts += [
            f"{n} = {v if v is True else f'{v:.10g}'}"
            for n, v in numbers.items()
            if isinstance(v, int | float)
        ]
        if today := len(self.site_restrictions.current):
            parts.append(f"{today:,} current")
        if self.existing:
            parts.append(f"{len(self.existing):,} existing")
        return f"<{type(self).__name__}: {', '.join(parts)}>"
