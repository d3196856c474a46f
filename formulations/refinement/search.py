"""The entry point of the `locmodels` solver: it runs the search, and holds the result."""

import math
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TextIO

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.results import TerminationCondition

from formulations.aliases import Block, ByComponent
from formulations.base import Point
from formulations.refinement import conflicts, verdict
from formulations.refinement.flat_host import FlatHost, flattened
from formulations.refinement.incumbents import Incumbent, Incumbents
from formulations.refinement.inner import Inner
from formulations.refinement.log import RoundLog
from formulations.refinement.matrix.branching import Node
from formulations.refinement.outer_approximation import OuterApproximation
from formulations.refinement.relaxations import Relaxations
from formulations.refinement.rewarded_costs import refuse_unbounded_costs
from formulations.refinement.through_pyomo import ThroughPyomo
from formulations.reporting import HostProof
from formulations.solvers.dialect import Request
from formulations.solvers.pyomo_engine import Engine
from formulations.solvers.report import End
from locmodels.support.progress import Show

_MOST_ROUNDS = 1000
_MOST_LAZY_ROUNDS = 100_000  # a lazy block has finitely many rows, and may need them all
_WORDS = {
    TerminationCondition.convergenceCriteriaSatisfied: "optimal",
    TerminationCondition.provenInfeasible: "infeasible",
    TerminationCondition.unbounded: "unbounded",
}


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
    """Whether to use only rows of the blocks' own formulations, as a model file should have."""
    keeps_rows: bool = True
    """Whether to leave in the blocks every row that the proof needs."""
    absolute_gap: float = 0.0
    warm_start: bool = False
    """Whether to start from the values that the variables hold."""

    def __post_init__(self) -> None:
        self.point: ByComponent = None
        """Every variable's value at the incumbent, or None if there is no incumbent."""
        self.multipliers: Callable[[], dict[str, ByComponent]] = dict
        """Computes the duals and reduced costs at the incumbent, where they exist."""
        self.positions: dict[int, Point] = {}
        """The `x` of each block at the incumbent, by the block's id."""
        self.incumbent: float | None = None
        self.bound: float | None = None
        self.relaxed_bound: float | None = None
        """If there are lazy blocks, the bound of the continuous relaxation with its cuts."""
        self.reason = ""
        """Why the answer is not proved, or why the host is infeasible."""
        self._seconds = math.inf if self.time_limit is None else self.time_limit
        self._start = time.perf_counter()
        self._deadline = self._start + self._seconds

    def run(self) -> TerminationCondition:
        """Solve the Pyomo `model`, and return the termination condition."""
        engine = Engine(self.solver, self.solver_options)
        with flattened(self.model, FlatHost, lasting=self.lasting) as flat:
            condition = self.run_on(flat, ThroughPyomo(flat, engine, self.tee))
            for part in flat.parts if self.keeps_rows else ():
                part.keep_generated()
            return condition

    def run_on(self, flat: FlatHost, inner: Inner) -> TerminationCondition:
        """Solve a host that has been read already, with the given inner solver."""
        self._flat, self._inner, self.engine = flat, inner, inner.engine
        self._first_rows = len(flat.program.rows)
        incumbents = Incumbents(flat, inner, self._repair_request, self.absolute_gap)
        self.relaxations = Relaxations(flat, inner, self._deadline, self.threads)
        log = RoundLog(self.tee, self.show, flat.sense, self.relaxations)
        most_rounds = _MOST_LAZY_ROUNDS if flat.is_lazy else _MOST_ROUNDS
        search = OuterApproximation(flat, self.relaxations, incumbents, log, self.tol, most_rounds)

        if self.warm_start:
            incumbents.try_start(flat.columns.first_values())
            if incumbents.loose is None:
                warnings.warn("the warm start is not used, as it is not feasible", stacklevel=2)
        root = Node()
        if flat.is_lazy and (bound := search.prepare_root(root)) is not None:
            self.relaxed_bound = flat.sense * bound
        end = search.branch_and_bound(root)
        if search.bound == math.inf and incumbents.loose is None:
            incumbents.try_known_points(self._deadline)  # any of them refutes "infeasible"
        if verdict.is_bound_refuted(search):
            end = search.branch_and_bound(Node(), careful=True)
        self.relaxations.spatial.rewrite()
        ended = self._confirm_unbounded(search) if end is End.UNBOUNDED else self._keep(search, end)
        if ended == TerminationCondition.provenInfeasible:
            self.reason = self._conflict()
        log.conclude(_WORDS.get(ended, "not proved"), self.incumbent, self.bound, self.reason)
        return ended

    def _conflict(self) -> str:
        """Explaining may take a second, or three times as long as the proof did."""
        now = time.perf_counter()
        deadline = min(self._deadline, now + max(3 * (now - self._start), 1))
        with self._flat.without_objective():
            return conflicts.explain(self._flat, self._inner, self.relaxations.radii, deadline)

    @property
    def rounds(self) -> int:
        return self.relaxations.rounds

    @property
    def rows_added(self) -> int:
        """How many more rows the last relaxation had than the host had at first."""
        return max(len(self.relaxations.last.rows) - self._first_rows, 0)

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
        self.positions = {id(c.part.block): c.x for c in flat.auditor.checks(near)}
        if not flat.is_lazy:
            self.multipliers = lambda: inner.multipliers(program, request, near)

    def proof_for(self, block: Block, ended: TerminationCondition) -> HostProof | None:
        """What was proved, for a block of the host to keep."""
        if self.incumbent is None or id(block) not in self.positions:
            return None
        is_optimal = ended == TerminationCondition.convergenceCriteriaSatisfied
        return HostProof(self.incumbent, self.bound, is_optimal, self.positions[id(block)])

    def _repair_request(self) -> Request:
        """A repair is quick, and may run a little over the limit rather than lose the point."""
        grace = min(max(self._seconds / 10, 0.1), 2.0)
        return Request(self.tol / 4, self._deadline + grace - time.perf_counter(), self.threads)
