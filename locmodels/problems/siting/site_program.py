"""A siting problem's feasible plans as a MILP in arrays, to which a method adds its objective.

Every coefficient of the constraints is a small integer, so HiGHS's verdict of infeasibility does
not hang on a tolerance. Covering rows are added only for customers whom a solution leaves out.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from locmodels.algorithms import highs
from locmodels.algorithms.numerics.knapsack import Knapsack
from locmodels.algorithms.optimality import OptimalityTest, are_whole
from locmodels.algorithms.set_cover.decision import maximal_rows
from locmodels.core.method import Settings
from locmodels.problems.siting.choice import SiteChoice
from locmodels.problems.siting.coverage import IsNear, coverage, up_to
from locmodels.support.aliases import Booleans, Floats, Integers, Sparse
from locmodels.support.errors import SolverError

_ALL_AT_ONCE = 4_000_000  # pairs; an optimisation of this size gets every covering row at the start
_RESCALE_BELOW = 1e-2  # of the cost for which the objective was scaled


class Found(NamedTuple):
    """`chosen` holds positions among all sites, or is None if no plan was found."""

    chosen: Integers | None
    bound: float
    """A lower bound on the cost. It is infinite if there is no plan."""


class SiteProgram:
    """`sites` are the columns of the candidates. `watched` customers start with covering rows."""

    def __init__(
        self, problem: SiteChoice, settings: Settings, watched: Integers | None = None
    ) -> None:
        self._problem, self._settings, self._highs = problem, settings, highs.empty_model()
        self._highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
        self._highs.setOptionValue("mip_abs_gap", 0.0)
        self._is_impossible, self._needs = False, list[IsNear]()
        self.has_covers = False
        """Set it if the caller's own rows cover everyone within the radius."""
        self.watched = problem.candidates[:0] if watched is None else watched
        candidates, most = problem.candidates, problem.units_per_site
        self.sites = self.add_columns(np.full(len(candidates), most), integer=True)
        fewest = problem.p if problem.opens_exactly_p else 0
        self.add_rows(np.ones((1, len(candidates))), self.sites, fewest, problem.p)
        if problem.budget_knapsack:
            self._add_knapsack(problem.budget_knapsack.among(candidates), self.sites, most)
        if keep := problem.site_restrictions.keep:
            closed = self.closed_sites()
            self.add_rows(np.ones((1, len(closed))), closed, 0, len(closed) - keep)
        if problem.required_reach < math.inf:
            self.require(up_to(problem.required_reach))
        if problem.share_knapsack:
            self.require_share(up_to(problem.reach))

    def add_columns(self, uppers: Floats, *, integer: bool = False) -> Integers:
        """Add variables from zero up to these bounds, and return their numbers."""
        columns = self._highs.getNumCol() + np.arange(count := len(uppers))
        self._highs.addVars(count, np.zeros(count), uppers.astype(float))
        if integer:
            kinds = np.ones(count, dtype=np.uint8)
            self._highs.changeColsIntegrality(count, columns.astype(np.int32), kinds)
        return columns

    def add_rows(
        self, matrix: Floats | Sparse, columns: Integers, low: float | Floats, high: float | Floats
    ) -> None:
        rows = sparse.csr_array(matrix)
        lows, uppers = (np.zeros(rows.shape[0]) + side for side in (low, high))
        is_empty = np.diff(rows.indptr) == 0
        self._is_impossible |= bool((is_empty & ((lows > 0) | (uppers < 0))).any())
        starts, used = rows.indptr[:-1], columns[rows.indices]
        highs.add_rows(self._highs, (lows, uppers), starts, used, rows.data)

    def shortfalls(self, matrix: Sparse, wanted: Integers, needed: Booleans | int = 0) -> Integers:
        """For each row, `wanted` columns from 0 to 1, which make up the units that it lacks.

        The `needed` units come first, and cannot be made up.
        """
        missing = self.add_columns(np.ones(wanted.sum()))
        own = np.ones(len(missing)), np.arange(len(missing)), np.append(0, wanted.cumsum())
        whole = sparse.hstack([matrix, sparse.csr_array(own, shape=(len(wanted), len(missing)))])
        self.add_rows(whole, np.append(self.sites, missing), 1.0 * wanted + needed, np.inf)
        return missing

    def closed_sites(self) -> Integers:
        """A column for each current site, which is 1 if that closes."""
        current = self._problem.candidates.searchsorted(self._problem.site_restrictions.current)
        picks = sparse.eye_array(len(self.sites), format="csr")[current]
        return self.shortfalls(picks, np.ones(len(current), dtype=np.intp))

    def uncovered(self, is_near: IsNear, amounts: Floats) -> tuple[Integers, Floats]:
        """A column for each group of customers that may be left out, and the group's amount."""
        customers = self._problem.with_demand[amounts[self._problem.with_demand] > 0]
        found = coverage(self._problem, customers, is_near)
        needy = np.flatnonzero(found.from_existing == 0)
        columns = self.shortfalls(found.matrix[needy], np.ones(len(needy), dtype=np.intp))
        return columns, found.totals(amounts[customers])[needy]

    def require(self, is_near: IsNear) -> None:
        """Every customer with demand needs an open site that is near."""
        self._needs.append(is_near)
        self._add_covers(is_near, self.watched)

    def require_share(self, is_near: IsNear) -> None:
        """The problem's share of the demand needs an open site that is near."""
        left_out = self._problem.share_knapsack
        assert left_out
        columns, sizes = self.uncovered(is_near, left_out.sizes)
        self._add_knapsack(Knapsack(np.minimum(sizes, left_out.room + 1), left_out.room), columns)

    def _add_covers(self, is_near: IsNear, customers: Integers) -> None:
        found = coverage(self._problem, customers, is_near)
        rows = found.matrix[np.flatnonzero(found.from_existing == 0)]
        if rows.shape[0] > 1 and math.prod(rows.shape) <= _ALL_AT_ONCE:
            covers = rows.toarray() > 0
            rows = rows[maximal_rows(~covers)]  # a row that contains another is implied by it
        self.add_rows(rows, self.sites, 1, np.inf)

    def _add_knapsack(self, knapsack: Knapsack, columns: Integers, most: int = 1) -> None:
        matrix, sides, most_carries = knapsack.digit_rows(most)
        carries = self.add_columns(most_carries, integer=True)
        self.add_rows(matrix, np.append(columns, carries), -np.inf, sides)

    def branch_early(self) -> None:
        """On a small covering problem, branching beats HiGHS's heuristics and restarts."""
        for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
            self._highs.setOptionValue(f"mip_heuristic_run_{name}", False)
        self._highs.setOptionValue("mip_allow_restart", False)
        self._highs.setOptionValue("mip_pscost_minreliable", 0)
        self._highs.setOptionValue("mip_pool_soft_limit", 1)

    def any_plan(self) -> Found:
        return self._solve(None)

    def minimise(
        self,
        columns: Integers,
        costs: Floats,
        cost_of: Callable[[Integers], float],
        start: Integers | None,
        constant: float = 0.0,
    ) -> Found:
        """Minimise `constant` plus `costs` times the `columns`, from any feasible `start`.

        No cost may be negative. `cost_of` gives a plan's true cost, which the sum must not exceed.
        """
        problem = self._problem
        if (
            self._needs
            and not self.has_covers
            and math.prod(problem.distances.shape) <= _ALL_AT_ONCE
        ):
            self._watch(np.setdiff1d(problem.with_demand, self.watched))
        if start is None and (start := (first := self.any_plan()).chosen) is None:
            return first
        upper, bound = cost_of(start), constant
        test = OptimalityTest(self._settings.tol, are_whole(np.append(costs, constant)))
        self._highs.setOptionValue(
            "mip_rel_gap", max(test.slack, min(self._settings.tol / 4, 1e-7))
        )
        while bound < test.cutoff(upper) and self._settings.seconds_left():
            # A cost above the incumbent's rules a column out just as well when it is capped.
            scale, unit = upper, highs.unit_for(upper, whole=test.whole)
            scaled = np.minimum(costs, 2 * upper) / unit
            self._highs.changeColsCost(len(columns), columns.astype(np.int32), scaled)
            self._highs.changeObjectiveOffset(constant / unit)
            chosen, least = self._solve(start)
            if chosen is not None and (cost := cost_of(chosen)) < upper:
                start, upper = chosen, cost
            if upper >= _RESCALE_BELOW * scale:
                # A bound above a known plan shows that the solver erred.
                bound = max(bound, least * unit) if least * unit <= upper * (1 + 1e-7) else bound
                break
        return Found(start, min(test.rounded(bound), upper))

    def _solve(self, start: Integers | None) -> Found:
        problem, bound = self._problem, -math.inf
        while not self._is_impossible:
            chosen, least = self._run(start)
            if chosen is None:
                return Found(None, max(bound, least))
            bound, (distances, site) = max(bound, least), problem.served(chosen)
            is_met = [is_near(distances, problem.with_demand) for is_near in self._needs]
            if not len(far := np.flatnonzero(~np.all(is_met, axis=0))):
                if not problem.is_feasible_choice(chosen):
                    raise SolverError("HiGHS returned sites that break the problem's limits")
                return Found(chosen, bound)
            far = far[distances[far].argsort()[::-1]]
            # Each site's farthest customer is enough, as the others would give much the same row.
            self._watch(problem.with_demand[far[np.unique(site[far], return_index=True)[1]]])
        return Found(None, math.inf)

    def _watch(self, customers: Integers) -> None:
        self.watched = np.append(self.watched, customers)
        for is_near in self._needs:
            self._add_covers(is_near, customers)

    def _run(self, start: Integers | None) -> Found:
        candidates = self._problem.candidates
        if not self._highs.getNumCol():
            return Found(candidates, 0.0)
        if start is not None:
            counts = np.bincount(candidates.searchsorted(start), minlength=len(candidates))
            highs.set_start(self._highs, counts.astype(float))
        status, info = highs.run(self._highs, self._settings).name, self._highs.getInfo()
        if status == "kInfeasible":
            return Found(None, math.inf)
        if status not in ("kOptimal", "kTimeLimit"):
            raise SolverError(f"HiGHS ended with the status {status.removeprefix('k')}")
        if not (info.valid and info.primal_solution_status == highs.FEASIBLE):
            return Found(None, -math.inf)
        counts = highs.point(self._highs)[self.sites].round().astype(np.intp)
        bound = info.mip_dual_bound if len(candidates) else info.objective_function_value
        return Found(candidates.repeat(counts), float(bound))
