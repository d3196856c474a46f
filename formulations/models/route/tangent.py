"""`tangent`: the outer approximation of a straight route's cost (Foul) by its tangents.

    cost >= f(t) + f'(t) (intercept - t)      for each contact point t

With a given slope the cost `f` is convex in the intercept, exactly as for a patrol. A route whose
slope is free gets the model of `free_slope.py`.
"""

from formulations.aliases import Block
from formulations.blocks.formulation import Formulation
from formulations.models.route.frames import with_slope
from formulations.models.route.free_slope import FreeSlope
from formulations.models.tangents import write_tangents
from locmodels import InputError, Route
from locmodels.algorithms.numerics.tangents import Tangents
from locmodels.extension import Floats
from locmodels.support import checks

_FAR = 1000  # in typical distances from the mean


class RouteTangents(Formulation):
    @classmethod
    def embedded(cls, problem: Route, tol: float | None, **box: object) -> Formulation:
        return (FreeSlope if problem.slope is None else cls)(problem, tol, **box)

    def __init__(
        self, problem: Route, tol: float | None, slopes: object = None, intercepts: object = None
    ) -> None:
        if slopes is not None:
            raise InputError("slopes applies only to a Route whose slope is free")
        curve = problem.curve
        # Tangents can follow a parabola only so far, and far out only to a relative error.
        wide = intercepts is None and not curve.asymptotes()
        if wide:
            intercepts = curve.frame().x(-_FAR), curve.frame().x(_FAR)
        if intercepts is not None:
            curve = curve.confined(*checks.interval(intercepts, "intercepts"))
        self._tangents = Tangents.within(curve, tol, local=wide)
        self.frame, self.x_range = with_slope(problem, curve)
        self.cost_range, self.error_bound = self._tangents.cost_range(), self._tangents.error

    def write(self, rows: Block, block: Block) -> None:
        write_tangents(rows, self._tangents, block.x_scaled[1], block.cost_scaled)

    def extend(self, rows: Block, block: Block) -> bool:
        self.write(rows, block)
        return True

    def refine(self, rows: Block, block: Block, x: Floats) -> bool:
        return self._tangents.add(float(x[1]))
