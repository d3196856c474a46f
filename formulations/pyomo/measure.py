"""The adversary's problem for given positions: an LP whose variables are the measure.

maximise  Σ distance[g] mass[g]
subject to  Σ mass = 1,   Σ g mass = 0,   Σ g² mass <= v      (g is measured from the mean)
"""

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike

from formulations.aliases import Block
from formulations.blocks.algebra import linear
from locmodels import InputError, Policy, RobustPosition
from locmodels.algorithms.numerics.breakpoints import with_points
from locmodels.problems.robust.grid import AdversaryGrid


def worst_case_model(problem: RobustPosition, x: ArrayLike | Policy, *, grid: int = 101) -> Block:
    """Build the adversary's LP, whose optimum is the worst case of given positions.

    The LP is exact unless `max_variance` binds, and then its optimum is a lower bound.

    Parameters
    ----------
    problem : RobustPosition
        A problem on a line.
    x : array or Policy
        The positions of the units, or a random policy.
    grid : int
        How many evenly spaced points the incident may be at. The peaks of the distance are added.

    Returns
    -------
    ConcreteModel
        `mass[i]` is the probability of an incident at `point[i]`, and `expected_distance` is the
        objective.

    Examples
    --------
    >>> model = worst_case_model(RobustPosition(0.5, units=2), [0.25, 0.75], grid=5)
    >>> _ = pyo.SolverFactory("highs").solve(model)
    >>> pyo.value(model.expected_distance)
    0.25
    """
    if not isinstance(problem, RobustPosition) or len(problem.axes) > 1:
        raise InputError("worst_case_model takes a RobustPosition on a line")
    mesh = AdversaryGrid.even(problem, problem.axes[0], grid)
    corners, heights, _ = problem.certificate(x)
    points = with_points(mesh.points, corners / mesh.unit)
    model = pyo.ConcreteModel(name="worst case")
    index = range(len(points))
    model.point = pyo.Param(index, initialize=dict(enumerate(mesh.unscaled(points).tolist())))
    model.mass = pyo.Var(index, bounds=(0, 1))
    mass = list(model.mass.values())
    model.is_a_distribution = pyo.Constraint(expr=pyo.quicksum(mass) == 1)
    model.mean_is_known = pyo.Constraint(expr=linear(points, mass) == 0)
    if mesh.variance is not None:
        model.variance_is_capped = pyo.Constraint(expr=linear(points**2, mass) <= mesh.variance)
    distances = np.interp(points * mesh.unit, corners, heights)
    model.expected_distance = pyo.Objective(expr=linear(distances, mass), sense=pyo.maximize)
    return model
