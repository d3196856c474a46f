import csv
import json
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
import pandas as pd
import pytest

import locmodels as lm
from locmodels import bench
from locmodels.bench import report, statistics
from locmodels.bench.instances import families
from locmodels.bench.store import Store
from locmodels.core import registry
from locmodels.io.problem_file import dumps
from tests import browser, faulty
from tests.paths import DATA

SEVEN = bench.Instance("<i>seven</i>", lm.Patrol([0, 5, 30], 7))


@pytest.mark.skipif(sys.platform == "win32", reason="the faults are made through the C library")
@pytest.mark.usefixtures("clean_registry")
@pytest.mark.slow
def test_each_fault_costs_one_row(tmp_path):
    for method in faulty.METHODS:
        lm.register(method)
    names = ["specialized", *(method.name for method in faulty.METHODS)]
    results = bench.run(
        bench.Suite("<s>", [SEVEN], names, time_limit=4, memory_limit=400), tmp_path, jobs=2
    )
    assert {row["method"]: row["status"] for row in results.rows} == {
        "specialized": "optimal",
        "lies": "wrong",
        "raises": "crashed",
        "segfaults": "crashed",
        "hangs": "time_limit",
        "eats_memory": "out_of_memory",
        "dawdles": "optimal",
    }
    assert "signal 11" in results.to_frame().set_index("method").reason["segfaults"]
    assert len(results.disagreements) == 1
    assert statistics.performance_profiles(results.rows)["lies"] == []
    page = results.report.read_text()
    assert "&lt;i&gt;seven&lt;/i&gt;: lies" in page
    assert not any(text in page for text in ("<i>", "<b>", "<s>", "http", "src="))


def test_what_a_row_records(tmp_path):
    solvers = ["scip", bench.Solver("highs", {"threads": 2}, "two"), "highs", "mosek"]
    suite = bench.Suite(
        "s", bench.family("segments-equal-tents", [8]), ["pyomo:bigm", "cvxpy:bigm"], solvers
    )
    table = pd.read_json(bench.run(suite, tmp_path).path, lines=True)
    assert table.groupby("solver").status.agg(set).to_dict() == {
        "scip": {"optimal"},
        "two": {"optimal"},
        "highs": {"optimal"},
        "mosek": {"skipped"},
    }
    solved = table[table.status == "optimal"]
    assert (solved.binaries == 40).all()
    assert (
        solved[["rows", "columns", "nonzeros", "build_seconds", "solve_seconds", "peak_memory_mb"]]
        > 0
    ).all(axis=None)
    assert solved.nodes.notna().all()
    assert solved.lp_bound.to_numpy() == pytest.approx(solved.lp_bound.min())
    assert (solved.lp_bound < solved.objective).all()
    assert solved.threads.tolist() == [1, 2, 1] * 2
    assert "highspy" in solved.versions[0]
    assert [text.split()[0] for text in solved.solver_version] == [
        *("scip", "highs", "highs"),
        *("scip", "highspy", "highspy"),
    ]


def test_a_misspelt_solver_is_bad_input(cli):
    status, _, err = cli("bench", "--family", "patrol-clusters", "--sizes", 5, "--solver", "higs")
    assert (status, list(Path().iterdir())) == (2, [])
    assert "'higs' (did you mean 'highs'?)" in err


@pytest.mark.usefixtures("clean_registry")
def test_a_local_method_runs_once_its_solver_is_there(tmp_path, capsys):
    def at_the_mean(problem, settings):
        if not (tmp_path / settings.solver).exists():
            raise lm.InputError("not installed")
        return lm.Answer(problem.demand.mean(), discretised=True)

    lm.register(lm.Method("mean", lm.Patrol, at_the_mean, uses_solver=True))
    suite = bench.Suite("s", [bench.Instance("three", lm.Patrol([0, 3, 9], 0))], ["mean"], ["own"])
    assert [bench.run(suite, tmp_path).rows[0]["status"] for _ in "12"] == ["skipped"] * 2
    (tmp_path / "own").touch()
    results = bench.run(suite, tmp_path)
    assert results.rows[0]["objective"] == pytest.approx(10 / 3)
    assert len(results.path.read_text().splitlines()) == 2
    assert "1/1 runs done" in capsys.readouterr().err


@pytest.mark.slow
def test_only_changed_runs_are_repeated(tmp_path):
    def lines(suite):
        return len(bench.run(suite, tmp_path).path.read_text().splitlines())

    suite = bench.Suite("s", [SEVEN], ["specialized"])
    edited = replace(SEVEN, problem=lm.Patrol([0, 5, 31], 7))
    changes = [{}, {}, {"repeats": 2}, {"tol": 1e-3}, {"instances": [edited]}, {}]
    assert [lines(replace(suite, **change)) for change in changes] == [1, 1, 2, 3, 4, 4]
    assert len(bench.run(suite, tmp_path).rows) == 1


def test_version_1_results_still_open(tmp_path):
    shutil.copy(DATA / "v1" / "results.jsonl", tmp_path)
    with Store(tmp_path / "results.jsonl") as store:
        assert "2 of 2 runs were proved optimal" in report.page("old", list(store.rows.values()))


