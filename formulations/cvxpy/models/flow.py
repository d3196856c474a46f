"""Fleets and beats, by the model of `formulations.models.fleet.flow`."""

from functools import partial

import cvxpy as cp

from formulations.cvxpy.formulation import Epigraph, Formulation
from formulations.cvxpy.models.siting import choice
from formulations.cvxpy.standalone import solve_alone
from formulations.models.fleet.arcs import FlowData
from formulations.models.fleet.grid import solve_on_grid


class Flow(FlowData, Formulation):
    def epigraph(self, x: cp.Expression) -> Epigraph:
        flow = cp.Variable(len(self.costs), nonneg=True)
        rows = [self.balance @ flow == self.supply, self.entering @ flow == x]
        return self.costs @ flow, rows + choice(x, self.most + self.surplus)


solve_anywhere = partial(solve_on_grid, partial(solve_alone, Flow))
