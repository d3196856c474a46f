"""The manual and the examples run as written."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import formulations.cvxpy
import formulations.pyomo
import formulations.testing
import locmodels
import locmodels.bench
import locmodels.extension
from locmodels.cli.parser import parser
from tests.paths import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def anchor_of(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.usefixtures("scratch", "clean_registry")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_every_code_block_runs(page, cli):
    names, out = {}, ""
    for language, code in blocks(page):
        assert language in ("python", "sh", "text")
        if language == "text":
            assert set(code.splitlines()) - {"..."} <= set(out.splitlines())
            continue
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in code.splitlines():
            # The two set-up lines make environments: CI runs the one, and this is the other's end.
            program, *arguments = shlex.split(line.split("&&")[-1])
            if Path(program).name != "pytest":
                assert Path(program).name == "locmodels"
                status, out, _ = cli(*arguments)
                assert status == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = page.parent / (path or page.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [anchor_of(heading) for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_paths_in_the_repository_exist(page):
    text = page.read_text("utf-8")
    folders = "benchmarks|docs|examples|formulations|locmodels|tests"
    paths = re.findall(rf"(?<![\w./-])(?:{folders})/[\w./-]*\w", text)
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_reference_is_complete():
    api, commands = (
        (ROOT / "docs" / name).read_text("utf-8") for name in ("api.md", "commands.md")
    )
    ours = locmodels, locmodels.bench, locmodels.extension, formulations, formulations.testing
    for package in (*ours, formulations.pyomo, formulations.cvxpy):
        assert [name for name in package.__all__ if not re.search(rf"[`(]{name}\b", api)] == []
    helps = [
        command.format_help() for command in parser()._subparsers._group_actions[0].choices.values()
    ]
    assert {
        flag
        for flag in re.findall(r"^  (--[\w-]+)", "".join(helps), re.MULTILINE)
        if flag not in commands
    } == set()


@pytest.mark.usefixtures("scratch")
def test_each_help_ends_with_an_example(cli):
    for name, command in parser()._subparsers._group_actions[0].choices.items():
        program, *arguments = shlex.split(command.format_help().splitlines()[-1])
        assert (program, arguments[0]) == ("locmodels", name)
        command.parse_args(arguments[1:])
        if name not in ("demo", "run", "bench"):  # the manual runs those
            assert cli(*arguments)[0] == 0


def test_the_papers_page_names_real_code():
    page = (ROOT / "docs" / "papers.md").read_text("utf-8")
    named = re.findall(r"`(\w+)` in `([\w/]+\.py)`", page)
    assert named
    for name, path in named:
        assert re.search(rf"(def|class) {name}\b", (ROOT / path).read_text("utf-8")), name


def test_the_papers_page_names_real_tests():
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    named = re.findall(r"`(test_\w+)`", (ROOT / "docs" / "papers.md").read_text("utf-8"))
    assert len(named) > 20
    assert [name for name in named if f"def {name}(" not in tests] == []


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("highway_patrols", "north: from Brook"),
        ("service_points", "worst distance: 7.60 km, against 6.00"),
        ("spaced_units", "worst expected distance 9.134"),
        ("fair_stations", "average trip 999 m, longest 1808 m"),
        ("trucks_and_depots", "7 trucks, 9.71 km"),
        ("supply_chain", "nearest open depot: shop 13, shop 18"),
        ("scenarios_cvar", "plots (0, 1, 11), mean 51,174, worst tenth 58,028"),
        ("patrol_figures", "from the median 0.6931"),
    ],
)
def test_examples(name, expected, capsys):
    runpy.run_path(f"examples/{name}.py")
    assert expected in capsys.readouterr().out
