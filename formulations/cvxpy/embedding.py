"""A location problem as part of a larger cvxpy problem."""

import reprlib
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property

import cvxpy as cp
import numpy as np

from formulations.cvxpy.formulation import Formulation
from formulations.declaration import Order, warn_if_lazy
from formulations.reporting import solution_at
from locmodels import InputError, Problem, Solution
from locmodels.algorithms.numerics.frame import row_divisor


class Cost(cp.Variable):
    """The `cost` of an embedding, by which `solve` notices one that it was not told about."""


@dataclass(eq=False)
class Embedding:
    """Under `constraints`, `cost >= problem.evaluate(x) - error_bound` at every feasible `x`,
    and `cost = problem.evaluate(x)` is feasible."""

    problem: Problem
    formulation: str
    x: cp.Variable
    cost: cp.Variable
    constraints: list[cp.Constraint]
    error_bound: float
    recipe: Formulation = field(repr=False)
    order: Order | None = field(default=None, repr=False)
    own_rows: set[int] = field(default_factory=set, repr=False)
    """The ids of its constraints, and of those that it had before it was rebuilt."""

    def __post_init__(self) -> None:
        self._sites = self.recipe.sites  # the first candidates, which are all that a host knows

    @cached_property
    def open(self) -> dict[Hashable, cp.Expression]:
        """For a problem that chooses among sites: one if that candidate is open, and else zero."""
        if self._sites is None:
            raise AttributeError(f"a {type(self.problem).__name__} does not choose among sites")
        return {label: self.x[position] for label, position in self._sites.items()}

    @property
    def units(self) -> cp.Expression:
        """How many candidates are open, or how many beats there are."""
        return cp.sum(self.x) - self.recipe.surplus if self.open else cp.Constant(0)

    def solution(self) -> Solution:
        """The true cost at the host's `x`, and what else the problem says about that point."""
        if self.x.value is None:
            raise InputError("x has no value yet; solve the problem first")
        x = self.recipe.position(np.clip(self.x.value, *self.recipe.x_range))
        return solution_at(self.problem, x, f"cvxpy:{self.formulation}")

    def rebuild(
        self,
        problem: Problem | None = None,
        formulation: str | None = None,
        tol: float | None = None,
        **options: object,
    ) -> None:
        """Other data on the same `x` and `cost`, with new `constraints`.

        What is not given stays as it was, and any `Parameter`s among the data are read again.
        """
        order = self.order or Order.of(self.problem, self.formulation, None, {})
        order = order.revised(problem, formulation, tol, options)
        problem, name, model = order.fill("cvxpy")
        if difference := self._difference(model):
            raise InputError(
                f"the embedding cannot be rebuilt for {problem!r}, because {difference}. The "
                "host's constraints would no longer mean what they did; call embed again"
            )
        if not self.recipe.is_lazy:
            warn_if_lazy("cvxpy", problem, model)
        self.problem, self.formulation, self.recipe, self.order = problem, name, model, order
        self._constrain(order.tol)

    def _difference(self, model: Formulation) -> str | None:
        if (shape := np.shape(model.x_range[0])) != self.x.shape:
            return f"its x has the shape {shape}, not {self.x.shape}"
        if (model.sites is None) != (self._sites is None):
            return "only one of the two problems chooses among sites"
        new = [s for s, j in (model.sites or {}).items() if (self._sites or {}).get(s) != j]
        return f"the candidates {reprlib.repr(new)} are new, or in another order" if new else None

    def _constrain(self, tol: float | None) -> None:
        model, frame = self.recipe, self.recipe.frame
        scaled_x = cp.Variable(self.x.shape, name="x_scaled")
        scaled_cost = cp.Variable(name="cost_scaled")
        least, rows = model.epigraph(scaled_x)
        rows += [scaled_cost >= least, *model.within_range(scaled_x)]
        for variable, scaled, origin, unit in (
            (self.x, scaled_x, frame.origin, frame.unit),
            (self.cost, scaled_cost, frame.cost_origin, frame.cost_unit),
        ):
            divisor = np.vectorize(row_divisor)(origin, unit)
            rows.append((variable - origin) / divisor == cp.multiply(unit / divisor, scaled))
        self.constraints, self.error_bound = rows, float(model.error_bound + model.leak(tol))
        self.own_rows.update(row.id for row in rows)


def embed(
    problem: Problem, formulation: str | None = None, tol: float | None = None, **options: object
) -> Embedding:
    """Variables `x` and `cost`, and the constraints that tie them; the objective is yours.

    `tol` is the error allowed, relative to the least cost, if the formulation is not exact.

    >>> import locmodels as lm
    >>> patrol = embed(lm.Patrol([0, 4, 10], half_length=1))
    >>> host = cp.Problem(cp.Minimize(patrol.cost), [*patrol.constraints, patrol.x <= 2])
    >>> round(float(host.solve(solver="CLARABEL")), 6)
    4.0
    """
    order = Order.of(problem, formulation, tol, options)
    problem, name, model = order.fill("cvxpy")
    x = cp.Variable(np.shape(model.x_range[0]), name="x")
    embedding = Embedding(problem, name, x, Cost(name="cost"), [], 0.0, model, order)
    embedding._constrain(tol)
    warn_if_lazy("cvxpy", problem, model)
    return embedding
