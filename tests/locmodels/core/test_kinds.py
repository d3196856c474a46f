"""Declaring a problem, and leaving parts of the declaration out."""

import pytest

import locmodels as lm
from locmodels.extension import Assessment, Kind

pytestmark = pytest.mark.usefixtures("clean_registry")


class Target(lm.Problem[float]):
    kind = "target"

    def __init__(self, at):
        self.freeze(at=at)

    def evaluate(self, x):
        return abs(x - self.at)

    def assess(self, x):
        return Assessment(x, self.evaluate(x))

    def any_point(self):
        return 0.0


AIM = lm.Method("aim", Target, lambda problem, settings: lm.Answer(problem.at, 0.0))


def test_a_problem_needs_no_kind_to_be_solved(tmp_path):
    lm.register(AIM)
    assert lm.solve(Target(3)).status == "optimal"
    with pytest.raises(lm.InputError, match="Target has no Kind"):
        lm.save(Target(3), tmp_path / "target.json")


def test_a_problem_with_no_method():
    with pytest.raises(lm.InputError, match="no method applies to this Target"):
        lm.solve(Target(3))


def test_what_a_kind_leaves_out_is_named(tmp_path, cli):
    lm.register(Kind(Target, [AIM]))
    with pytest.raises(lm.InputError, match="lists no fields"):
        lm.save(Target(3), tmp_path / "target.json")
    with pytest.raises(lm.InputError, match="has no picture"):
        lm.plot(Target(3), lm.solve(Target(3)))
    assert not list(tmp_path.iterdir())


def test_a_file_of_a_kind_that_is_not_installed(tmp_path):
    path = tmp_path / "target.json"
    path.write_text('{"format": "locmodels-problem", "version": 1, "kind": "target", "at": 3}')
    with pytest.raises(lm.InputError, match=r"unknown kind 'target'.*install the package"):
        lm.load(path)
    lm.register(Kind(Target, [AIM], fields=("at",)))
    assert lm.load(path).at == 3


def test_bad_declarations():
    with pytest.raises(lm.InputError, match="already a problem of the kind 'patrol'"):
        lm.register(Kind(lm.Patrol, []))
    with pytest.raises(lm.InputError, match=r"must subclass lm\.Problem"):
        Kind(int, [])
    with pytest.raises(lm.InputError, match=r"not an lm\.Method for Patrol"):
        Kind(lm.Patrol, [AIM])
