"""`LocationBlock`: a location problem as a component of a larger Pyomo model."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.gdp.disjunct import DisjunctData

from formulations.aliases import Block, ByComponent
from formulations.base import Point
from formulations.blocks import rebuilding
from formulations.blocks.algebra import link
from formulations.blocks.formulation import Formulation, Quadratic
from formulations.declaration import Order, warn_if_lazy
from formulations.magnitudes import stated_error
from formulations.reporting import HostProof, solution_at
from locmodels import InputError, Problem, Solution

if TYPE_CHECKING:
    LocationBlock: Any  # declare_custom_block makes it


@declare_custom_block(name="LocationBlock")
class LocationBlockData(BlockData):  # type: ignore[misc]
    """A location problem as a block of a larger Pyomo model. It adds no objective.

    Make it as any Pyomo block, indexed or not, and then call `build`. The true cost at `x` is
    `problem.evaluate(x)`, or minus that if the problem is maximised, so `cost` is always to be
    minimised or capped. At every feasible `x`, `cost` may equal the true cost, and it can fall
    below that by `error_bound` at most.

    Attributes
    ----------
    x : Var
        The position. A block that chooses among sites has `open[label]` and `units` instead, and
        a network block has variables for its nodes and edges.
    cost : Var
        The epigraph variable of the cost.
    error_bound : float
        By how much the block, as built, can understate the cost. `SolverFactory("locmodels")`
        removes this error.
    problem : Problem
        The problem that the block holds.
    formulation : str
        The name of its formulation.
    rows : Block
        The formulation's own variables and constraints. Leave them as they are.

    Examples
    --------
    >>> import locmodels as lm
    >>> m = pyo.ConcreteModel()
    >>> m.patrol = LocationBlock()
    >>> m.patrol.build(lm.Patrol([0, 4, 10], half_length=1))
    >>> m.patrol.x.fix(2)
    >>> m.patrol.solution().objective
    4.0
    """

    problem: Problem
    formulation: str
    error_bound: float
    recipe: Formulation
    """The formulation that wrote the block, and can refine it."""
    _as_written: tuple[int, int]
    order: Order | None = None
    """The arguments of `build`, if that made the block."""
    proof: HostProof | None = None
    """What the `locmodels` solver last proved of the host."""
    _declared: list[str]
    _bounds: ByComponent

    def build(
        self,
        problem: Problem,
        formulation: str | None = None,
        tol: float | None = None,
        **options: object,
    ) -> None:
        """Add the variables and constraints of `problem` to this empty block.

        Parameters
        ----------
        problem : Problem
            The location problem.
        formulation : str, optional
            A name such as "tangent" or "cuts". The default depends on the problem and its size.
        tol : float, optional
            The error allowed, relative to the least cost, if the formulation is not exact.
        **options
            The formulation's own options, such as `grid`. A siting block takes `expose`. With
            "distance" it adds `distance[customer]`, an epigraph variable for the distance to the
            nearest open site. With "assignment" it adds `assign[customer, site]`, and from that
            `load[site]` and `distance[customer]`, and `cost` is the cost of that allocation.
        """
        if not self.parent_component().is_constructed():
            raise InputError(
                f"{self.name} is not constructed; in an AbstractModel, build it in rule="
            )
        if self.built:
            raise InputError(f"{self.name} is already built; call rebuild, or use a new block")
        order, before = Order.of(problem, formulation, tol, options), set(self.component_map())
        self.install(*order.fill("pyomo"))
        self.order, self._bounds = order, rebuilding.bounds_of(self)
        self._declared = [name for name in self.component_map() if name not in before]
        self.error_bound = stated_error(self.recipe, tol)
        warn_if_lazy("pyomo", self.problem, self.recipe)

    def rebuild(
        self,
        problem: Problem | None = None,
        formulation: str | None = None,
        tol: float | None = None,
        **options: object,
    ) -> None:
        """Put other data on the same variables, so that the host's constraints stay valid.

        The arguments are those of `build`. What is not given stays as it was, and any `Param`s
        among the data are read again.
        """
        self._require_rewritable()
        assert self.order
        order = self.order.revised(problem, formulation, tol, options)
        fresh = LocationBlock(concrete=True)  # noqa: F821
        fresh.declare(*order.fill("pyomo"))
        rebuilding.require_same_variables(self, fresh, self._declared)
        if fresh.recipe.is_lazy and not self.recipe.is_lazy:
            warn_if_lazy("pyomo", fresh.problem, fresh.recipe)
        rebuilding.transplant(self, fresh, self._bounds)
        self.problem, self.formulation, self.recipe = fresh.problem, fresh.formulation, fresh.recipe
        self.order, self.error_bound = order, stated_error(self.recipe, order.tol)
        self.proof = None
        self.rewrite(self, "rows")

    def _require_rewritable(self) -> None:
        if not self.built:
            raise InputError(f"{self.name} is empty; call build(problem) first")
        parent = self
        while (parent := parent.parent_block()) is not None:
            if isinstance(parent, DisjunctData) and parent.transformation_block is not None:
                raise InputError(
                    f"{self.name} lies in {parent.name}, which has been transformed, so its rows "
                    "cannot change; rebuild first, or leave the disjunction to the locmodels solver"
                )
        if self.rows_were_edited():
            raise InputError(
                f"{self.name}.rows was changed, and rebuilding would lose the changes; keep your "
                "own components outside it"
            )

    @property
    def built(self) -> bool:
        """Whether `build` has been called."""
        return "recipe" in self.__dict__

    def install(self, problem: Problem, name: str, formulation: Formulation) -> None:
        """Declare the variables of a formulation that is made already, and write its rows."""
        self.declare(problem, name, formulation)
        self.rewrite(self, "rows")

    def declare(self, problem: Problem, name: str, formulation: Formulation) -> None:
        """Add the variables of the position and of the cost, but none of the rows."""
        formulation.layout.declare(self)
        frame = formulation.frame
        if isinstance(formulation, Quadratic):
            self.cost_scaled = pyo.Expression()
            self.cost = pyo.Expression(expr=frame.cost_unit * self.cost_scaled)
        else:
            self.cost, self.cost_scaled = pyo.Var(), pyo.Var()
            numbers = *formulation.cost_range, frame.cost_origin, frame.cost_unit
            self.cost_units = pyo.Constraint(expr=link(self.cost, self.cost_scaled, *numbers))
        self.problem, self.formulation, self.recipe = problem, name, formulation
        self.error_bound = float(formulation.error_bound)

    def rewrite(self, parent: Block, name: str, *, guarded: bool = True) -> None:
        """Write the formulation's current rows as the block `name` of `parent`.

        If `guarded`, later edits of the block's own rows are noticed. Only a user's block needs it.
        """
        self._delete(parent, name)
        parent.add_component(name, pyo.Block(concrete=True))
        with PauseGC():  # collections among the many new objects would find nothing
            self.recipe.write(parent.component(name), self)
        if guarded and parent is self:
            self._as_written = _fingerprint(self.rows)

    def _delete(self, parent: Block, name: str) -> None:
        if parent.component(name) is not None and isinstance(model := self.model(), pyo.Model):
            # Pyomo cannot clone a model whose stored solutions name deleted variables.
            model.solutions.clear(clear_symbol_maps=False)
        parent.del_component(name)

    def replace_generated(self, write: Callable[[Block], None] | None) -> None:
        """Delete `rows.generated`, and let `write` fill a new one if it is given."""
        if write is None and self.rows.component("generated") is None:
            return
        self._delete(self.rows, "generated")
        if write:
            self.rows.generated = pyo.Block(concrete=True)
            with PauseGC():
                write(self.rows.generated)
        self._as_written = _fingerprint(self.rows)

    def extend(self, parent: Block, name: str) -> bool:
        """Append to those rows what the formulation has gained. Returns False if it cannot."""
        extended = self.recipe.extend(parent.component(name), self)
        if extended and parent is self:
            self._as_written = _fingerprint(self.rows)
        return extended

    def rows_were_edited(self) -> bool:
        """Whether the user has changed `rows` since they were written."""
        return self._as_written != _fingerprint(self.rows)

    def point(self) -> Point:
        """The problem's `x`, at the values that the block's variables hold."""
        if not self.built:
            raise InputError(f"{self.name} is empty; call build(problem) first")
        if any(v.value is None for v in self.recipe.layout.variables(self)):
            raise InputError(f"{self.name} has no position yet; solve the model first")
        return self.recipe.layout.point(self)

    def solution(self) -> Solution:
        """The true objective at the host's `x`, and what else the problem says about that point."""
        x = self.point()
        return solution_at(self.problem, x, f"pyomo:{self.formulation}", self.proof)


def _fingerprint(rows: Block) -> tuple[int, int]:
    """Changes if a row is added or switched off, or a variable is fixed or bounded anew."""
    bounds = (
        (variable.fixed, *(-1.0 if end is None else end for end in variable.bounds))
        for variable in rows.component_data_objects(pyo.Var)
    )
    active = sum(1 for _ in rows.component_data_objects(pyo.Constraint, active=True))
    return active, hash(tuple(bounds))
