"""The entry point of the `locmodels` solver: it runs the search, and holds the result."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TextIO

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.results import TerminationCondition

from formulations.aliases import Block, ByComponent
from formulations.refinement import verdict
from formulations.refinement.flat_host import FlatHost, flattened
from formulations.refinement.incumbents import Incumbent, Incumbents
from formulations.refinement.inner import Inner
from formulations.refinement.log import RoundLog
from formulations.refinement.matrix.branching import Node
from formulations.refinement.outer_approximation import OuterApproximation
from formulations.refinement.relaxations import Relaxations
from formulations.refinement.rewarded_costs import refuse_unbounded_costs
from formulations.refinement.through_pyomo import ThroughPyomo
from formulations.solvers.dialect import Request
from formulations.solvers.pyomo_engine import Engine
from formulations.solvers.report import End
from locmodels.support.progress import Show

_MOST_ROUNDS = 1000
_MOST_LAZY_ROUNDS = 100_000  # a lazy block has finitely many rows, and may need them all


@dataclass
class Refinement:
    """One solve of a host. After `run` or `run_on`, the attributes hold the result."""

    model: Block
    tol: float = 1e-6
    time_limit: float | None = None
    solver: str | None = None
    solver_options: Mapping[str, object] = field(default_factory=dict)
    tee: Sequence[TextIO] = ()
    threads: int | None = None
    show: Show | None = None
    lasting: bool = False
    """Whether the blocks must be left with every row that the proof needs."""

    def __post_init__(self) -> None:
        self.point: ByComponent = None
        """Every variable's value at the incumbent, or None if there is no incumbent."""
        self.multipliers: Callable[[], dict[str, ByComponent]] = dict
        """Computes the duals and reduced costs at the incumbent, where they exist."""
        self.incumbent: float | None = None
        self.bound: float | None = None
        self.relaxed_bound: float | None = None
        """If there are lazy blocks, the bound of the continuous relaxation with its cuts."""
        self.reason = ""
        """Why the answer is not proved, if it is not."""
        self._seconds = math.inf if self.time_limit is None else self.time_limit
        self._deadline = time.perf_counter() + self._seconds

    def run(self) -> TerminationCondition:
        """Solve the Pyomo `model`, and return the termination condition."""
        engine = Engine(self.solver, self.solver_options)
        with flattened(self.model, FlatHost, lasting=self.lasting) as flat:
            return self.run_on(flat, ThroughPyomo(flat, engine, self.tee))

    def run_on(self, flat: FlatHost, inner: Inner) -> TerminationCondition:
        """Solve a host that has been read already, with the given inner solver."""
        self._flat, self._inner, self.engine = flat, inner, inner.engine
        incumbents = Incumbents(flat, inner, self._repair_request)
        self.relaxations = Relaxations(flat, inner, self._deadline, self.threads)
        log = RoundLog(self.tee, self.show, flat.sense, self.relaxations)
        most_rounds = _MOST_LAZY_ROUNDS if flat.is_lazy else _MOST_ROUNDS
        search = OuterApproximation(flat, self.relaxations, incumbents, log, self.tol, most_rounds)

        root = Node()
        if flat.is_lazy and (bound := search.prepare_root(root)) is not None:
            self.relaxed_bound = flat.sense * bound
        end = search.branch_and_bound(root)
        if search.bound == math.inf and incumbents.loose is None:
            incumbents.try_known_points(self._deadline)  # any of them refutes "infeasible"
        if verdict.is_bound_refuted(search):
            end = search.branch_and_bound(Node(), careful=True)
        self.relaxations.spatial.rewrite()
        return self._confirm_unbounded(search) if end is End.UNBOUNDED else self._keep(search, end)

    @property
    def rounds(self) -> int:
        return self.relaxations.rounds

    @property
    def customers_watched(self) -> int:
        """How many customers have been given a covering row, in blocks whose cost is a radius."""
        return self.relaxations.radii.watched

    def _confirm_unbounded(self, search: OuterApproximation) -> TerminationCondition:
        """Rule out the other causes of an unbounded relaxation: no point, or a rewarded cost."""
        flat, incumbents = self._flat, search.incumbents
        with flat.without_objective():
            incumbents.clear()
            end = search.branch_and_bound(Node())
            if (feasible := incumbents.loose) is None:
                return self._keep(search, end)
        self.reason = search.reason
        refuse_unbounded_costs(flat, incumbents, flat.padded(feasible.point))
        return TerminationCondition.unbounded

    def _keep(self, search: OuterApproximation, end: End) -> TerminationCondition:
        """Store the verdict on a search that has ended."""
        condition, best, bound, self.reason = verdict.decide(search, end)
        self.bound = self._flat.sense * bound if math.isfinite(bound) else None
        if best:
            self._keep_point(best)
        return condition

    def _keep_point(self, best: Incumbent) -> None:
        flat, inner, request = self._flat, self._inner, Request(0.0, self._seconds, self.threads)
        program, near = flat.program, flat.padded(best.point)
        self.incumbent = flat.stated_objective(best.point)
        self.point = ComponentMap(zip(flat.columns.variables, best.point.tolist(), strict=False))
        for variable, _ in flat.pinned:
            del self.point[variable]
        for part in flat.parts:
            self.point.update(part.own_values(self.point))
        if not flat.is_lazy:
            self.multipliers = lambda: inner.multipliers(program, request, near)

    def _repair_request(self) -> Request:
        """A repair is quick, and may run a little over the limit rather than lose the point."""
        grace = min(max(self._seconds / 10, 0.1), 2.0)
        return Request(self.tol / 4, self._deadline + grace - time.perf_counter(), self.threads)
