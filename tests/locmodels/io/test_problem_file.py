import json

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from scipy import sparse, stats

import locmodels as lm
from locmodels.core.registry import samples
from locmodels.io.atomic import replacing
from locmodels.io.problem_file import dumps
from locmodels.support import limits
from tests import strategies
from tests.paths import DATA

ODD_NAMES = nx.MultiDiGraph(zones=["5"])
ODD_NAMES.add_weighted_edges_from(
    [((0, "a"), 5, 0.1), (5, "5", 1 / 3), (5, frozenset({1.5}), 2), (5, "5", 7)], weight="length"
)
PROBLEMS = [
    *samples().values(),
    lm.Patrol([0.1, 1 / 3], 1e-7, bounds=(None, 0.2)),
    lm.Patrol(
        [stats.gamma([2, 3], scale=0.1), 4, stats.poisson(3), stats.truncnorm(0, np.inf)],
        1,
        weights=[1, 2, 3, 4, 5],
    ),
    lm.Patrol(
        [
            stats.Mixture([stats.Normal(), stats.Uniform(a=1, b=2)], weights=[0.25, 0.75]),
            getattr(stats, "Binomial", stats.binom)(n=4, p=0.5),  # since SciPy 1.16
        ],
        1,
    ),
    lm.Patrol(
        [
            stats.rv_discrete(values=([1, 5], [0.3, 0.7])),
            stats.rv_histogram(([1, 3], [0, 1, 5]), density=False)(loc=2),
        ],
        1,
    ),
    lm.RobustPosition([1, 2], support=(0, [3, 9])),
    lm.RobustPosition(0.4, max_variance=0.01),
    lm.NetworkCenter(ODD_NAMES, demand={5: 2, "5": 0.5}),
    lm.NetworkCenter(sparse.csr_array([[0, 2], [3, 0]]), ignore_oneway=True),
]


def round_trip(problem, folder):
    lm.save(problem, folder / "problem.json")
    return lm.load(folder / "problem.json")


@pytest.mark.parametrize("problem", PROBLEMS, ids=repr)
def test_round_trip_is_exact(problem, tmp_path):
    copy = round_trip(problem, tmp_path)
    assert dumps(copy) == dumps(problem)
    one, other = (
        lm.solve(each).to_dict() | {"seconds": 0, "build_seconds": 0} for each in (problem, copy)
    )
    assert one == other


@given(problem=strategies.patrols() | strategies.segments() | strategies.routes())
def test_round_trip_of_awkward_numbers(problem, tmp_path_factory):
    assert (
        lm.solve(round_trip(problem, tmp_path_factory.getbasetemp())).objective
        == lm.solve(problem).objective
    )


@pytest.mark.parametrize(
    ("kind", "objective"),
    [
        ("patrol", 1.2244537028),
        ("segments", 11),
        ("robust", 0.1437662141),
        ("route", 874.2649458215),
        ("network", 4),
    ],
)
def test_version_1_files_still_open(kind, objective):
    assert lm.solve(lm.load(DATA / "v1" / f"{kind}.json")).objective == pytest.approx(
        objective, abs=1e-9
    )


def edited(kind="patrol", /, **changes):
    return json.dumps(json.loads((DATA / "v1" / f"{kind}.json").read_text()) | changes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (edited(version=4), "version is 4, newer"),
        (edited(kind="other"), "unknown kind"),
        (edited(wieghts=[1]), "did you mean 'weights'"),
        (edited(half_length="5"), "half_length must be a number"),
        (edited(demand=[float("nan")]), "finite"),
        (
            edited(demand=[{"family": "describe", "parameters": {}}]),
            "no distribution named 'describe'",
        ),
        (edited(demand=[{"object": "__loader__", "parameters": {}}]), "unknown distribution"),
        (edited(demand=[{"family": "norm", "parameters": {"mu": 1}}]), "wrong parameters for norm"),
        (edited("network", demand={"nodes": [-1], "weights": [1]}), "not the index of a node"),
        (edited("network", graph={}), "lacks the entry 'nodes'"),
        (edited()[:-1] + ', "half_length": 3}', "appears twice"),
        (edited()[:40], "not valid JSON"),
        ("[1]", "not a problem file"),
        (edited(demand="X").replace('"X"', "[" * 30 + "]" * 30), "nested more than 20"),
        ("[" * 100_000, "nested more than 20"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_files(text, message, tmp_path):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(lm.InputError, match=f"bad.json.*{message}"):
        lm.load(tmp_path / "bad.json")


def test_a_file_over_the_limit_is_not_read(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    with pytest.raises(lm.TooLargeError, match="over the limit of 10"):
        lm.load(DATA / "v1" / "patrol.json")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "problem.json"
    path.write_text("old")
    with pytest.raises(lm.InputError, match="cannot save the distribution"):
        lm.save(lm.Patrol(stats.exp(stats.Normal()), 1), path)

    def interrupted():
        with replacing(path) as draft:
            draft.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
