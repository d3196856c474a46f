"""The rows of a siting problem's budget, moves and share, for any of its formulations.

    within_budget:   Σ_j price[j] open[j] <= budget
    within_moves:    Σ_{j current} closes[j] <= moves,    closes[j] + open[j] >= 1
    within_share:    Σ_i demand[i] uncovered[i] <= (1 - share) Σ_i demand[i]

The first and the last are written in whole numbers, as `Knapsack` explains.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from formulations.aliases import Block, Expression, Var
from formulations.blocks.algebra import constraints, linear, numbered, pyo
from locmodels.algorithms.numerics.frame import round_unit
from locmodels.algorithms.numerics.knapsack import Knapsack
from locmodels.problems.siting.base import SitingModel


def write_limits(rows: Block, problem: SitingModel, is_open: Mapping[int, Var]) -> None:
    if problem.opens_exactly_p and is_open:
        rows.reaches_p = pyo.Constraint(expr=pyo.quicksum(is_open.values()) >= problem.p)
    if problem.budget_knapsack:
        budget = problem.budget_knapsack.among(problem.candidates)
        _write(rows, "within_budget", budget, list(is_open.values()), problem.units_per_site)
    if (given := problem.site_restrictions).keep:
        rows.closes = pyo.Var(numbered(given.current.tolist()), bounds=(0, 1))
        relations = (closes + is_open[j] >= 1 for j, closes in rows.closes.items())
        constraints(rows, "stays_or_closes", relations)
        rows.within_moves = pyo.Constraint(expr=pyo.quicksum(rows.closes.values()) <= given.moves)


def write_share(
    rows: Block, block: Block, problem: SitingModel, left_out: Sequence[Expression]
) -> None:
    """`left_out` has a variable for each customer with demand, or 0 if that is always served."""
    spare = problem.share_knapsack
    assert spare
    places = [k for k, each in enumerate(left_out) if not isinstance(each, int)]
    customers, variables = problem.with_demand[places], [left_out[k] for k in places]
    if not (problem.may_split and block.component("assign") is not None):
        _write(rows, "within_share", spare.among(customers), variables, 1)
        return
    # Parts of customers do not add up to whole numbers.
    total = float(problem.amounts.sum())
    body = linear(problem.amounts[customers] / (unit := round_unit(total) / 2**10), variables)
    most = (1 - (problem.site_restrictions.share or 1)) * total / unit
    constraints(rows, "within_share", [body <= most] if problem.amounts[customers].any() else [])


def _write(rows: Block, name: str, knapsack: Knapsack, variables: list[Var], most: int) -> None:
    matrix, sides, most_carries = knapsack.digit_rows(most)
    carries = pyo.Var(numbered(range(len(most_carries))), domain=pyo.NonNegativeIntegers)
    rows.add_component(f"{name}_carry", carries)
    for carry, bound in zip(carries.values(), most_carries.tolist(), strict=True):
        carry.setub(bound)
    every, pairs = [*variables, *carries.values()], zip(matrix, sides.tolist(), strict=True)
    constraints(rows, name, (linear(row, every) <= side for row, side in pairs if np.any(row)))
