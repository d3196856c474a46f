import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest

import locmodels as lm
from locmodels import Answer, Method

TABLE = np.random.default_rng(0).integers(1, 50, (12, 8))
GRID = nx.grid_2d_graph(3, 4)
nx.set_edge_attributes(GRID, dict(zip(GRID.edges, TABLE.flat, strict=False)), "length")


@pytest.mark.parametrize(
    "make",
    [
        lambda p: lm.PCenter(TABLE, p, existing=[0]),
        lambda p: lm.PMedian(TABLE, p),
        lambda p: lm.MaxCover(TABLE, 9, p),
        lambda p: lm.NetworkCenter(GRID, p=p),
        lambda p: lm.NetworkCenter(GRID, p=p, sites="nodes", existing=[(0, 0)]),
        lambda p: lm.RobustPosition(0.3, units=p),
    ],
)
def test_each_count_is_as_if_it_were_solved_alone(make):
    found = lm.tradeoff(make(4))
    assert list(found) == [1, 2, 3, 4]
    for count, solution in found.items():
        assert solution.status == "optimal"
        assert solution.objective == make(count).evaluate(solution.x)
        assert solution.objective == pytest.approx(lm.solve(make(count)).objective, rel=1e-8)


def test_counts_that_cannot_serve_everyone_are_left_out():
    apart = np.where(np.eye(3), 1, np.inf)
    assert list(lm.tradeoff(lm.PMedian(apart, 4))) == [3, 4]
    assert list(lm.tradeoff(lm.NetworkCenter(nx.empty_graph(2), p=3))) == [2, 3]
    assert list(lm.tradeoff(lm.Beats([1], range(10), 4, longest=4))) == [3, 4]


@pytest.mark.usefixtures("clean_registry")
def test_an_unproved_count_learns_from_its_neighbours():
    def run(problem, settings):
        return Answer([7], timed_out=True) if problem.p == 2 else Answer(*exact[problem.p])

    problem = lm.PMedian(TABLE, 3)
    exact = {p: (each.x, each.bound) for p, each in lm.tradeoff(problem).items()}
    lm.register(Method("patchy", lm.PMedian, run))
    found = lm.tradeoff(problem, "patchy")
    assert (found[2].x, found[2].bound, found[2].status) == (found[1].x, exact[3][1], "time_limit")
    assert found[2].assignment == found[1].assignment
    ax = lm.plot(problem, found)
    plt.close(ax.figure)
    assert ax.lines[0].get_ydata().tolist() == found.to_frame().objective.tolist()


def test_it_prints_as_a_table():
    lines = repr(lm.tradeoff(lm.PatrolFleet([0, 4, 10], 0, 3))).splitlines()
    assert [line.split()[:3] for line in lines[::2]] == [
        ["units", "objective", "saves"],
        ["2", "1.333333333", "2"],
    ]


@pytest.mark.parametrize("problem", [lm.SetCover(TABLE, 50), lm.Patrol([1], 1)], ids=repr)
def test_it_needs_a_count(problem):
    with pytest.raises(lm.InputError, match="no number of units"):
        lm.tradeoff(problem)
