"""`lp`: the exact patrol centre, by filling half of the mass of `A - U` from the left.

    minimise  Σ k fill[k]      subject to  Σ fill[k] = 1/2,  0 <= fill[k] <= mass[k]

The centre is where the filling stops (Theorem 3). The objective is not the cost, so the model
stands alone. Many pieces are merged into runs first, and the run where filling stops is
opened up by the next LP.
"""

import numpy as np
import pyomo.environ as pyo

from formulations.aliases import Block
from formulations.blocks.formulation import linear
from formulations.driver import Stopwatch, answer_from, run
from formulations.magnitudes import Magnitudes
from formulations.maths.patrol_pieces import Pieces, pieces
from formulations.pyomo.standalone import PyomoModel
from locmodels import Answer, Patrol, Settings
from locmodels.algorithms.distributions.points import WeightedPoints
from locmodels.extension import Floats

_RUNS = 200
_TRACE = 1e-8  # of a run of average mass: a solver leaves this much where it means nothing


def pieces_of(problem: Patrol) -> Pieces:
    assert isinstance(problem.distribution, WeightedPoints)
    return pieces(problem.distribution, problem.half_length)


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
