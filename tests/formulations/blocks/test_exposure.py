"""`expose="distance"` and `expose="assignment"`, under the `locmodels` solver and under HiGHS."""

import json
import pickle
import random
from collections import Counter
from itertools import combinations

import cvxpy as cp
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import locmodels as lm
from formulations.cvxpy import embed
from formulations.pyomo import LocationBlock
from formulations.reporting import solution_at
from tests import exposing_hosts
from tests.formulations.test_siting_formulation import ROWS, made
from tests.paths import DATA

MINUTES = pd.DataFrame(
    [[1, 5, 9], [2, 4, 8], [3, 6, np.inf], [9, 2, 1]],
    ["Ash", "Bay", ("Elm", 2), "Fir"],
    ["Mill", "Ford", "Old"],
)
PEOPLE = dict(zip(MINUTES.index, [10, 20, 30, 0], strict=True))
SOLVERS = ["locmodels", "highs"]


def host(problem, expose, formulation=None):
    m = pyo.ConcreteModel()
    m.b = LocationBlock()
    m.b.build(problem, formulation, expose=expose)
    m.aim = pyo.Objective(expr=m.b.cost)
    return m


def solve(m, solver="locmodels"):
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(m))
    return pyo.value(m.aim)


@pytest.mark.parametrize(
    ("backend", "solver", "seeds"),
    [
        ("pyomo", "highs", range(120)),
        ("cvxpy", "highs", range(120, 150)),
        ("pyomo", "scip", [2044, 2055, 2134, 2281]),
        pytest.param("pyomo", "highs", range(1000, 2000), marks=pytest.mark.slow),
        pytest.param("pyomo", "scip", range(2000, 2150), marks=pytest.mark.slow),
    ],
)
def test_random_hosts_against_enumeration(backend, solver, seeds):
    hosts = (exposing_hosts.draw_host(random.Random(seed)) for seed in seeds)
    verdicts = Counter(each.verdict(backend, solver) for each in hosts)
    assert set(verdicts) <= {"optimal", "infeasible", "unproved"}
    assert verdicts["unproved"] <= 0.02 * len(seeds)
    assert verdicts["optimal"] > len(seeds) / 2


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("split", "cost"), [(False, 180), (True, 160)])
def test_the_hosts_allocation_is_reported_unchanged(solver, split, cost, tmp_path):
    problem = lm.PMedian(MINUTES, 2, weights=PEOPLE, split=split, existing=["Old"])
    m = host(problem, "assignment")
    assert (("Elm", 2), "Old") not in m.b.assign
    m.room = pyo.Constraint(expr=m.b.load["Mill"] <= 40 + 10 * split)
    m = pickle.loads(pickle.dumps(m.clone()))
    assert solve(m, solver) == pytest.approx(cost)
    found = m.b.solution()
    assert found.objective == problem.evaluate(found.x) == pytest.approx(cost)
    assert problem.evaluate(tuple(found.x)) == 140
    assert found.shares["Bay", "Ford"] == pytest.approx(0.5 if split else 1)
    assert found.loads == pytest.approx({j: load.value for j, load in m.b.load.items()})
    assert m.b.distance["Bay"].value == pytest.approx(3 if split else 4)
    assert pickle.loads(pickle.dumps(found)).x.shares == found.shares
    assert json.dumps(found.to_dict())
    units, trips = lm.plan(problem, found).to_frames()
    assert dict(zip(units.name, units.load, strict=True)) == pytest.approx(found.loads)
    assert (trips.weight @ trips.distance, len(trips)) == (pytest.approx(cost), 4 + split)
    lm.plan(problem, found).report(page := tmp_path / "plan.html")
    assert ("part of a solution to a larger model" in page.read_text()) == (solver == "locmodels")
    assert ("not proved" in page.read_text()) == (solver != "locmodels")


