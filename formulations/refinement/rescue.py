"""Numerical rescue: what to try when the inner solver's tolerances keep a node from closing.

A run that ends infeasible, unbounded or in failure is repeated with safer settings. If instead no
cut is violated and the gap is still open, the search tries these in order:

1. branch on an integer with a big-M, which becomes a constant once the integer is fixed;
2. add cuts for violations that would normally be too small to matter;
3. rescale the columns, or ask the solver for a smaller gap.
"""

import math

import numpy as np

from formulations.refinement.flat_host import FlatHost
from formulations.refinement.incumbents import STRICT, Incumbents, closes_gap
from formulations.refinement.inner import AnyEngine, Run
from formulations.refinement.matrix.branching import Node, largest_big_m, most_fractional
from formulations.refinement.relaxations import DOUBTFUL, NodeSettings
from formulations.refinement.rewarded_costs import refuse_high_costs
from formulations.solvers.report import End

_MOST_FINE_ROUNDS = 25
_FINE_ROUNDS_IF_NEARLY_CLOSED = 3  # in the hope that a point will pass the strict audit


class Rescue:
    """Finds out why a node's gap is open, and changes its settings or splits it."""

    def __init__(
        self, flat: FlatHost, incumbents: Incumbents, engine: AnyEngine, tol: float
    ) -> None:
        self._flat, self._incumbents, self._engine, self._tol = flat, incumbents, engine, tol

    def repeats_carefully(self, run: Run, settings: NodeSettings) -> bool:
        """Whether the way that `run` ended needs confirming. If so, `settings` become careful."""
        is_unconfirmed = run.end is End.INFEASIBLE and not settings.confirms_infeasibility
        repeats = is_unconfirmed or (run.end in DOUBTFUL and not settings.careful)
        settings.careful |= repeats
        settings.confirms_infeasibility = is_unconfirmed
        return repeats

    def branch_on_big_m(self, run: Run, node: Node) -> list[Node] | None:
        """Split the node on an integer whose large coefficient magnifies the solver's tolerance."""
        assert run.point is not None
        if (column := self._harmful_integer(run, node)) is None:
            return None
        return node.children(column, run.point[column], self._flat.program.box)

    def wants_finer_cuts(
        self, run: Run, node: Node, settings: NodeSettings, *, nearly_closed: bool
    ) -> bool:
        """Whether to spend one more round on cuts that are violated only slightly."""
        settings.fine_rounds += 1
        most = _FINE_ROUNDS_IF_NEARLY_CLOSED if nearly_closed else _MOST_FINE_ROUNDS
        return settings.fine_rounds <= most and not self._solver_explains_gap(run, node)

    def adjust_settings(
        self, run: Run, repaired: Run, node: Node, settings: NodeSettings
    ) -> tuple[str, bool]:
        """The last resort. Returns why the gap is open, and whether another round may help."""
        incumbents, name = self._incumbents, self._engine.name
        if (best := incumbents.loose) and self._margin_explains_gap(run, node):
            if settings.rescalings:  # the first time, the new point and cutoff may be enough
                wanted = self._tol / 8 * abs(best.objective) / run.margin
                settings.zoom = max(settings.zoom * min(wanted, 1), 1e-4)
            reason = f"the objective is too small beside its terms for {name}'s tolerances"
            return reason, _may_rescale(settings, times=3)
        if self._solver_explains_gap(run, node):
            if math.isinf(node.bound):
                # A quadratic objective is solved more finely once it is centred on its point.
                reason = f"{name} gave no bound that holds for this model"
                return reason, _may_rescale(settings, times=2)
            tries_again, settings.gap = settings.gap > 0 and not self._engine.has_own_gap, 0.0
            return f"{name} stopped at a gap above tol", tries_again
        refuse_high_costs(self._flat, incumbents, repaired, self._tol)
        if closes_gap(incumbents.loose, node.bound, self._tol):
            return "", False
        reason = f"{name}'s tolerances keep the blocks from becoming exact"
        if (fault := incumbents.fault).share > STRICT:
            reason = (
                f"with the true costs, {fault.component.name} fails by {fault.share:.1e} of its "
                f"size, and {name}'s tolerances allow no better"
            )
        return reason, _may_rescale(settings, times=1)

    def _harmful_integer(self, run: Run, node: Node) -> int | None:
        """Look in the violated rows, then in the objective, and then for a fractional value."""
        program, best = self._flat.program, self._incumbents.loose
        violated = self._incumbents.violated_rows(run, STRICT / 10)
        violated |= self._incumbents.violated_rows(run, 1e-12) & run.loosened
        column = largest_big_m(program.rows.only_rows(violated), program.integer & run.free)
        if column is None and best and self._margin_explains_gap(run, node):
            costs = np.abs(program.cost) * run.units.unit * run.free
            largest = int(costs.argmax())
            return largest if program.integer[largest] and costs[largest] > best.size else None
        return most_fractional(run.fractions * run.free) if column is None else column

    def _margin_explains_gap(self, run: Run, node: Node) -> bool:
        """Whether much of the gap is the safety margin that was subtracted from the bound."""
        best = self._incumbents.loose
        return best is not None and 3 * run.margin > best.objective - node.bound

    def _solver_explains_gap(self, run: Run, node: Node) -> bool:
        """Whether most of the gap lies between the relaxation's objective and its bound."""
        best = self._incumbents.loose
        return best is not None and run.objective - node.bound > best.objective - run.objective


def _may_rescale(settings: NodeSettings, *, times: int) -> bool:
    """Count one more rescaling. Each round is scaled anew, around the last point."""
    settings.rescalings += 1
    return settings.rescalings <= times
