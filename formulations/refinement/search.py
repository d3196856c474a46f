"""Solve a host again and again, until an audited point meets a valid bound.

Each round solves a relaxation. If a block understates its cost there, it is tightened, or the
search branches on its radius. If the point leans on a loosened row, the search branches on an
integer of that row, whose big-M then vanishes.
"""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TextIO

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.results import TerminationCondition

from formulations.aliases import Block, ByComponent
from formulations.refinement import rewarded_costs, root_node
from formulations.refinement.flat_host import FlatHost, flattened
from formulations.refinement.incumbents import STRICT, Incumbent, Incumbents
from formulations.refinement.inner import Inner, Run
from formulations.refinement.matrix.branching import Node, heaviest_integer, leaking_integer
from formulations.refinement.parts import Check
from formulations.refinement.radius_branching import Radii
from formulations.refinement.relaxations import Effort, Relaxations
from formulations.refinement.through_pyomo import ThroughPyomo
from formulations.solvers.dialect import Request
from formulations.solvers.pyomo_engine import Engine
from formulations.solvers.report import End
from locmodels import SolverError
from locmodels.core.solution import relative_gap
from locmodels.support.progress import Show

_MOST_ROUNDS = 1000
_MOST_LAZY_ROUNDS = 100_000  # their rows are finitely many, and may all be needed
_PATIENCE = 3  # further rounds, in the hope that a point will pass the strict audit
_MOST_FINE_ROUNDS = 25
_DOUBTFUL = (End.INFEASIBLE, End.UNBOUNDED, End.INFEASIBLE_OR_UNBOUNDED, End.FAILED)
_LIMITS = {
    End.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    End.OTHER_LIMIT: TerminationCondition.iterationLimit,
}


