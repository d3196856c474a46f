"""Linear Pyomo formulations in cvxpy."""

import copy

import cvxpy as cp
import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest

import locmodels as lm
from formulations import declare, testing
from formulations.cvxpy import embed, solve
from formulations.cvxpy.bridge import Translation
from tests.formulations.test_outsiders import MEDIAN, Absolute

pytestmark = pytest.mark.filterwarnings("ignore::formulations.LazyBlockWarning")


def road(*lengths, **keywords):
    graph = nx.Graph()
    for u, v, length in zip("abc", "bcd", lengths, strict=True):
        graph.add_edge(u, v, length=length)
    return lm.NetworkCenter(graph, **keywords)


def test_every_kind_of_row_and_variable_crosses():
    m = pyo.ConcreteModel()
    m.free, m.whole = pyo.Var(), pyo.Var(domain=pyo.Integers, bounds=(None, 7.5))
    m.fixed, m.unused = pyo.Var(initialize=2), pyo.Var(bounds=(3, 3))
    m.fixed.fix()
    m.ranged = pyo.Constraint(expr=(1, m.free - m.whole + 1, 2.5))
    m.equal = pyo.Constraint(expr=m.free + m.whole == m.fixed + 3.25)
    m.aim = pyo.Objective(expr=m.whole + 10)
    shared = cp.Variable((2, 2))
    found = Translation(m, [(shared, [m.free, None, m.fixed, m.unused])])
    assert cp.Problem(cp.Minimize(found.objective), found.constraints).solve("HIGHS") == 12
    found.load()
    assert (m.whole.value, shared.value.tolist()) == (2, [[3.25, 0], [2, 3]])


@pytest.mark.usefixtures("clean_registry")
def test_an_outsiders_pyomo_formulation_needs_no_more_code():
    lm.register(declare("pyomo:own", lm.Patrol, Absolute))
    assert (embed(MEDIAN).formulation, embed(MEDIAN, "own").formulation) == ("huber", "own")
    lm.register(declare("cvxpy:own", lm.Patrol, Absolute))
    testing.check(MEDIAN, "cvxpy:own", points=[-20, 15])


class Squared(Absolute):
    def write(self, rows, block):
        rows.square = pyo.Constraint(expr=block.cost_scaled >= block.x_scaled**2)


@pytest.mark.usefixtures("clean_registry")
@pytest.mark.parametrize("name", ["qp", "squared"])
def test_a_formulation_that_is_not_linear_is_refused(name):
    lm.register(declare("pyomo:squared", lm.Patrol, Squared))
    with pytest.raises(lm.InputError, match="only a linear Pyomo formulation"):
        embed(MEDIAN, name)


def test_the_released_defaults_stay():
    segments = lm.SegmentMinMax([[1], [4]], [[9], [6]], 0, [5])
    assert lm.methods(segments)[1:] == ["pyomo:hull", "pyomo:bigm", "cvxpy:bigm", "cvxpy:hull"]
    assert embed(segments).formulation == "bigm"


@pytest.mark.parametrize("name", ["bigm", "cuts"])
def test_a_centre_on_edges(name):
    part = embed(road(4, 10, 2), name)
    facility = part.facility[0]
    kept_back = facility.offset["c", "b"] >= 7 * facility.on_edge["b", "c"]
    host = cp.Problem(cp.Minimize(part.cost), [*part.constraints, kept_back])
    assert (solve(host, part), part.solution().objective) == pytest.approx((9, 9))
    assert facility.offset["b", "c"].value == pytest.approx(3)
    part.rebuild(road(4, 12, 2), "bigm")
    rows = [*part.constraints, facility.at_node["b"] == 1]
    assert cp.Problem(cp.Minimize(part.cost), rows).solve("HIGHS") == pytest.approx(14)
    with pytest.raises(AttributeError, match="its position is in at_node, on_edge, offset"):
        _ = part.x
    for other in (road(4, 10, 2, p=2), road(4, 10, 2, sites="nodes")):
        with pytest.raises(lm.InputError, match="cannot be rebuilt"):
            part.rebuild(other, "cuts")


@pytest.mark.parametrize("name", ["assignment", "cuts"])
def test_centres_on_nodes(name):
    part = embed(road(4, 10, 2, p=3, sites="nodes"), name)
    rows = [*part.constraints, part.open["b"] == 0, part.units <= 2]
    assert solve(cp.Problem(cp.Minimize(part.cost), rows), part) == 4
    assert (part.nodes, part.at_node.value.sum(), part.open["a"].value) == (list("abcd"), 3, 1)


def test_solving_leaves_the_embedding_as_it_was_built():
    part = embed(lm.PMedian(np.random.default_rng(0).random((9, 5)), 2), "cuts")
    before = copy.deepcopy(part.recipe.pool.levels)
    solve(cp.Problem(cp.Minimize(part.cost), part.constraints), part)
    assert part.recipe.pool.levels == before
