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
            env=os.environ | {"PYTHONPATH": str(site)},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done

    return run


def test_its_problem_solves_embeds_saves_plots_and_benchmarks(python):
    python("-c", SCRIPT)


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
