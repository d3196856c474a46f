"""A location problem as part of a larger cvxpy problem."""

import reprlib
from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any, Protocol, TypeAlias

import cvxpy as cp
import numpy as np

from formulations.blocks import formulation as in_pyomo
from formulations.cvxpy.formulation import Formulation, bounded_epigraph
from formulations.declaration import Order, warn_if_lazy
from formulations.magnitudes import stated_error
from formulations.reporting import HostProof, solution_at
from locmodels import InputError, Problem, Solution
from locmodels.algorithms.numerics.frame import row_divisor

AnyFormulation: TypeAlias = Formulation | in_pyomo.Formulation


class Cost(cp.Variable):
    """The `cost` of an embedding. By this class `solve` notices one that it was not told about."""


class _Statement(Protocol):
    """A formulation that is ready to be stated on an embedding's variables."""

    @property
    def shapes(self) -> Mapping[str, tuple[int, ...]]: ...

    def constraints(
        self, position: Mapping[str, cp.Variable], cost: cp.Variable
    ) -> list[cp.Constraint]: ...


class _Native:
    """The statement of a formulation that is written in cvxpy."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation, self.shapes = formulation, {"x": formulation.layout.shape}

    def constraints(
        self, position: Mapping[str, cp.Variable], cost: cp.Variable
    ) -> list[cp.Constraint]:
        x, frame = position["x"], self._formulation.frame
        scaled_x, scaled_cost = (
            cp.Variable(x.shape, name="x_scaled"),
            cp.Variable(name="cost_scaled"),
        )
        least, rows = bounded_epigraph(self._formulation, scaled_x)
        rows.append(scaled_cost >= least)
        for variable, scaled, origin, unit in (
            (x, scaled_x, frame.origin, frame.unit),
            (cost, scaled_cost, frame.cost_origin, frame.cost_unit),
        ):
            divisor = np.vectorize(row_divisor)(origin, unit)
            rows.append((variable - origin) / divisor == cp.multiply(unit / divisor, scaled))
        return rows


def _statement(problem: Problem, name: str, recipe: AnyFormulation) -> _Statement:
    if isinstance(recipe, Formulation):
        return _Native(recipe)
    from formulations.cvxpy.bridge import BridgedBlock  # this loads Pyomo

    return BridgedBlock(problem, name, recipe)


class Embedding:
    """The variables and constraints of a location problem in cvxpy, as `embed` returns them.

    The true cost at `x` is `problem.evaluate(x)`, or minus that if the problem is maximised, so
    `cost` is always to be minimised or capped. At every feasible `x`, `cost` may equal the true
    cost, and it can fall below that by `error_bound` at most.

    A `NetworkCenter` has the variables of its Pyomo block. On nodes, those are `open`, `units`
    and the counts `at_node[v]`. On edges there is no `x`, but `at_node[f, v]`, `on_edge[f, e]` and
    `offset[f, e]`, which `facility[f]` offers by the graph's own names. The lists `nodes` and
    `edges` say what `v` and `e` stand for.

    Attributes
    ----------
    x : cvxpy.Variable
        The position. If the problem chooses among sites, it has a one for each open candidate.
    cost : cvxpy.Variable
        The epigraph variable of the cost.
    constraints : list of cvxpy.Constraint
        Add them to the host's own.
    error_bound : float
        By how much the constraints can understate the cost. `formulations.cvxpy.solve` removes
        this error.
    problem : Problem
        The problem that it holds.
    formulation : str
        The name of its formulation.

    Examples
    --------
    >>> import locmodels as lm
    >>> depots = embed(lm.PMedian([[1, 5], [4, 2]], p=2))
    >>> host = cp.Problem(cp.Minimize(depots.cost + 3 * depots.units), depots.constraints)
    >>> round(float(host.solve(solver="HIGHS")), 6), depots.solution().x
    (8.0, (0,))
    """

    problem: Problem
    formulation: str
    constraints: list[cp.Constraint]
    error_bound: float
    recipe: AnyFormulation
    """The formulation that gave the constraints."""
    proof: HostProof | None
    """What `formulations.cvxpy.solve` last proved of the host."""

    def __init__(self, order: Order) -> None:
        problem, name, recipe = order.fill("cvxpy")
        statement = _statement(problem, name, recipe)
        self.position = {
            key: cp.Variable(shape, name=key) for key, shape in statement.shapes.items()
        }
        """The variables that hold the position, by name. Each is also an attribute."""
        self.cost: cp.Variable = Cost(name="cost")
        self.own_rows = set[int]()
        """The ids of its constraints, and of those that it had before it was rebuilt."""
        self._sites = recipe.layout.sites  # the first candidates, which are all that a host knows
        self._named = self.position | recipe.layout.accessors(self)
        self._adopt(order, problem, name, recipe, statement)

    def __getattr__(self, name: str) -> Any:
        named = vars(self).get("_named", {})
        if name in named:
            return named[name]
        if name in ("open", "units"):
            raise AttributeError(f"this {type(self.problem).__name__} does not choose among sites")
        raise AttributeError(
            f"the embedding has no {name!r}; its position is in {', '.join(named)}"
        )

    @cached_property
    def open(self) -> dict[Hashable, cp.Expression]:
        """For a problem that chooses among sites: by label, one if it is open, and else zero."""
        if self._sites is None:
            raise AttributeError  # `__getattr__` gives the reason
        return {label: self.x[place] for label, place in self._sites.items()}

    @property
    def units(self) -> cp.Expression:
        """How many candidates are open, or how many beats there are."""
        return cp.sum(self.x) - self.recipe.layout.surplus if self.open else cp.Constant(0)

    def solution(self) -> Solution:
        """The true objective at the host's `x`, and what else the problem says about that point."""
        if any(variable.value is None for variable in self.position.values()):
            raise InputError("x has no value yet; solve the problem first")
        values = {name: np.asarray(variable.value) for name, variable in self.position.items()}
        x = self.recipe.layout.point_from(values)
        return solution_at(self.problem, x, f"cvxpy:{self.formulation}", self.proof)

    def rebuild(
        self,
        problem: Problem | None = None,
        formulation: str | None = None,
        tol: float | None = None,
        **options: object,
    ) -> None:
        """Put other data on the same variables, and replace `constraints`.

        The arguments are those of `embed`. What is not given stays as it was, and any
        `Parameter`s among the data are read again.
        """
        order = self.order.revised(problem, formulation, tol, options)
        problem, name, recipe = order.fill("cvxpy")
        statement = _statement(problem, name, recipe)
        if difference := self._difference(recipe, statement.shapes):
            raise InputError(
                f"the embedding cannot be rebuilt for {problem!r}, because {difference}. The "
                "host's constraints would no longer mean what they did; call embed again"
            )
        if not self.recipe.is_lazy:
            warn_if_lazy("cvxpy", problem, recipe)
        self._adopt(order, problem, name, recipe, statement)

    def _adopt(
        self, order: Order, problem: Problem, name: str, recipe: AnyFormulation, new: _Statement
    ) -> None:
        self.constraints = new.constraints(self.position, self.cost)
        self.order, self.problem, self.formulation, self.recipe = order, problem, name, recipe
        self.error_bound, self.proof = stated_error(recipe, order.tol), None
        self.own_rows.update(row.id for row in self.constraints)

    def _difference(
        self, recipe: AnyFormulation, shapes: Mapping[str, tuple[int, ...]]
    ) -> str | None:
        if shapes.keys() != self.position.keys():
            return "its formulation has other variables"
        for name, variable in self.position.items():
            if shapes[name] != variable.shape:
                return f"its {name} has the shape {shapes[name]}, not {variable.shape}"
        for name, labels in recipe.layout.labels().items():
            if labels != self._named.get(name):
                return f"its {name} differ, or come in another order"
        if ((sites := recipe.layout.sites) is None) != (self._sites is None):
            return "only one of the two problems chooses among sites"
        new = [s for s, j in (sites or {}).items() if (self._sites or {}).get(s) != j]
        return f"the candidates {reprlib.repr(new)} are new, or in another order" if new else None

    def __repr__(self) -> str:
        return f"<Embedding of {self.problem!r} by {self.formulation}>"


