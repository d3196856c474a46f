"""The search: outer approximation of the blocks' costs, inside best-first branch and bound.

A block's rows bound its cost from below, so each round solves a relaxation of the host. Where a
block understates its cost at the relaxation's point, it gains a cut that is exact there. This is
the cutting-plane method of Kelley (1960), and with integers it is the outer approximation of Duran
and Grossmann (1986).

The inner solver does the ordinary branching on integers. The tree here (Land and Doig 1960) has
more than one node in two cases only: it branches on a block's radius (see `radius_branching`), or
on an integer whose big-M lets rounding errors through (see `rescue`).

References
----------
Kelley (1960). The cutting-plane method for solving convex programs. J. SIAM 8(4).
Duran and Grossmann (1986). An outer-approximation algorithm for a class of mixed-integer nonlinear
programs. Mathematical Programming 36.
Land and Doig (1960). An automatic method of solving discrete programming problems. Econometrica 28.
"""

import math
from collections.abc import Sequence

from formulations.refinement import root_node
from formulations.refinement.flat_host import FlatHost
from formulations.refinement.incumbents import Incumbents, closes_gap
from formulations.refinement.inner import Run
from formulations.refinement.log import RoundLog
from formulations.refinement.matrix.branching import Node
from formulations.refinement.parts import Check
from formulations.refinement.relaxations import DOUBTFUL, NodeSettings, Relaxations
from formulations.refinement.rescue import Rescue
from formulations.solvers.report import End
from locmodels import SolverError