def test_a_map_shows_each_trip_of_a_split_allocation():
    homes = [[0, 0], [1, 0], [9, 0]]
    problem = lm.PMedian(lm.Distances.from_points(homes, [[0, 1], [9, 1]]), 2, split=True)
    x = lm.AllocatedSites([0, 1], {(0, 0): 0.5, (0, 1): 0.5, (1, 0): 1, (2, 1): 1})
    ax = lm.plot(problem, solution_at(problem, x, "given"))
    (longest,) = (line for line in ax.lines if "longest" in line.get_label())
    assert longest.get_xydata().tolist() == [[9, 1], [0, 0]]


def test_shares_that_miss_their_total_do_not_end_the_solve():
    host = exposing_hosts.draw_host(random.Random(1106))
    assert host.verdict("pyomo", "scip") == "infeasible"  # which enumeration confirms


def test_a_split_centre_pays_for_the_longest_trip_in_use():
    m = host(lm.PCenter([[1, 9], [2, 3]], 2, demand=[10, 1], split=True), "assignment")
    m.room = pyo.Constraint(expr=m.b.load[0] <= 9)
    assert solve(m) == m.b.solution().objective == 9


def test_an_uncovered_share_counts_in_a_max_cover():
    m = host(lm.MaxCover(MINUTES, 3, 1, weights=PEOPLE, split=True), "assignment")
    m.room = pyo.Constraint(m.b.all_sites, rule=lambda m, j: m.b.load[j] <= 45)
    assert solve(m) == pytest.approx(15)
    trips = lm.plan(m.b.problem, m.b.solution()).to_frames().assignments
    assert trips.weight[trips.served_by.isna()].sum() == pytest.approx(15)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("model", [lm.PMedian, lm.PCenter, lm.MaxCover, lm.SetCover, *ROWS])
def test_every_siting_model_offers_distances(model, solver, clean_registry):
    if model in ROWS:
        problem = made(model)
    else:
        table = np.random.default_rng(3).integers(1, 30, (7, 5))
        problem = model(table, *{lm.MaxCover: (8, 2), lm.SetCover: (20,)}.get(model, (2,)))
    m, table = host(problem, "distance"), problem.distances.to_array()
    m.aim.expr += sum(k * m.b.distance[k] for k in range(7))
    plans = (x for k in range(1, problem.p + 1) for x in combinations(range(5), k))
    sign = 1 if problem.sense == "min" else -1
    best = min(sign * problem.evaluate(x) + np.arange(7) @ table[:, x].min(axis=1) for x in plans)
    assert solve(m, solver) == pytest.approx(best)


def test_lazy_distances_get_rows_only_where_the_host_looks():
    rng = np.random.default_rng(0)
    distances = lm.Distances.from_points(rng.random((3000, 2)), rng.random((40, 2)))
    m = host(lm.PMedian(distances, 2), "distance")
    m.aim.expr = m.b.distance[7] + m.b.distance[8] + m.b.distance[9]
    table = distances.to_array()
    best = min(table[7:10, x].min(axis=1).sum() for x in combinations(range(40), 2))
    assert (m.b.formulation, solve(m)) == ("cuts", pytest.approx(best))
    assert len(list(m.component_data_objects(pyo.Constraint))) < 100
    every = [each.value for each in m.b.distance.values()]
    assert every == pytest.approx(table[:, m.b.solution().x].min(axis=1))


@pytest.mark.parametrize("formulation", ["assignment", "cuts"])
def test_distances_are_audited_as_a_cost_is(formulation):
    m = host(lm.PMedian(MINUTES, 1, weights=PEOPLE), "distance", formulation)
    m.b.distance["Fir"].fix(2)
    assert (solve(m), m.b.distance["Ash"].value) == (310, 5)
    m.b.distance["Fir"].unfix()
    m.aim.expr -= 100 * m.b.distance["Bay"]
    with pytest.raises(lm.SolverError, match=r"rewards a long distance: b.distance\[Bay\]"):
        solve(m)


