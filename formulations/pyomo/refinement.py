"""Solve a host model again and again, tightening its blocks until each one's cost is honest."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.common.util import get_objective

from formulations.pyomo import host
from formulations.pyomo.engine import Engine, Outcome
from formulations.pyomo.stand_ins import fill_in_split, linear_stand_ins
from locmodels import InputError, SolverError

_MOST_ROUNDS = 500
_NOISE = 1e-8  # of a block's cost unit: what the inner solver's tolerances can hide


@dataclass
class _Check:
    """One block at the host's solution."""

    block: Any
    x: Any
    true_cost: float
    allowed: float

    @property
    def claimed(self) -> float:
        return float(pyo.value(self.block.cost))

    @property
    def understated(self) -> bool:
        return self.claimed < self.true_cost - self.allowed

    @property
    def overstated(self) -> bool:
        return self.claimed > self.true_cost + self.allowed


@dataclass
class Refinement:
    """After `run`, `point` holds every variable's value at the incumbent, if there is one."""

    model: Any
    tol: float = 1e-6
    time_limit: float | None = None
    solver: str | None = None
    solver_options: Mapping[str, Any] = field(default_factory=dict)
    tee: Sequence[Any] = ()
    threads: int | None = None

    def __post_init__(self) -> None:
        self.rounds = 0
        self.point: Any = None
        self.multipliers: dict[str, Any] = {}
        self.incumbent: float | None = None
        self.bound: float | None = None
        self._engine = Engine(self.solver, self.solver_options)
        self._deadline = time.perf_counter() + (
            math.inf if self.time_limit is None else self.time_limit
        )
        self._objective = get_objective(self.model)
        self._sense = 1 if self._objective is None else int(self._objective.sense)
        self._blocks = host.location_blocks(self.model)
        for block in self._blocks:
            if not block.built:
                raise InputError(f"{block.name} is empty; call build(problem) first")

    def run(self) -> Any:
        """Refine, and return the termination condition."""
        name = unique_component_name(self.model, "_locmodels")
        self.model.add_component(name, pyo.Block(concrete=True))
        self._scratch = self.model.component(name)
        given = self._blocks
        try:
            with linear_stand_ins(given, self._scratch) as self._blocks:
                self._homes = {
                    id(block): self._home(n, block) for n, block in enumerate(self._blocks)
                }
                termination = self._rounds()
        finally:
            self.model.del_component(name)
        if self.point is not None:
            fill_in_split(given, self.point)
        return termination

    def _home(self, number: int, block: Any) -> tuple[Any, str]:
        """Where the block's refined rows go."""
        if not (block.error_bound and host.in_disjunct(block)):
            return block, "rows"
        # A transformed disjunct takes no new rows. Rows on a block's own scaled variables hold
        # whether it is chosen or not, so they can stand outside.
        block.rewrite(self._scratch, f"rows_{number}")
        return self._scratch, f"rows_{number}"

    def _rounds(self) -> Any:
        while self.rounds < _MOST_ROUNDS:
            outcome = self._solve()
            self.rounds += 1
            if outcome.bound is not None and (outcome.optimal or outcome.timed_out):
                bounds = [outcome.bound] if self.bound is None else [outcome.bound, self.bound]
                self.bound = (max if self._sense > 0 else min)(bounds)
            if outcome.objective is None:
                return outcome.termination
            checks = self._check()
            low = [check for check in checks if check.understated]
            self._log(
                f"round {self.rounds}: objective {outcome.objective:.10g}, {len(low)} too low"
            )
            if not low:
                return self._finish(outcome, checks)
            # A cost that is too low does no harm if the true one suits the host just as well.
            honest = self._with_true_costs([c for c in checks if c.understated or c.overstated])
            if honest and outcome.optimal and self._sense * (honest[0] - outcome.objective) <= 0:
                return self._finish(outcome, checks)
            self._offer(honest)
            refined = [check.block for check in low if self._refine(check)]
            for block in refined:
                block.rewrite(*self._homes[id(block)])
            if not outcome.optimal:
                return outcome.termination
            if not refined:
                return TerminationCondition.minStepLength
        return TerminationCondition.iterationLimit

    def _solve(self) -> Outcome:
        seconds = self._deadline - time.perf_counter()
        return self._engine.solve(
            self.model, self.tol / 4, seconds, tee=self.tee, threads=self.threads
        )

    def _check(self) -> list[_Check]:
        checks = []
        for block in filter(host.is_chosen, self._blocks):
            found = block.problem.assess(x := block.point())
            noise = _NOISE * block._formulation.frame.cost_unit + found.resolution
            allowed = max(self.tol / 2 * abs(found.objective), noise)
            checks.append(_Check(block, x, found.objective, allowed))
        return checks

    def _refine(self, check: _Check) -> bool:
        parent, name = self._homes[id(check.block)]
        return bool(check.block._formulation.refine(parent.component(name), check.block, check.x))

    def _finish(self, outcome: Outcome, checks: list[_Check]) -> Any:
        """No cost is too low. Bring down those that are too high, if the host can bear it."""
        assert outcome.objective is not None
        high = [check for check in checks if check.overstated]
        as_solved = outcome.objective, host.values(self.model)
        honest = self._with_true_costs(checks)
        if high and (honest is None or self._worse(honest[0], outcome.objective, checks)):
            honest = self._with_capped_costs(checks, as_solved[1])
            if honest is None and time.perf_counter() >= self._deadline:
                return TerminationCondition.maxTimeLimit
            if outcome.optimal and (
                honest is None or self._worse(honest[0], outcome.objective, checks)
            ):
                raise SolverError(
                    f"the host rewards a high cost: {high[0].block.name}.cost is "
                    f"{as_solved[1][high[0].block.cost]:.10g}, but the true cost there is "
                    f"{high[0].true_cost:.10g}. "
                    "cost is an epigraph variable, so it may only be minimised or bounded from "
                    "above"
                )
        if outcome.optimal:
            self.incumbent = None  # this round's point is the one that the duals belong to
            self.multipliers = outcome.multipliers()
        self._offer(honest if honest or high else as_solved)
        return outcome.termination

    def _worse(self, objective: float, reported: float, checks: list[_Check]) -> bool:
        allowed = (
            self.tol * abs(reported)
            + sum(check.allowed for check in checks)
            + 1e-9 * (reported == 0)
        )
        return self._sense * (objective - reported) > allowed

    def _with_true_costs(self, checks: list[_Check]) -> tuple[float, Any] | None:
        """The solution with each cost at its true value, if the host's rows allow it."""
        if any(check.block.cost.fixed for check in checks):
            return None
        for check in checks:
            block, cost = check.block, check.true_cost
            block.cost.set_value(cost, skip_validation=True)
            block.cost_scaled.set_value(
                block._formulation.frame.scaled_cost(cost), skip_validation=True
            )
        if not host.own_rows_hold(self.model, self._blocks, self._scratch):
            return None
        objective = 0.0 if self._objective is None else pyo.value(self._objective)
        return objective, host.values(self.model)

    def _with_capped_costs(self, checks: list[_Check], solved: Any) -> tuple[float, Any] | None:
        """Solve again at the same positions, so that whatever depends on the costs can follow."""
        self._scratch.capped = rows = pyo.ConstraintList()
        for check in checks:
            rows.add(check.block.cost <= check.true_cost + check.allowed / 4)
            for variable in check.block._formulation.position_variables(check.block):
                if not variable.fixed:
                    rows.add(variable == solved[variable])
        for switch in host.switches(self._blocks):
            if not switch.fixed:
                rows.add(switch == round(solved[switch]))
        outcome = self._solve()
        return None if outcome.objective is None else (outcome.objective, host.values(self.model))

    def _offer(self, candidate: tuple[float, Any] | None) -> None:
        if candidate and (
            self.incumbent is None or self._sense * (candidate[0] - self.incumbent) < 0
        ):
            self.incumbent, self.point = candidate

    def _log(self, line: str) -> None:
        for stream in self.tee:
            stream.write(f"locmodels: {line}\n")