def embed(
    problem: Problem, formulation: str | None = None, tol: float | None = None, **options: object
) -> Embedding:
    """State a location problem in cvxpy, for use in a larger problem. It adds no objective.

    Parameters
    ----------
    problem : Problem
        The location problem.
    formulation : str, optional
        The name of a cvxpy formulation, or of any linear Pyomo one. The default is the first cvxpy
        formulation that suits the problem's size, or else the first such Pyomo one.
    tol : float, optional
        The error allowed, relative to the least cost, if the formulation is not exact.
    **options
        The formulation's own options, such as `grid`. A siting problem takes `expose`, as in
        `LocationBlock.build`. `distance`, `assign` and `load` are then mappings by label. The same
        variables are in the vectors `distances`, `shares` and `loads`, whose entries follow the
        lists `customers`, `pairs` and `all_sites`.

    Returns
    -------
    Embedding
        The variables `x` and `cost`, and the `constraints` that tie them together.

    Examples
    --------
    >>> import locmodels as lm
    >>> patrol = embed(lm.Patrol([0, 4, 10], half_length=1))
    >>> host = cp.Problem(cp.Minimize(patrol.cost), [*patrol.constraints, patrol.x <= 2])
    >>> round(float(host.solve(solver="CLARABEL")), 6)
    4.0
    """
    embedding = Embedding(Order.of(problem, formulation, tol, options))
    warn_if_lazy("cvxpy", embedding.problem, embedding.recipe)
    return embedding
