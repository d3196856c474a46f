"""`tangent`: the outer approximation of a patrol's convex cost by its tangents. An LP.

    cost >= f(t) + f'(t) (x - t)      for each contact point t

The cost `f` is that of Carrizosa, Muñoz-Márquez and Puerto. The number of rows depends on the
error allowed, and not on the demand. Refining adds the tangent at the solution (Kelley, 1960).
"""

from formulations.aliases import Block
from formulations.blocks.formulation import Formulation
from formulations.models.tangents import write_tangents
from locmodels import Patrol
from locmodels.algorithms.numerics.tangents import Tangents


class PatrolTangents(Formulation):
    def __init__(self, problem: Patrol, tol: float | None) -> None:
        self._tangents = tangents = Tangents.within(problem.curve, tol)
        self.frame, self.error_bound = tangents.frame, tangents.error
        self.x_range = tangents.curve.lower, tangents.curve.upper
        self.cost_range = tangents.cost_range()

    def write(self, rows: Block, block: Block) -> None:
        write_tangents(rows, self._tangents, block.x_scaled, block.cost_scaled)

    def extend(self, rows: Block, block: Block) -> bool:
        self.write(rows, block)
        return True

    def refine(self, rows: Block, block: Block, x: float) -> bool:
        return self._tangents.add(x)
