"""Each public name stays importable from every module that has offered or defined it."""

import json
import subprocess
import sys
from importlib import import_module

import pytest

import locmodels as lm
from tests.paths import DATA

PATHS = json.loads((DATA / "import_paths.json").read_text())


@pytest.mark.parametrize("path", PATHS)
def test_a_released_path_gives_the_public_object(path):
    package = next(
        p for p in ("formulations.cvxpy", "formulations.pyomo", "") if path.startswith(p)
    )
    homes = [package] if package else ["locmodels", "locmodels.extension", "locmodels.bench"]
    homes += ["formulations", "formulations.testing"]
    for name in PATHS[path]:
        offered = [getattr(import_module(home), name, None) for home in homes]
        assert any(getattr(import_module(path), name) is each for each in offered), name


def test_an_old_path_works_as_the_first_import():
    code = (
        "from locmodels.siting.problem import PMedian; from locmodels import registry, PMedian as P"
    )
    subprocess.run([sys.executable, "-c", f"{code}; assert P is PMedian"], check=True)


def test_old_modules_are_attributes_too():
    assert lm.errors.InputError is lm.InputError
    assert lm.patrol.problem.Patrol is lm.Patrol
    assert not hasattr(lm, "nonsense")
    with pytest.raises(ModuleNotFoundError):
        import_module("locmodels.patrol.nonsense")
