"""The `cvxpy:` methods that have a loop of their own. Each is the Pyomo one, over the bridge."""

from functools import partial

from formulations.cvxpy import bridged_methods
from formulations.models import tangents
from formulations.models.fleet.flow import Flow
from formulations.models.fleet.grid import solve_on_grid

solve_by_tangents = partial(tangents.solve, engine=bridged_methods.BridgeEngine)
solve_fleet_anywhere = partial(solve_on_grid, partial(bridged_methods.solve_alone, Flow))
