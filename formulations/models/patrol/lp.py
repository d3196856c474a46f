"""`lp`: the exact patrol centre as a median, found by a continuous knapsack LP.

    minimise  Σ k fill[k]      subject to  Σ fill[k] = 1/2,  0 <= fill[k] <= mass[k]

The centre is a median of `A - U`, the incident's position less the patrol's uniform offset
(Carrizosa, Muñoz-Márquez and Puerto, Theorem 3). The LP fills the pieces of that distribution from
the left, and the centre is where it stops. Its objective is not the cost, so it cannot be embedded.
Many pieces are first merged into runs, and the next LP splits the run in which the filling stops.
"""

from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block
from formulations.blocks.algebra import linear
from formulations.driver import Stopwatch, answer_from, run
from formulations.magnitudes import Magnitudes
from formulations.pyomo.standalone import PyomoModel
from locmodels import Answer, Patrol, Settings
from locmodels.algorithms.distributions.points import WeightedPoints
from locmodels.extension import Floats

_RUNS = 200
_TRACE = 1e-8  # of a run of average mass: a solver leaves this much where it means nothing


class Pieces(NamedTuple):
    """The distribution of `A - U`. Each piece has `mass` spread evenly over [start, stop]."""

    start: Floats
    stop: Floats
    mass: Floats


def pieces_of(problem: Patrol) -> Pieces:
    """The pieces that hold any mass, from left to right."""
    assert isinstance(problem.distribution, WeightedPoints)
    (positions, probabilities), half_length = problem.distribution.distinct, problem.half_length
    # Measured from the middle of the data, so that a far origin does not blur the knots.
    origin = float(positions[len(positions) // 2])
    opens, closes = positions - origin - half_length, positions - origin + half_length
    knots = np.union1d(opens, closes)
    first, last, size = knots.searchsorted(opens), knots.searchsorted(closes), len(knots)
    spread = last > first
    density = np.where(spread, probabilities, 0) / np.where(spread, closes - opens, 1)
    densities = (np.bincount(first, density, size) - np.bincount(last, density, size)).cumsum()
    # Between clusters the running sum should be zero; counting says so without rounding.
    overlap = (np.bincount(first, minlength=size) - np.bincount(last, minlength=size)).cumsum()
    mass = np.zeros(2 * size - 1)
    mass[0::2] = np.bincount(first, np.where(spread, 0, probabilities), size)
    mass[1::2] = np.where(overlap > 0, densities, 0)[:-1] * np.diff(knots)
    ends, held = origin + np.repeat(knots, 2), mass > 0
    return Pieces(ends[:-1][held], ends[1:][held], mass[held])


def filling_model(masses: Floats, wanted: float) -> Block:
    model = pyo.ConcreteModel(name="patrol")
    model.fill = pyo.Var(range(len(masses)))
    for variable, mass in zip(model.fill.values(), masses.tolist(), strict=True):
        variable.bounds = 0, mass
    model.half_of_the_mass = pyo.Constraint(expr=pyo.quicksum(model.fill.values()) == wanted)
    model.price = pyo.Objective(expr=linear(np.arange(1.0, len(masses) + 1), model.fill.values()))
    return model


def whole_model(problem: Patrol) -> Block:
    masses = pieces_of(problem).mass
    return filling_model(masses * len(masses), masses.sum() * len(masses) / 2)


def solve(problem: Patrol, settings: Settings) -> Answer:
    building = Stopwatch()
    with building.running():
        start, stop, mass = pieces_of(problem)
    first, last, share = 0, len(mass), 0.5
    while True:
        with building.running():
            edges = np.unique(np.linspace(first, last, _RUNS + 1).astype(int))
            runs = np.add.reduceat(mass[:last], edges[:-1])
            runs *= len(runs) / runs.sum()
            lp = filling_model(runs, share * runs.sum())
            model = PyomoModel(
                lp,
                Magnitudes(),
                settings,
                lp.fill.extract_values,
                bounds_cost=False,
            )
        result = run(model, settings, 0.0)
        if result.timed_out:
            return answer_from(model, building, None, 0.0, timed_out=True)
        filled = np.array(list(result.x.values())).clip(0, runs)
        end = int(np.flatnonzero(filled > _TRACE).max(initial=0))
        first, last, share = edges[end], edges[end + 1], filled[end] / runs[end]
        if last - first == 1:
            centre = start[first] + share * (stop[first] - start[first])
            return answer_from(model, building, problem.curve.clip(centre), 0.0)