@pytest.mark.parametrize("expose", ["distance", "assignment"])
def test_a_rebuild_keeps_what_is_exposed(expose):
    m = host(lm.PMedian(MINUTES, 1, weights=PEOPLE), expose)
    m.near = pyo.Constraint(expr=m.b.distance["Fir"] <= 2)
    assert solve(m) == 310
    m.b.rebuild(lm.PMedian(MINUTES, 1, weights=PEOPLE, existing=["Old"]))
    assert solve(m) == solve(m, "highs") == pytest.approx(140)
    with pytest.raises(lm.InputError, match="cannot be rebuilt"):
        m.b.rebuild(lm.PMedian(MINUTES[:3], 1))


def test_cvxpy_offers_the_same_by_label_and_as_vectors():
    part = embed(lm.PMedian(MINUTES, 2, weights=PEOPLE), expose="assignment")
    rows = [*part.constraints, part.loads <= 40, part.assign["Fir", "Mill"] == 1]
    assert cp.Problem(cp.Minimize(part.cost), rows).solve(solver="HIGHS") == pytest.approx(180)
    assert (part.load["Ford"].value, part.distance["Fir"].value) == pytest.approx((20, 9))
    assert part.solution().assignment["Bay"] == "Ford"


def test_an_internal_variable_is_named():
    m = host(lm.PMedian(MINUTES, 2), None)
    m.busy = pyo.Constraint(expr=m.b.rows.serves[0, 0] <= 1)
    with pytest.warns(UserWarning, match=r'uses b.rows.serves\[0,0\].*expose="assignment"'):
        solve(m)
    m = host(lm.PMedian(MINUTES, 2), None, "cuts")
    m.busy = pyo.Constraint(expr=m.b.rows.extra[0] <= 1)
    with pytest.warns(UserWarning, match="internal"), pytest.raises(lm.InputError, match="extra"):
        solve(m)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: host(lm.PMedian(MINUTES, 2), "distances"), "did you mean 'distance'"),
        (lambda: host(lm.PMedian(MINUTES, 2), "assignment", "cuts"), "cannot be lazy"),
        (lambda: host(lm.Patrol([1, 2], 1), "distance"), "siting models"),
        (lambda: lm.PMedian(MINUTES, 2, demand=[1, 2]), "demand"),
        (lambda: lm.PMedian(MINUTES, 2, split="yes"), "split"),
    ],
)
def test_bad_requests(make, message):
    with pytest.raises(lm.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("shares", "message"),
    [
        ({(0, 0): 1, (1, 1): 1}, "not an open site"),
        ({(0, 0): 0.5, (0, 2): 0.5, (1, 0): 1}, "no split=True"),
        ({(0, 0): 1, (0, 2): 1, (1, 0): 1}, "above 1"),
        ({(0, 0): 1, (1, 2): 1}, "out of reach"),
        ({(0, 0): 1}, "do not serve customer 1"),
        ({(0, 0): 1, (7, 0): 1}, "no .customer, site."),
    ],
)
def test_an_allocation_is_checked(shares, message):
    with pytest.raises(lm.InputError, match=message):
        lm.PMedian([[1, 5, 2], [4, 2, np.inf]], 2).assess(lm.AllocatedSites([0, 2], shares))


def test_only_the_new_keywords_need_the_new_file_version(tmp_path):
    for keywords, version in (({}, 2), ({"demand": [3, 4]}, 3), ({"split": True}, 3)):
        lm.save(
            problem := lm.SetCover([[1, 5], [4, 2]], 5, **keywords), path := tmp_path / "p.json"
        )
        record, again = json.loads(path.read_text()), lm.load(path)
        assert (record["version"], record.keys() & {"demand", "split"}) == (version, set(keywords))
        assert (list(again.demand), again.split) == (list(problem.demand), problem.split)


def test_a_saved_file_of_version_3_keeps_opening():
    problem = lm.load(DATA / "v3" / "p-median.json")
    assert (list(problem.demand), problem.split, lm.solve(problem).objective) == ([3, 4], True, 5)