def test_the_report_sets_solvers_against_each_other(tmp_path):
    old = json.loads((DATA / "v1" / "results.jsonl").read_text().splitlines()[0])
    times = {"pyomo:a": {"one": 10, "two": 2}, "pyomo:b": {"one": 1, "two": 3}}
    rows = [
        old
        | {"method": method, "solver": solver, "instance": f"n{n}", "seconds": seconds * n / 100}
        for n in (100, 9)
        for method, own in times.items()
        for solver, seconds in own.items()
    ]
    (tmp_path / "report.html").write_text(report.page("mine", rows), "utf-8")
    tables, order, width, colours = browser.evaluated(
        tmp_path / "report.html",
        """const tables = [...document.querySelectorAll("table")];
        const cells = table => [...table.tBodies[0].rows].map(row => [...row.cells].map(
            cell => cell.textContent.split(" ")[0]));
        const byInstance = tables.find(each => each.rows[0].cells[0].textContent === "instance");
        byInstance.rows[0].cells[1].click();
        return [tables.slice(0, 2).map(cells), cells(byInstance).map(row => row[0]),
            document.querySelector("figure svg").clientWidth,
            [...document.querySelectorAll("g > title")].map(title => [
                title.textContent.split(" / ")[1], title.nextSibling.getAttribute("stroke")])]""",
    )
    assert [[row[1:3] for row in table] for table in tables] == [
        [["pyomo:a", "two"], ["pyomo:b", "one"]],
        [["one", "pyomo:b"], ["two", "pyomo:a"]],
    ]
    assert order == ["n9", "n100"]
    assert width > 600
    assert len(set(map(tuple, colours))) == len({colour for _, colour in colours}) == 2


def test_a_torn_row_is_dropped_but_nothing_else_is(tmp_path):
    path, whole = tmp_path / "results.jsonl", (DATA / "v1" / "results.jsonl").read_bytes()
    first = whole.splitlines(keepends=True)[0]
    for cut, left in ((len(first) + 1, first), (len(first) + 90, first), (len(whole) - 1, whole)):
        path.write_bytes(whole[:cut])
        with Store(path), pytest.raises(lm.InputError, match="another benchmark"):
            Store(path)
        assert path.read_bytes() == left
    for content, message in (
        (b"my notes", "line 1 is not"),
        (first.replace(b'"version": 1', b'"version": 2'), "upgrade"),
    ):
        path.write_bytes(content)
        with pytest.raises(lm.InputError, match=message):
            Store(path)
        assert path.read_bytes() == content


def test_statistics_give_no_credit_to_wrong_answers():
    runs = [
        ("a", "x", 1, "optimal"),
        ("a", "y", 4, "optimal"),
        ("b", "x", 3, "optimal"),
        ("b", "y", 0.001, "wrong"),
    ]
    rows = [
        {"method": m, "instance": i, "seconds": t, "status": s, "solver": None, "time_limit": 10}
        for m, i, t, s in runs
    ]
    assert statistics.performance_profiles(rows) == {"a": [(1, 0.5), (1, 1)], "b": [(3, 0.5)]}
    assert statistics.shifted_geometric_mean(rows[2:]) == pytest.approx(
        (3.01 * 10.01) ** 0.5 - 0.01
    )


@pytest.mark.parametrize("name", families())
def test_families_are_seeded(name):
    one, same, other = (
        dumps(families()[name](np.random.default_rng(seed), 5)) for seed in (0, 0, 1)
    )
    assert one == same != other


def test_a_suite_file_with_own_problems_and_graphs(cli):
    Path("graphs").mkdir()
    Path("graphs/g1.txt").write_text("3 2 1\n1 2 4\n2 3 6\n")
    Path("graphs/optima.txt").write_text("g1 6\n")
    shutil.copy(DATA / "v1" / "segments.json", "mine.json")
    Path("s.toml").write_text(
        'methods = ["specialized"]\ninstances = [{path = "graphs"}, {path = "graphs", sites = '
        '"edges"}, {path = "mine.json"}]'
    )
    status, out, _ = cli("bench", "s.toml")
    assert (status, "No disagreements" in out) == (0, True)
    assert [
        json.loads(line)["objective"]
        for line in Path("locmodels-bench-s/results.jsonl").read_text().splitlines()
    ] == [6, 5, 11]


ONE = 'instances = [{family = "robust-parked", sizes = [1]}]\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ONE + "time_limt = 3", "did you mean 'time_limit'"),
        (ONE + 'methods = ["pyomo:gird"]', "did you mean 'pyomo:grid'"),
        (ONE + 'solvers = [{name = "highs", options = {presolv = "off"}}]', "no option 'presolv'"),
        (ONE + 'solvers = [{name = "highs", options = {presolve = "never"}}]', "the value 'never'"),
        (
            ONE + 'solvers = [{name = "scip", options = {"limits/gapp" = 0}}]',
            "no option 'limits/gapp'",
        ),
        (ONE + 'solvers = ["highs", "highs"]', "used twice"),
        (ONE + "repeats = 0", "repeats"),
        (ONE.replace("sizes", "size"), "did you mean 'sizes'"),
        (ONE.replace("[1]", "1"), "sizes must be a list"),
        ("", "is empty"),
        ("x = = 1", "line 1"),
    ],
)
def test_a_bad_suite_file(cli, text, message):
    Path("s.toml").write_text(text)
    status, _, err = cli("bench", "s.toml")
    assert (status, message in err) == (2, True)


def test_built_in_suites(cli):
    assert {each.problem.kind for each in bench.load_suite("quick").instances} == {
        kind.name for kind in registry.kinds()
    }
    assert "campaign, quick" in cli("bench", "--list")[1]


def test_export_with_known_optima(tmp_path):
    instances = [replace(SEVEN, name="=1+1"), *bench.family("segments-planar", [6])]
    with bench.export(bench.Suite("s", instances), tmp_path).open() as file:
        rows = list(csv.DictReader(file))
    assert [row["method"] for row in rows] == [
        "pyomo:tangent",
        "pyomo:qp",
        "pyomo:hull",
        "pyomo:bigm",
    ]
    assert rows[0]["instance"] == "'=1+1"
    for row in rows:
        highs = highspy.Highs()
        highs.readModel(str(tmp_path / row["file"]))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(float(row["optimum"]), rel=1e-6)
