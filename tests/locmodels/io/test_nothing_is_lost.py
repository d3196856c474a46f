"""No output replaces an input, and none is written by half."""

import os
import subprocess
import sys

import pandas as pd
import pytest

import locmodels as lm

LINKS = "link_id,from_node_id,to_node_id,length,directed\n1,1,2,5,false\n2,2,3,4,false\n"
VILLAGES = "name,x,y\n" + "".join(f"v{i},{1000 + 37 * i},{1000 + i * i}\n" for i in range(24))


@pytest.mark.parametrize("command", [["network"], ["site", "center"]], ids=str)
@pytest.mark.parametrize("table", ["link.csv", "node.csv"])
@pytest.mark.parametrize("option", ["--out", "--save"])
def test_the_tables_of_a_gmns_folder_are_kept(cli, tmp_path, command, table, option):
    for name in ("link.csv", "node.csv"):
        (tmp_path / name).write_text(LINKS)
    status, _, errors = cli(*command, tmp_path, option, table)
    assert (status, (tmp_path / table).read_text()) == (2, LINKS)
    assert f"will not overwrite {table}" in errors
    assert [cli(*command, tmp_path, "--out", "plan.csv")[0] for _ in range(2)] == [0, 0]


def test_the_file_on_standard_input_is_kept(cli, tmp_path, monkeypatch):
    (path := tmp_path / "villages.csv").write_text(VILLAGES)
    with path.open() as source:
        monkeypatch.setattr(sys, "stdin", source)
        assert cli("site", "median", "-", "--out", path)[0] == 2
    assert path.read_text() == VILLAGES


def test_an_input_is_known_under_another_name(cli, tmp_path):
    (tmp_path / "villages.csv").write_text(VILLAGES)
    os.link("villages.csv", "twin.csv")
    assert "will not overwrite" in cli("site", "median", "villages.csv", "--out", "twin.csv")[2]


def test_the_parts_of_a_shapefile_are_kept(cli, tmp_path):
    import geopandas

    places = geopandas.points_from_xy([500_000, 501_000], [4e6, 4e6])
    geopandas.GeoDataFrame({"name": ["a", "b"]}, geometry=places, crs=32612).to_file("towns.shp")
    before = (tmp_path / "towns.dbf").read_bytes()
    assert "will not overwrite" in cli("site", "median", "towns.shp", "--save", "towns.dbf")[2]
    assert (tmp_path / "towns.dbf").read_bytes() == before


@pytest.mark.skipif(os.name == "nt", reason="it limits the size of files as POSIX does")
@pytest.mark.parametrize(("rows", "room"), [(1, 0), (1, 1024), (1, 5000), (40, 50_000)])
def test_a_full_disk_leaves_the_old_workbook_and_prints_one_line(tmp_path, rows, room):
    more = "".join(f"w{i},{2000 + i},{3000 + i % 9}\n" for i in range(24 * rows - 24))
    (tmp_path / "v.csv").write_text(VILLAGES + more)
    (tmp_path / "plan.xlsx").write_text("old")
    code = f"""
import resource, sys, openpyxl, tempfile
from locmodels.cli import main
tempfile.gettempdir()
resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))
sys.exit(main("site median v.csv --out plan.xlsx".split()))
"""
    done = subprocess.run(
        [sys.executable, "-B", "-c", code], capture_output=True, text=True, cwd=tmp_path
    )
    assert done.returncode == 2
    assert all(line.startswith("locmodels: ") for line in done.stderr.splitlines())
    assert "cannot write plan.xlsx" in done.stderr
    assert sorted(os.listdir(tmp_path)) == ["plan.xlsx", "v.csv"]
    assert (tmp_path / "plan.xlsx").read_text() == "old"


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("label", ["a" * 32_768, "\x01" * 9000, "🚑" * 16_384], ids=len)
def test_a_label_that_a_cell_cannot_hold_is_refused(tmp_path, label):
    def plan_for(name):
        problem = lm.PMedian(pd.DataFrame([[1.0]], [name], ["site"]), 1)
        return lm.plan(problem, lm.solve(problem))

    with pytest.raises(lm.TooLargeError, match="a cell in Excel holds 32,767"):
        plan_for(label).save(tmp_path / "plan.xlsx")
    assert not os.listdir(tmp_path)
    plan_for("a" * 32_767).save(tmp_path / "plan.xlsx")
    assert "a" * 32_767 in pd.read_excel(tmp_path / "plan.xlsx", "assignments").iloc[0].tolist()


@pytest.mark.parametrize(("option", "name"), [("--export", "optima.csv"), ("--out", "report.html")])
def test_a_benchmark_keeps_a_problem_file_that_has_the_name_of_its_output(cli, option, name):
    lm.save(lm.RobustPosition(0.3), name)
    assert "will not overwrite" in cli("bench", name, option, ".")[2]
    assert lm.load(name).mean == 0.3
