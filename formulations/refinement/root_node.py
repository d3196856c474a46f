"""The root node of a host with lazy blocks: a cutting-plane loop on the continuous relaxation.

Linear programs are cheap, and they find most of the rows before the first MILP is solved.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from formulations.refinement import host
from formulations.refinement.flat_host import FlatHost
from formulations.refinement.inner import Run
from formulations.refinement.lazy_parts import LazyPart
from formulations.refinement.matrix.branching import Node
from formulations.refinement.radius_branching import Radii
from formulations.solvers.report import End
from locmodels.support.aliases import Floats

_MOST_ROUNDS = 200


def cut_relaxation(
    flat: FlatHost, radii: Radii, node: Node, solve: Callable[[], Run]
) -> Floats | None:
    """Add cuts until the fractional point violates none. Returns the last point, if any."""
    wanted = {part: flat.uses_cost(part) or not part.own.is_long_sum for part in _lazy(flat)}
    point = None
    for _ in range(_MOST_ROUNDS):
        if (run := solve()).end is not End.SOLVED or run.point is None:
            break
        node.bound, point = max(node.bound, run.bound), run.point
        flat.columns.load(point)
        watching = radii.watch(fractional=True)
        chosen = (part for part in wanted if host.is_chosen(part.block))
        cut = [part.cut_relaxation(of_cost=wanted[part]) for part in chosen]
        flat.assemble()
        if not (any(cut) or watching):
            break
    return point


def restricted_to_support(flat: FlatHost, point: Floats) -> Node | None:
    """The node in which only the sites that `point` uses may open; None if `point` is integral."""
    places = (each for part in _lazy(flat) for each in part.own.places(part.block))
    columns = flat.columns.numbers(variable for each in places for variable in each)
    values = point[columns]
    if np.abs(values - values.round()).max(initial=0) < 1e-6:
        return None
    return Node(ranges=dict.fromkeys(columns[values < 1e-9].tolist(), (0.0, 0.0)))


def step_deadline(deadline: float) -> float:
    """When to stop a step at the root, so that most of the time is left for the search itself."""
    now = time.perf_counter()
    return now + (deadline - now) / 3 if deadline < math.inf else deadline


def _lazy(flat: FlatHost) -> list[LazyPart]:
    return [part for part in flat.parts if isinstance(part, LazyPart)]