class OuterApproximation:
    """The search tree, and the loop of rounds at each of its nodes. The objective is minimised."""

    def __init__(
        self,
        flat: FlatHost,
        relaxations: Relaxations,
        incumbents: Incumbents,
        log: RoundLog,
        tol: float,
        most_rounds: int,
    ) -> None:
        self._flat, self._relaxations, self._log = flat, relaxations, log
        self.incumbents, self.tol, self._most_rounds = incumbents, tol, most_rounds
        self.solver_name = relaxations.engine.name
        self._rescue = Rescue(flat, incumbents, relaxations.engine, tol)
        self._leaves: list[Node] = []
        self._open: list[Node] = []
        self.reason = ""
        """The last cause that was found for a gap that stayed open."""

    @property
    def bound(self) -> float:
        """The least bound of any node, which is a bound for the whole host."""
        return min(node.bound for node in self._leaves + self._open)

    @property
    def has_rounds_left(self) -> bool:
        return self._relaxations.rounds < self._most_rounds

    def prepare_root(self, root: Node) -> float | None:
        """Give lazy blocks most of their rows cheaply, and look for a first incumbent.

        Returns the bound of the continuous relaxation, or None if that was not solved.
        """
        flat, relaxations, self._open = self._flat, self._relaxations, [root]
        settings = NodeSettings(self.tol / 4, careful=False)
        until = root_node.step_deadline(relaxations.deadline)

        def solve() -> Run:
            run = relaxations.solve(root, settings, self.incumbents, fractional=True, until=until)
            self._report(run, "fractional")
            return run

        if (point := root_node.cut_relaxation(flat, relaxations.radii, root, solve)) is None:
            return None
        if support := root_node.restricted_to_support(flat, point):
            self._search_support(support)
        return root.bound

    def _search_support(self, node: Node) -> None:
        """A heuristic: solve the host with only the sites that the continuous relaxation uses."""
        flat, relaxations, incumbents = self._flat, self._relaxations, self.incumbents
        settings = NodeSettings(self.tol / 4, careful=False, is_heuristic=True)
        until = root_node.step_deadline(relaxations.deadline)
        while (run := relaxations.solve(node, settings, incumbents, until=until)).point is not None:
            incumbents.consider(run)
            low = self._understated(flat.auditor.checks(run.point, of_twins=True), self.tol / 2)
            self._report(run, f"{len(low)} too low, among few sites")
            if run.end is not End.SOLVED or not self._separate(low, run)[0]:
                break

    def branch_and_bound(self, root: Node, *, careful: bool = False) -> End:
        """Search a new tree, least bound first. `SOLVED` means only that no node is left open."""
        self._leaves, self._open = [], [root]
        while self._open:
            self._open.sort(key=lambda node: -node.bound)
            node = self._open[-1]
            if closes_gap(self.incumbents.strict, node.bound, self.tol):
                self._leaves.append(self._open.pop())
                continue
            outcome = self._process(node, NodeSettings(self.tol / 4, careful))
            if isinstance(outcome, list):
                self._open[-1:] = outcome
                continue
            self._leaves.append(self._open.pop())
            if outcome is not End.SOLVED:
                return outcome
        return End.SOLVED

    def _process(self, node: Node, settings: NodeSettings) -> End | list[Node]:
        """Add cuts until the node's bound can rise no further, or return its children."""
        flat, incumbents = self._flat, self.incumbents
        while self.has_rounds_left:
            run = self._relaxations.solve(node, settings, incumbents)
            if self._rescue.repeats_carefully(run, settings):
                continue
            node.bound = math.inf if run.end is End.INFEASIBLE else max(node.bound, run.bound)
            if run.point is None or run.end in DOUBTFUL:
                self._report(run, run.end.value)
                return self._end_without_point(run.end)

            checks = flat.auditor.checks(run.point, of_twins=True)
            low = self._understated(checks, self.tol / 2)
            repaired, best = incumbents.consider(run), incumbents.strict
            self._report(run, f"{len(low)} too low")
            if run.end is not End.SOLVED:
                return run.end
            # A cost that is too low does no harm if the true one suits the host just as well.
            closed = closes_gap(best, node.bound, self.tol)
            if best and closed and (not low or flat.is_lazy or best.objective <= run.objective):
                return End.SOLVED
            if best and best.objective - node.bound < incumbents.absolute_gap:
                return End.SOLVED

            has_new_rows, to_branch_on = self._separate(low, run)
            if has_new_rows:
                continue
            if closed:
                return End.SOLVED
            if to_branch_on:
                return self._relaxations.radii.children(node, to_branch_on)
            if outcome := self._rescue_node(node, settings, run, repaired, checks):
                return outcome
        self.reason = f"there was no proof after {self._most_rounds} rounds"
        return End.OTHER_LIMIT

    def _rescue_node(
        self, node: Node, settings: NodeSettings, run: Run, repaired: Run, checks: Sequence[Check]
    ) -> End | list[Node] | None:
        """No cut is violated, yet the gap is open. Returns None if the node gets another round."""
        rescue = self._rescue
        nearly_closed = closes_gap(self.incumbents.loose, node.bound, self.tol)
        if not nearly_closed and sum(check.part.focus(check) for check in checks):
            self._flat.assemble()
            return None
        if not nearly_closed and (children := rescue.branch_on_big_m(run, node)):
            return children
        wants_cuts = rescue.wants_finer_cuts(run, node, settings, nearly_closed=nearly_closed)
        low = self._understated(checks, 1e-13)
        if wants_cuts and self._add_cuts(low, low, run):
            return None
        if nearly_closed:
            return End.SOLVED
        reason, tries_again = rescue.adjust_settings(run, repaired, node, settings)
        self.reason = reason or self.reason
        return None if tries_again else End.SOLVED

    def _understated(self, checks: Sequence[Check], share: float) -> list[Check]:
        """The blocks whose cost is too low by more than this share, and than big-Ms explain."""
        noise = dict(zip(self._flat.parts, self._relaxations.noise, strict=True))
        return [
            check
            for check in checks
            if check.understated(share, 2 * noise[check.part]) or check.short_distances(share).any()
        ]

    def _separate(self, low: Sequence[Check], run: Run) -> tuple[bool, Check | None]:
        """Cut off the run's point. Returns whether rows were added, and a radius to branch on."""
        assert run.point is not None
        flat, radii = self._flat, self._relaxations.radii
        flat.columns.load(run.point)
        newly_covered = radii.watch()
        of_cost = [c for c in low if not c.part.distances or c.understated(self.tol / 2)]
        lazy = flat.auditor.mattering([c for c in of_cost if c.part.own.is_lazy], run.point)
        to_cut, to_branch_on = radii.cut_or_branch(
            [c for c in of_cost if not c.part.own.is_lazy] + lazy
        )
        has_cuts = self._add_cuts([c for c in to_cut if c.part not in newly_covered], low, run)
        return has_cuts or bool(newly_covered), to_branch_on

    def _add_cuts(self, of_cost: Sequence[Check], of_distances: Sequence[Check], run: Run) -> bool:
        """Make these blocks exact at the run's point. Returns whether any of them changed."""
        assert run.point is not None
        self._flat.columns.load(run.point)
        refined = [check.part.refine_distances(check) for check in of_distances]
        refined += [check.part.refine(check) for check in of_cost]
        if any(refined):
            self._flat.assemble()
        return any(refined)

    def _end_without_point(self, end: End) -> End:
        """How a node ends if its relaxation gave no point. A failure may leave it unproved."""
        if end is End.FAILED:
            failure = f"{self.solver_name} failed on the scaled model"
            self.reason = self._relaxations.failure or self.reason or failure
            if self.incumbents.loose is None:
                raise SolverError(self.reason)
        if end in (End.UNBOUNDED, End.INFEASIBLE_OR_UNBOUNDED):
            return End.UNBOUNDED
        return end if end in (End.TIME_LIMIT, End.OTHER_LIMIT) else End.SOLVED

    def _report(self, run: Run, remark: str) -> None:
        self._log.record(run, remark, self.incumbents.loose, self.bound)
