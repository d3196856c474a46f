"""What a modeller expects of any solver: its keywords, its log, its explanations and its model."""

import io
import re
from itertools import combinations

import cvxpy as cp
import highspy
import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import locmodels as lm
from formulations import cvxpy
from formulations.blocks import costs
from formulations.pyomo import LocationBlock


def region(customers=60, sites=12, seed=0):
    rng = np.random.default_rng(seed)
    return lm.Distances.from_points(rng.random((customers, 2)) * 99, rng.random((sites, 2)) * 99)


def budgeted(problem, formulation="cuts", **options):
    m = pyo.ConcreteModel()
    m.b = LocationBlock()
    m.b.build(problem, formulation, **options)
    spent = sum((2 + k % 5) * each for k, each in enumerate(getattr(m.b, "open", {}).values()))
    m.aim = pyo.Objective(expr=m.b.cost + spent / 100)
    if hasattr(m.b, "open"):
        m.budget = pyo.Constraint(expr=spent <= 10)
    return m


def solve(m, **keywords):
    return pyo.SolverFactory("locmodels").solve(m, **keywords)


def optimum_of_file(m, path):
    m.write(str(path), io_options={"skip_objective_sense": True})
    (highs := highspy.Highs()).setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 1e-7)
    highs.readModel(str(path))
    highs.run()
    return highs.getInfo().objective_function_value


def streets(side=4):
    graph, rng = nx.grid_2d_graph(side, side), np.random.default_rng(1)
    nx.set_edge_attributes(graph, {edge: rng.uniform(1, 9) for edge in graph.edges}, "length")
    return nx.convert_node_labels_to_integers(graph)


def with_one_long_trip():
    table = region().to_array()
    table[0, :6] = 1e9
    return table


def on_distances():
    m = budgeted(lm.PMedian(region(), 12), expose="distance")
    m.aim.expr = sum(k * m.b.distance[k] for k in range(40))
    return m


HOSTS = {
    "centre": lambda: budgeted(lm.PCenter(region(), 12)),
    "median": lambda: budgeted(lm.PMedian(region(), 12)),
    "focused median": lambda: budgeted(lm.PMedian(with_one_long_trip(), 12)),
    "set cover": lambda: budgeted(lm.SetCover(region(), 60)),
    "max cover": lambda: budgeted(lm.MaxCover(region(), 25, 12)),
    "distances": on_distances,
    "nodes": lambda: budgeted(lm.NetworkCenter(streets(), p=3, sites="nodes")),
    "edges": lambda: budgeted(lm.NetworkCenter(streets(), p=2)),
    "patrol": lambda: budgeted(lm.Patrol([12, 30, 47, 51, 80], 25), "tangent", tol=0.5),
}


@pytest.mark.parametrize("make", HOSTS.values(), ids=HOSTS)
def test_after_a_proof_the_written_model_has_the_same_optimum(make, tmp_path):
    m = make()
    for _ in range(2):
        pyo.assert_optimal_termination(solve(m))
        assert optimum_of_file(m.clone(), tmp_path / "a.mps") == pytest.approx(m.aim(), rel=1e-5)


@pytest.mark.parametrize("kind", [lm.PCenter, lm.PMedian])
def test_the_rows_of_a_proof_cut_off_no_plan(kind):
    m = budgeted(problem := kind(region(30, 6), 3))
    m.b.open[0].fix(0)
    solve(m)
    m.budget.deactivate()
    for x in combinations(range(6), 2):
        for j, each in m.b.open.items():
            each.fix(int(j in x))
        m.b.cost.fix(problem.evaluate(x))
        pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m))


@pytest.mark.parametrize("kept_cells", [10**7, 100])
def test_grouped_cuts_against_enumeration(kept_cells, monkeypatch):
    monkeypatch.setattr(costs, "_KEPT_CELLS", kept_cells)
    weights = 10.0 ** np.random.default_rng(0).integers(-6, 4, 400)
    m = budgeted(problem := lm.PMedian(region(400, 24), 2, weights=weights, existing=[3]))
    m.aim.expr = m.b.cost
    m.budget.deactivate()
    pyo.assert_optimal_termination(solve(m))
    assert m.aim() == pytest.approx(min(map(problem.evaluate, problem.all_plans())))
    assert 24 <= len(m.b.rows.extra) < 100


def test_an_exact_host_is_solved_as_it_was_built():
    positions = np.random.default_rng(0).uniform(0, 555, 900)
    m = budgeted(lm.PatrolFleet(positions, 5, 12, sites=np.arange(5, 555, 10)), None)
    m.budget.deactivate()
    assert m.b.recipe.big_m > 250 * m.b.recipe.scale
    assert solve(m).solver.rounds == 1


def test_many_exact_blocks_are_solved_lazily_and_left_as_they_were():
    m, distances = pyo.ConcreteModel(), region(100, 30)
    weights = np.random.default_rng(0).random((9, 100))
    m.b = LocationBlock(range(9))
    for block, own in zip(m.b.values(), weights, strict=True):
        block.build(lm.PCenter(distances, 1, weights=own))
    m.same = pyo.Constraint(
        range(8), range(30), rule=lambda m, k, j: m.b[k].open[j] == m.b[8].open[j]
    )
    m.aim = pyo.Objective(expr=sum(block.cost for block in m.b.values()))
    recipe, rows = m.b[0].recipe, m.b[0].rows
    solve(m, tee=(log := io.StringIO()))
    assert m.aim() == pytest.approx(
        (weights[:, :, None] * distances.to_array()).max(1).sum(0).min()
    )
    assert max(map(int, re.findall(r"(\d+) rows", log.getvalue()))) < 9 * 100 * 30 / 5
    assert (m.b[0].recipe, m.b[0].rows, m.b[0].formulation) == (recipe, rows, "assignment")


