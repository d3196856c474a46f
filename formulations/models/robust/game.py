"""`game`: the best random policy against an adversary on a grid, as the LP of a zero-sum game.

    minimise  α + γ v
    subject to  Σ presence = units,   Σ_s serves[g, s] = 1,   serves[g, s] <= presence[s]
                α + β g + γ g² >= Σ_s |g - s| serves[g, s]

`presence[s]` is the average number of units at `s`. On a line, every such profile comes from a
policy with these expected distances. A best reply to the adversary stands on its grid, so only
the adversary is restricted, and the value is a lower bound. The model cannot be embedded. The
problem is problem (10) of Puerto and Rodríguez-Chía.
"""

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block
from formulations.blocks.algebra import constraints, linear
from formulations.driver import solve_to_tol
from formulations.magnitudes import Magnitudes
from formulations.pyomo.standalone import PyomoModel
from locmodels import Answer, Policy, RobustPosition, Settings
from locmodels.extension import Frame
from locmodels.problems.robust.grid import AdversaryGrid
from locmodels.problems.robust.policy import systematic_policy
from locmodels.support import limits

_DEFAULT_GRID = 61
_LARGEST_GRID = 1_000


def game_model(problem: RobustPosition, size: int | None = None) -> tuple[Block, AdversaryGrid]:
    grid = AdversaryGrid.even(problem, problem.axes[0], _DEFAULT_GRID if size is None else size)
    limits.require_at_most(size or 0, _LARGEST_GRID, "grid", "use the specialized method")
    points, index = grid.points, range(len(grid.points))
    m = pyo.ConcreteModel(name="game")
    m.presence = pyo.Var(index, bounds=(0, None))
    m.serves = pyo.Var(index, index, bounds=(0, 1))
    m.alpha, m.beta = pyo.Var(), pyo.Var()
    m.gamma = pyo.Var(bounds=(0, 0 if grid.variance is None else None))
    m.all_units_placed = pyo.Constraint(expr=pyo.quicksum(m.presence.values()) == problem.units)
    constraints(m, "is_served", (pyo.quicksum(m.serves[g, s] for s in index) == 1 for g in index))
    constraints(m, "unit_is_there", (share <= m.presence[s] for (_, s), share in m.serves.items()))
    constraints(
        m,
        "majorant_covers",
        (
            m.alpha + u * m.beta + u * u * m.gamma
            >= linear(np.abs(points - u), (m.serves[g, s] for s in index))
            for g, u in enumerate(points.tolist())
        ),
    )
    m.cost = pyo.Objective(expr=m.alpha + (grid.variance or 0) * m.gamma)
    return m, grid


def whole_model(problem: RobustPosition) -> Block:
    model, grid = game_model(problem)
    model.cost.set_value(grid.unit * model.cost.expr)
    return model


def solve(problem: RobustPosition, settings: Settings) -> Answer:
    def build() -> PyomoModel:
        model, grid = game_model(problem, settings.options.get("grid"))

        def read() -> Policy:
            presence = np.array([variable.value for variable in model.presence.values()])
            return systematic_policy(grid.unscaled(grid.points), presence, problem.units)

        return PyomoModel(model, Magnitudes(Frame(cost_unit=grid.unit)), settings, read)

    return solve_to_tol(problem, settings, build, discretised=True)
