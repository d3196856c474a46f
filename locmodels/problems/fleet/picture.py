"""A picture with a lane for each road: its incidents, and below them its numbered units."""

import numpy as np
from matplotlib.axes import Axes

from locmodels.core.solution import Solution
from locmodels.problems.fleet.problem import PatrolFleet
from locmodels.problems.fleet.roads import OnRoads
from locmodels.report.style import ANSWER, CURVE, DEMAND, legend

_BINS, _MOST_NUMBERS, _MOST_NAMES = 150, 60, 30


def draw(problem: OnRoads, solution: Solution, ax: Axes) -> None:
    units, roads = problem.workloads(solution.x), problem.roads
    ends = [end for unit in units for end in (unit.start, unit.end)]
    ends += [end for road in roads for end in road.extent]
    margin = 0 if max(ends) > min(ends) else max(1.0, 1e-6 * abs(ends[0]))
    edges = np.linspace(min(ends) - margin, max(ends) + margin, _BINS + 1)
    for lane, road in enumerate(roads):
        heights = np.histogram(road.positions, edges, weights=road.shares)[0]
        heights = 0.7 * heights / (heights.max() or 1) - lane
        label = "incidents, each road to its own scale" if len(roads) > 1 else "incidents"
        label = label if lane == 0 else ""
        ax.stairs(heights, edges, baseline=-lane, fill=True, color=DEMAND, label=label)
    lanes = {road.name: -lane - 0.05 for lane, road in enumerate(roads)}
    what = "patrols" if isinstance(problem, PatrolFleet) else "beats"
    for unit in units:
        number, level = unit.number, lanes[unit.road]
        colour = (CURVE, ANSWER)[number % 2]
        (line,) = ax.plot([unit.start, unit.end], [level] * 2, "|-", color=colour, linewidth=4)
        line.set(solid_capstyle="butt", markersize=9, label=what if number == 1 else "")
        if len(units) <= _MOST_NUMBERS:
            place = (unit.start + unit.end) / 2, level
            text = ax.annotate(str(number), place, (0, -7), textcoords="offset points")
            text.set(ha="center", va="top", fontsize="small", color=colour)
    named = roads[:: 1 + len(roads) // _MOST_NAMES] if problem.road_numbers is not None else ()
    names = [str(road.name) for road in named]
    ax.set_yticks([lanes[road.name] for road in named], names, parse_math=False)
    ax.set(xlabel="position", ylim=(0.85 - len(roads) - 0.1 * (len(roads) > 1), 0.75))
    legend(ax)