@dataclass
class Refinement:
    """After `run`, `point` holds every variable's value at the incumbent, if there is one."""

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
        self.multipliers: Callable[[], dict[str, ByComponent]] = dict
        self.incumbent: float | None = None
        self.bound: float | None = None
        self.relaxed_bound: float | None = None
        """If there are lazy blocks: the bound with fractional integers, after cutting."""
        self.reason = ""
        """Why the answer is not proved, if it is not."""
        self._seconds = math.inf if self.time_limit is None else self.time_limit
        self._deadline = time.perf_counter() + self._seconds

    def run(self) -> TerminationCondition:
        """Refine, and return the termination condition."""
        engine = Engine(self.solver, self.solver_options)
        with flattened(self.model, FlatHost, lasting=self.lasting) as flat:
            return self.run_on(flat, ThroughPyomo(flat, engine, self.tee))

    def run_on(self, flat: FlatHost, inner: Inner) -> TerminationCondition:
        self._flat, self._inner, self.engine = flat, inner, inner.engine
        self._found, self._radii = Incumbents(flat, inner, self._repair_request), Radii(flat)
        self.relaxations = Relaxations(flat, inner, self._radii, self._deadline, self.threads)
        self._is_lazy = any(part.own.is_lazy for part in flat.parts)
        self._most_rounds = _MOST_LAZY_ROUNDS if self._is_lazy else _MOST_ROUNDS
        self._leaves, self._waiting = list[Node](), [root := Node()]
        if self._is_lazy:
            self._open(root)
        end = self._search(root, careful=False)
        if self._least_bound() == math.inf and self._found.loose is None:
            self._found.try_own_points(self._deadline)
        if self._contradicted():
            end = self._search(Node(), careful=True)
        return self._confirm_unbounded() if end is End.UNBOUNDED else self._conclude(end)

    @property
    def rounds(self) -> int:
        return self.relaxations.rounds

    @property
    def customers_watched(self) -> int:
        return self._radii.watched

    def _open(self, root: Node) -> None:
        """Cut on the relaxation, and then search among the few sites that it uses."""
        effort, until = Effort(self.tol / 4, careful=False), root_node.share_of_time(self._deadline)

        def solve() -> Run:
            run = self._relax(root, effort, fractional=True, until=until)
            self._log(run, "fractional")
            return run

        if (point := root_node.cut_relaxation(self._flat, self._radii, root, solve)) is None:
            return
        self.relaxed_bound = self._flat.sense * root.bound
        if few := root_node.among_used_sites(self._flat, point):
            effort.aside, until = True, root_node.share_of_time(self._deadline)
            while (run := self._relax(few, effort, until=until)).point is not None:
                self._found.consider(run)
                low = self._too_low(self._flat.checks(run.point, of_twins=True), self.tol / 2)
                self._log(run, f"{len(low)} too low, among few sites")
                if run.end is not End.SOLVED or not self._add_rows(low, run)[0]:
                    break

    def _search(self, root: Node, *, careful: bool) -> End:
        self._leaves, self._waiting = [], [root]
        while self._waiting:
            self._waiting.sort(key=lambda node: -node.bound)
            node = self._waiting[-1]
            closed = self._closes(self._found.strict, node.bound)
            step = End.SOLVED if closed else self._explore(node, Effort(self.tol / 4, careful))
            if isinstance(step, list):
                self._waiting[-1:] = step
                continue
            self._leaves.append(self._waiting.pop())
            if step is not End.SOLVED:
                return step
        return End.SOLVED

    def _explore(self, node: Node, effort: Effort) -> End | list[Node]:
        """Raise the node's bound as far as it will go, or return its children."""
        while self.rounds < self._most_rounds:
            run = self._relax(node, effort)
            needs_second_opinion = run.end is End.INFEASIBLE and not effort.is_second_opinion
            if needs_second_opinion or (run.end in _DOUBTFUL and not effort.careful):
                effort.careful, effort.last_verdict = True, run.end
                continue
            effort.last_verdict = None
            node.bound = math.inf if run.end is End.INFEASIBLE else max(node.bound, run.bound)
            if run.point is None or run.end in _DOUBTFUL:
                self._log(run, run.end.value)
                return self._without_point(run.end)
            checks = self._flat.checks(run.point, of_twins=True)
            low = self._too_low(checks, self.tol / 2)
            repaired, best = self._found.consider(run), self._found.strict
            self._log(run, f"{len(low)} too low")
            if run.end is not End.SOLVED:
                return run.end
            # A cost that is too low does no harm if the true one suits the host just as well.
            closed = self._closes(best, node.bound)
            if best and closed and (not low or self._is_lazy or best.objective <= run.objective):
                return End.SOLVED
            added, contested = self._add_rows(low, run)
            if added:
                continue
            if closed:
                return End.SOLVED
            if contested:
                return self._radii.children(node, contested)
            nearly = self._closes(self._found.loose, node.bound)
            if not nearly and (column := self._suspect(run, node)) is not None:
                return node.children(column, run.point[column], self._flat.program.box)
            effort.fine_rounds += 1
            if effort.fine_rounds <= (_PATIENCE if nearly else _MOST_FINE_ROUNDS):
                slight = self._too_low(checks, 1e-13)
                if not self._solver_is_to_blame(run, node) and self._tighten(slight, run):
                    continue
            if nearly or not self._try_otherwise(run, repaired, node, effort):
                return End.SOLVED
        self.reason = f"there was no proof after {self._most_rounds} rounds"
        return End.OTHER_LIMIT

    def _relax(
        self, node: Node, effort: Effort, *, fractional: bool = False, until: float = math.inf
    ) -> Run:
        relaxations = self.relaxations
        self._noise = noise = relaxations.noise()
        run = relaxations.solve(
            node, effort, self._found, noise, fractional=fractional, until=until
        )
        if run.point is not None and run.end not in _DOUBTFUL:
            relaxations.near = run.point
        return run

    def _too_low(self, checks: Sequence[Check], share: float) -> list[Check]:
        hidden = dict(zip(self._flat.parts, self._noise, strict=True))
        return [check for check in checks if check.understated(share, 2 * hidden[check.part])]

    def _add_rows(self, low: Sequence[Check], run: Run) -> tuple[bool, Check | None]:
        """Whether any were added, and a block that needs a branch instead."""
        assert run.point is not None
        self._flat.columns.load(run.point)
        watching = self._radii.watch()
        low = [c for c in low if not c.part.own.is_lazy or self._flat.matters(c, run.point)]
        needy, contested = self._radii.sort_out(low)
        tightened = self._tighten([check for check in needy if check.part not in watching], run)
        return tightened or bool(watching), contested

    def _without_point(self, end: End) -> End:
        if end is End.FAILED:
            failure = f"{self.engine.name} failed on the scaled model"
            self.reason = self.relaxations.failure or self.reason or failure
            if self._found.loose is None:
                raise SolverError(self.reason)
        if end in (End.UNBOUNDED, End.INFEASIBLE_OR_UNBOUNDED):
            return End.UNBOUNDED
        return end if end in _LIMITS else End.SOLVED

    def _tighten(self, checks: Sequence[Check], run: Run) -> bool:
        assert run.point is not None
        self._flat.columns.load(run.point)
        refined = [check.part.refine(check) for check in checks]
        if any(refined):
            self._flat.assemble()
        return any(refined)

    def _suspect(self, run: Run, node: Node) -> int | None:
        """An integer whose big coefficient lets the solver's tolerance do harm."""
        program, best = self._flat.program, self._found.loose
        failing = self._found.failing_rows(run, STRICT / 10)
        failing |= self._found.failing_rows(run, 1e-12) & run.loosened
        column = heaviest_integer(program.rows.only_rows(failing), program.integer & run.free)
        if column is None and best and self._margin_is_to_blame(run, node):
            prices = np.abs(program.cost) * run.units.unit * run.free
            heaviest = int(prices.argmax())
            return heaviest if program.integer[heaviest] and prices[heaviest] > best.size else None
        return leaking_integer(run.fractions * run.free) if column is None else column

    def _margin_is_to_blame(self, run: Run, node: Node) -> bool:
        best = self._found.loose
        return best is not None and 3 * run.margin > best.objective - node.bound

    def _solver_is_to_blame(self, run: Run, node: Node) -> bool:
        """Whether most of the gap lies between the relaxation's point and its bound."""
        best = self._found.loose
        return best is not None and run.objective - node.bound > best.objective - run.objective

    def _try_otherwise(self, run: Run, repaired: Run, node: Node, effort: Effort) -> bool:
        """The blocks are exact and the gap is open. False if there is nothing left to try."""
        best, name = self._found.loose, self.engine.name
        if best and self._margin_is_to_blame(run, node):
            self.reason = f"the objective is too small beside its terms for {name}'s tolerances"
            if effort.rescalings:  # the first time, the point and the cutoff may be enough
                wanted = self.tol / 8 * abs(best.objective) / run.margin
                effort.zoom = max(effort.zoom * min(wanted, 1), 1e-4)
            effort.rescalings += 1
            return effort.rescalings <= 3
        if self._solver_is_to_blame(run, node):
            if math.isinf(node.bound):
                self.reason = f"{name} gave no bound that holds for this model"
                effort.rescalings += 1  # centred on its point, a quadratic is solved more finely
                return effort.rescalings <= 2
            self.reason = f"{name} stopped at a gap above tol"
            retry, effort.gap = effort.gap > 0 and not self.engine.has_own_gap, 0.0
            return retry
        rewarded_costs.refuse_high_costs(self._flat, self._found, repaired, self.tol)
        if self._closes(self._found.loose, node.bound):
            return False
        fault = self._found.fault
        self.reason = f"{name}'s tolerances keep the blocks from becoming exact"
        if fault.share > STRICT:
            self.reason = (
                f"with the true costs, {fault.component.name} fails by {fault.share:.1e} of its "
                f"size, and {name}'s tolerances allow no better"
            )
        effort.rescalings += 1
        return effort.rescalings <= 1

    def _confirm_unbounded(self) -> TerminationCondition:
        """A relaxation can be unbounded when the host has no point, or by a cost alone."""
        flat = self._flat
        with flat.without_objective():
            self._found = Incumbents(flat, self._inner, self._repair_request)
            end = self._search(Node(), careful=False)
            if (found := self._found.loose) is None:
                return self._conclude(end)
        rewarded_costs.refuse_endless_costs(flat, self._found, flat.padded(found.point))
        return TerminationCondition.unbounded

    def _closes(self, best: Incumbent | None, bound: float) -> bool:
        if best is None:
            return False
        return best.objective - bound <= self.tol * abs(best.objective) + best.rounding

    def _least_bound(self) -> float:
        return min(node.bound for node in self._leaves + self._waiting)

    def _contradicted(self) -> bool:
        best = self._found.strict
        if best is None:
            return False
        allowed = max(self.tol, 1e-7) * max(abs(best.objective), best.size) + best.rounding
        return self._least_bound() > best.objective + allowed

    def _conclude(self, end: End) -> TerminationCondition:
        bound, strict, loose = self._least_bound(), self._found.strict, self._found.loose
        if self._contradicted():
            bound, self.reason = -math.inf, f"{self.engine.name}'s bound passes a feasible point"
        best = next(
            (each for each in (strict, loose) if self._closes(each, bound)), strict or loose
        )
        if best:
            self._keep(best)
            bound = min(bound, loose.objective if loose else bound)
        self.bound = self._flat.sense * bound if math.isfinite(bound) else None
        if self._closes(best, bound):
            self.reason = ""
            return TerminationCondition.convergenceCriteriaSatisfied
        if end in _LIMITS:
            if self.rounds < self._most_rounds:
                self.reason = f"{self.engine.name} was stopped by {end.value}"
            return _LIMITS[end]
        if bound == math.inf:
            self.reason = ""
            return TerminationCondition.provenInfeasible
        return TerminationCondition.minStepLength

    def _keep(self, best: Incumbent) -> None:
        flat, inner, request = self._flat, self._inner, Request(0.0, self._seconds, self.threads)
        program, near = flat.program, flat.padded(best.point)
        self.incumbent = flat.stated_objective(best.point)
        self.point = ComponentMap(zip(flat.columns.variables, best.point.tolist(), strict=False))
        for variable, _ in flat.pinned:
            del self.point[variable]
        for part in flat.parts:
            self.point.update(part.own_values(self.point))
        if not self._is_lazy:
            self.multipliers = lambda: inner.multipliers(program, request, near)

    def _repair_request(self) -> Request:
        """A repair is quick, and may run a little over the limit rather than lose the point."""
        grace = min(max(self._seconds / 10, 0.1), 2.0)
        return Request(self.tol / 4, self._deadline + grace - time.perf_counter(), self.threads)

    def _log(self, run: Run, remark: str) -> None:
        rows, best = len(self.relaxations.last.rows), self._found.loose
        objective = (
            "" if run.point is None else f"objective {self._flat.sense * run.objective:.10g}, "
        )
        for stream in self.tee:
            stream.write(f"locmodels: round {self.rounds}: {objective}{rows} rows, {remark}\n")
        if self.show:
            gap = relative_gap(best.objective, self._least_bound()) if best else math.inf
            self.show(gap, f"round {self.rounds}, {rows:,} rows")