def test_gaps():
    def rounds(**keywords):
        m = budgeted(lm.Patrol(np.arange(200.0) ** 2, 9), "tangent", tol=0.9)
        results = SolverFactory("locmodels").solve(m, **keywords)
        return results.extra_info.rounds, results.incumbent_objective - results.objective_bound

    (usual, _), (relative, gap), (absolute, other) = (
        rounds(),
        rounds(rel_gap=0.01),
        rounds(abs_gap=50),
    )
    assert max(relative, absolute) < usual <= rounds(rel_gap=0)[0]
    assert max(gap / 100, other / 50) <= 1
    with pytest.raises(lm.InputError, match="only one"):
        rounds(rel_gap=0.1, tol=0.2)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_log_is_in_the_hosts_units(tmp_path, solver):
    m = budgeted(lm.PMedian(region(), 12))
    m.aim.set_value(5e6 - 1000 * m.b.cost)
    m.aim.sense = pyo.maximize
    solve(m, logfile=(path := tmp_path / "log"), tee=(shown := io.StringIO()), solver=solver)
    assert path.read_text() == shown.getvalue()
    bounds = [float(each) for each in re.findall(r"round \d+: .*bound ([\d.]+)", shown.getvalue())]
    assert bounds == sorted(bounds, reverse=True)
    assert bounds[-1] == pytest.approx(m.aim())
    assert f"optimal, objective {m.aim():.10g}" in shown.getvalue()
    with pytest.raises(lm.InputError, match="cannot write the logfile"):
        solve(m, logfile=tmp_path / "no" / "log")


def test_a_warm_start_is_the_first_incumbent():
    m = budgeted(problem := lm.PMedian(region(), 12))
    m.b.open[0].value = m.b.open[5].value = 1
    solve(m, warmstart=True, tee=(log := io.StringIO()))
    assert f"round 1: objective {problem.evaluate([0, 5]) + 0.04:.10g}" in log.getvalue()
    for each in m.b.open.values():
        each.value = 1
    with pytest.warns(UserWarning, match="warm start is not used"):
        pyo.assert_optimal_termination(solve(m, warmstart=True))


def test_no_keyword_is_ignored(capsys):
    m = budgeted(lm.Patrol([12, 30, 47], 5), "tangent")
    m.near = pyo.Constraint(expr=m.b.x <= 10)
    for name in ("keepfiles", "solnfile", "symbolic_solver_labels", "solver_io", "working_dir"):
        with pytest.warns(UserWarning, match=f"{name} can have no effect"):
            solve(m, **{name: True if name[0] in "k" or "labels" in name else "lp"})
    solve(m, suffixes=["dual"], report_timing=True)
    assert m.dual[m.near] < 0
    assert "seconds" in capsys.readouterr().out
    with pytest.raises(ValueError, match="mipgap"):
        solve(m, mipgap=0.1)


@pytest.mark.parametrize("formulation", ["assignment", "cuts"])
@pytest.mark.parametrize("kind", [lm.PCenter, lm.PMedian])
def test_an_infeasible_host_names_a_small_conflict(kind, formulation):
    m = budgeted(problem := kind(region(20, 8), 8), formulation)
    m.other = LocationBlock()
    m.other.build(lm.Patrol([1, 2], 1))
    m.spare = pyo.Constraint(range(8), rule=lambda m, j: m.b.open[j] <= 2 + m.other.x)
    m.standard = pyo.Constraint(expr=m.b.cost <= 1.001 * problem.evaluate(range(8)))
    m.budget.set_value(m.b.units <= 1)
    report = solve(m).solver
    assert report.termination_condition == "infeasible"
    assert set(report.termination_message.split(": ")[1].split(", ")) == {"b", "budget", "standard"}
    m.standard.deactivate()
    m.b.cost.setub(1.001 * problem.evaluate(range(8)))
    assert solve(m).solver.termination_message.endswith("b, budget, the bounds on b.cost")


def test_a_plan_carries_the_proof_of_its_host_while_it_is_that_plan(tmp_path):
    m = budgeted(problem := lm.PMedian(region(), 12))
    solve(m)
    assert m.b.solution().host == (m.aim(), pytest.approx(m.aim()), True)
    lm.plan(problem, m.b.solution()).report(page := tmp_path / "a.html")
    assert "this plan is its best" in page.read_text()
    assert "better plan may exist" not in page.read_text()
    m.b.open[m.b.solution().x[0]].value = 0
    assert "host" not in m.b.solution().details
    part = cvxpy.embed(problem)
    value = cvxpy.solve(
        cp.Problem(cp.Maximize(-part.cost - 99 * part.units), part.constraints), part
    )
    assert part.solution().host == (pytest.approx(value), pytest.approx(value), True)
