"""examples/plugin, installed as a user would have it, works with everything."""

import ast
import json
import os
import subprocess
import sys
import zipfile

import pytest

import formulations
import formulations.pyomo
import locmodels
import locmodels.extension
from tests.paths import ROOT

PLUGIN = ROOT / "examples" / "plugin"

SCRIPT = """
import math, sys
import locmodels as lm
from depot import Depot

square = Depot([[0, 0], [0, 2], [2, 0], [2, 2]])
assert lm.methods(square) == ["specialized", "pyomo:polygons"] and "pyomo" not in sys.modules
assert math.isclose(lm.solve(square).objective, 4 * math.sqrt(2), rel_tol=1e-6)
lm.save(square, "square.json")
assert (lm.load("square.json").shops == square.shops).all()
assert "Depot: cost 5.65" in lm.plot(square, lm.solve(square)).get_title()

import pyomo.environ as pyo
from formulations import testing
from formulations.pyomo import LocationBlock

m = pyo.ConcreteModel()
m.depot = LocationBlock()
m.depot.build(square, tol=0.5)
m.by_the_river = pyo.Constraint(expr=m.depot.x[1] <= 0)
m.total = pyo.Objective(expr=m.depot.cost)
results = pyo.SolverFactory("locmodels").solve(m)
assert pyo.check_optimal_termination(results) and results.solver.rows_added > 0
assert math.isclose(m.depot.cost.value, 2 + 2 * math.sqrt(5), rel_tol=1e-6)

for shops in ([[0, 0], [4, 0], [5, 6]], [[1e9, 0], [1e9 + 1, 0], [1e9 + 9, 0]], [[3, 3]]):
    testing.check(Depot(shops), "pyomo:polygons", points=shops)

from locmodels import bench

instances = [*bench.family("depot-square", [5]), *bench.from_path("square.json")]
rows = bench.run(bench.Suite("depots", instances), "results").rows
assert [row["status"] for row in rows] == ["optimal"] * 4, rows
"""

CENTDIAN = """
import math, sys
import locmodels as lm
from centdian import Centdian

table = [[0, 4, 9], [1, 3, 8], [9, 5, 0], [2, 2, 7]]
problem = Centdian(table, 1, 0.75, weights=[5, 5, 1, 1])
assert lm.methods(problem) == ["enumeration", "pyomo:assignment", "cvxpy:assignment"]
best = lm.solve(problem)
assert (best.x, best.objective, best.status) == ((1,), 0.75 * 5 + 0.25 * 42 / 12, "optimal")
assert not {"pyomo", "cvxpy", "scipy"} & set(sys.modules)

comparison = lm.compare(problem)
assert comparison.agree and [s.status for s in comparison.solutions.values()] == ["optimal"] * 3
lm.save(problem, "centdian.json")
loaded = lm.load("centdian.json")
assert (type(loaded), loaded.share, lm.solve(loaded).objective) == (Centdian, 0.75, best.objective)
lm.plan(problem, best).report("plan.html")
assert "the objective is 4.62" in open("plan.html", encoding="utf-8").read()

import cvxpy as cp
import pyomo.environ as pyo
import formulations.cvxpy
from formulations import testing
from formulations.pyomo import LocationBlock

second_best = problem.evaluate([0])
m = pyo.ConcreteModel()
m.sites = LocationBlock()
m.sites.build(problem)
m.sites.open[1].fix(0)
m.total = pyo.Objective(expr=m.sites.cost)
pyo.assert_optimal_termination(pyo.SolverFactory("locmodels").solve(m))
assert m.sites.solution().x == (0,) and math.isclose(m.sites.cost.value, second_best)

part = formulations.cvxpy.embed(problem)
host = cp.Problem(cp.Minimize(part.cost), [*part.constraints, part.open[1] == 0])
assert math.isclose(host.solve("HIGHS"), second_best) and part.solution().x == (0,)
assert math.isclose(formulations.cvxpy.solve(host, part), second_best)

for name in lm.methods(problem):
    testing.check(Centdian(table, 2, 0.3, existing=[2]), name, points=[[], [1]])
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Installing a pure wheel is unpacking it. Beside it lies a package that must do no harm."""
    site = tmp_path_factory.mktemp("site")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", site]
    subprocess.run(build, cwd=PLUGIN, check=True, capture_output=True)
    with zipfile.ZipFile(next(site.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    (info := site / "broken-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: broken\nVersion: 1.0\n")
    groups = (f"[locmodels.{group}]\nbroken = nowhere:IT\n" for group in ("problems", "methods"))
    (info / "entry_points.txt").write_text("".join(groups))
    return site


@pytest.fixture
def python(site, tmp_path):
    (tmp_path / "shops.csv").write_text("u;v\n0;0\n4,5;1\n2;7\n")

    def run(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (site, ROOT)))},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done

    return run


def test_its_problem_solves_embeds_saves_plots_and_benchmarks(python):
    python("-c", SCRIPT)


def test_its_siting_model_solves_compares_saves_reports_and_embeds(python):
    python("-c", CENTDIAN)
    assert len((PLUGIN / "centdian.py").read_text("utf-8").splitlines()) < 100


def test_its_siting_model_has_a_command(python, tmp_path):
    (tmp_path / "towns.csv").write_text("name,x,y\nA,0,0\nB,1,0\nC,2,0\nD,3,0\nE,10,0\n")
    assert "dispersion,centdian}" in python("-m", "locmodels", "site", "--help").stdout
    command = ["site", "centdian", "towns.csv", "-p", "1", "--share", "0.25", "--compare", "--json"]
    found = json.loads(python("-m", "locmodels", *command).stdout)
    assert found["agree"]
    objectives = [each["objective"] for each in found["solutions"].values()]
    assert objectives == pytest.approx([0.25 * 7 + 0.75 * 13 / 5] * 3)


def test_its_command(python, tmp_path):
    assert "place a depot" in python("-m", "locmodels", "--help").stdout
    outputs = ["--save", "p.json", "--plot", "p.png", "--export", "p.lp"]
    done = python("-m", "locmodels", "depot", "shops.csv", "--compare", "--json", *outputs)
    found = json.loads(done.stdout)
    assert found["agree"]
    assert [each["status"] for each in found["solutions"].values()] == ["optimal"] * 2
    assert "ignoring the problems of nowhere:IT" in done.stderr
    assert "along" in (tmp_path / "p.lp").read_text()
    assert (tmp_path / "p.png").stat().st_size > 1000
    assert "<Depot: 3 shops>" in python("-m", "locmodels", "run", "p.json").stdout


def test_its_method_for_one_of_our_problems(python):
    command = ["patrol", "shops.csv", "--column", "u", "--half-length", "5", "--compare"]
    done = python("-m", "locmodels", *command, "--method", "specialized", "--method", "ternary")
    assert "All 2 methods agree" in done.stdout
    assert "ignoring the methods of nowhere:IT" in done.stderr


def test_it_uses_only_public_names():
    public = {"lm": locmodels, "ext": locmodels.extension, "formulations": formulations}
    allowed = {"locmodels": ["extension"], "formulations.pyomo": formulations.pyomo.__all__}
    for path in PLUGIN.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in public:
                assert node.attr in public[node.value.id].__all__
            if isinstance(node, ast.ImportFrom) and node.module.startswith(("loc", "form")):
                assert {each.name for each in node.names} <= set(allowed[node.module])
