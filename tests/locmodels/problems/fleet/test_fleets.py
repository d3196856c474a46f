import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy import stats

import locmodels as lm
from locmodels.problems.fleet import monge, prefix_sums
from tests import fleets, strategies
from tests.paths import DATA


@given(fleets.fleets() | fleets.beats())
def test_every_count_is_the_optimum_by_enumeration(problem):
    found = lm.tradeoff(problem)
    assert max(found) == problem.units
    for count, solution in [*found.items(), (problem.units, lm.solve(problem))]:
        best = fleets.optimum(fewer := problem.with_count(count))
        slack = 1e-9 * best + fewer.assess(solution.x).resolution
        assert solution.status == "optimal"
        assert solution.objective == pytest.approx(best, rel=0, abs=slack)
        assert solution.bound <= best * (1 + 1e-14)


@given(strategies.patrols())
def test_one_unit_is_a_patrol(one):
    fleet = lm.PatrolFleet(one.demand, one.half_length, 1, weights=one.weights, bounds=one.bounds)
    found, expected = lm.solve(fleet), lm.solve(one)
    assert found.objective == pytest.approx(expected.objective, rel=1e-9)
    assert found.x == pytest.approx([expected.x], rel=1e-9, abs=1e-9 * found.objective)


def plain_programme(positions, weights, half, units):
    """Among the positions as sites, with every split tried."""
    away = np.abs(positions[:, None] - positions)
    costs = weights * np.where(away < half, (away**2 + half**2) / (2 * half or 1), away)
    size, least = len(positions), np.append(0, np.full(len(positions), np.inf))
    runs = np.full((size + 1, size + 1), np.inf)
    for start in range(size):
        runs[start, start + 1 :] = costs[:, start:].cumsum(axis=1).min(axis=0)
    for _ in range(units):
        least = np.minimum(least, (least[:, None] + runs).min(axis=0))
    return least[-1] / weights.sum()


@pytest.mark.parametrize(("half", "far"), [(0, 1e3), (0, 1e15), (3, 1e3), (3, 1e9), (200, 1e3)])
def test_refinement_drops_no_optimum(half, far, monkeypatch):
    monkeypatch.setattr(monge, "_FEW", 10)
    rng = np.random.default_rng(int(half))
    positions = np.sort(np.append(rng.gamma(2, 40, 198).round(1), [-far, far]))
    weights = rng.pareto(1, 200)
    best = plain_programme(positions, weights, half, 7)
    among = lm.solve(lm.PatrolFleet(positions, half, 7, weights=weights, sites=positions))
    free = lm.solve(lm.PatrolFleet(positions, half, 7, weights=weights))
    assert (among.status, free.status) == ("optimal", "optimal")
    assert among.bound <= best * (1 + 1e-13)
    assert among.objective == pytest.approx(best, rel=1e-9)
    assert best * (1 - 0.01 * bool(half)) <= free.objective * (1 + 1e-9) <= best * (1 + 2e-9)


@pytest.mark.parametrize("half", [0, 0.01, 5, 1e4])
def test_the_rounding_allowance_covers_the_rounding(half):
    rng = np.random.default_rng(0)
    problem = lm.PatrolFleet(1e6 + rng.gamma(2, 40, 5000), half, 5, weights=rng.pareto(1, 5000))
    at = prefix_sums.places(0, np.sort(rng.choice(problem.positions, 5)))
    sums = [prefix_sums.PrefixSums(problem, at, exact=exact) for exact in (False, True)]
    rough, exact = (b.distances(prefix_sums.CostGrid(b, at).total(np.arange(5)))[0] for b in sums)
    assert exact == pytest.approx(problem.evaluate(at.imag), rel=1e-14)
    assert abs(rough - exact) <= 5 * sums[0].error


def test_spare_units_stay_idle():
    found = lm.solve(lm.PatrolFleet([3, 3, 8, 20], 0, 9, weights=[1, 1, 1, 0]))
    assert (found.x.tolist(), found.objective, found.status) == ([3, 8], 0, "optimal")


def test_one_more_beat_can_cost_more():
    problem = lm.Beats([5, 5], [0, 1, 10], 2)
    assert problem.evaluate([0, 4.5, 10]) < problem.evaluate([0, 10]) == 2.5
    assert lm.Beats([2], [0, 2, 10], 2).evaluate([0, 2, 10]) == 4  # on a cut: the right-hand beat
    found = lm.solve(lm.Beats([5], [0, 5, 10, 11], 3))
    assert (found.objective, found.x.tolist()) == (2.5, [0, 10, 11])


def test_a_longest_beat_allows_for_decimals():
    assert len(lm.solve(lm.Beats([0.2], np.arange(10) * 0.1, 3, longest=0.3)).x) == 4


def test_columns_are_matched_by_label_and_units_are_numbered():
    frame = pd.DataFrame({"km": [1, 3, 9, 4], "road": ["5", "5", "5", "90"]}, index=[7, 3, 9, 1])
    problem = lm.PatrolFleet(frame.km, 0, 3, road=frame.road.sort_index())
    x = lm.solve(problem).x
    assert [tuple(unit) for unit in problem.workloads(x)] == [
        (1, "5", 2, 2, 0.5, 1),
        (2, "5", 9, 9, 0.25, 0),
        (3, "90", 4, 4, 0.25, 0),
    ]
    assert [each.tolist() for each in problem.assignment(x)] == [[1, 1, 2, 3], [1, 1, 0, 0]]


def test_a_file_keeps_the_roads_names(tmp_path):
    road, bounds = [5, "05", ("I", 5)], {"05": (None, 1), ("I", 5): (0, 9)}
    lm.save(lm.PatrolFleet([1, 2, 3], 1, 4, road=road, bounds=bounds), tmp_path / "fleet.json")
    found = lm.solve(lm.load(tmp_path / "fleet.json")).x
    assert {name: x.tolist() for name, x in found.items()} == {5: [1], "05": [1], ("I", 5): [3]}


@pytest.mark.parametrize(("kind", "optimum"), [("fleet", 2.225), ("beats", 2.3)])
def test_saved_files_keep_opening(kind, optimum):
    problem = lm.load(DATA / "v2" / f"{kind}.json")
    assert lm.solve(problem).objective == pytest.approx(optimum)


TWO = {"positions": [1, 2], "units": 2, "road": ["a", "b"]}


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: lm.PatrolFleet(stats.norm(), 1, 2), "a list of numbers"),
        (lambda: lm.PatrolFleet([1, 2], 1, 1, road=["a", "b"]), "each of the 2 roads needs a unit"),
        (lambda: lm.PatrolFleet([1, 2], 1, 2, road=[5, "5"]), "both as text and as a number"),
        (lambda: lm.PatrolFleet([1, 2], 1, 2, road="ab"), "each incident's road"),
        (lambda: lm.PatrolFleet([1, 2], 1, 2, road=["a", np.nan]), r"road\[1\] is nan"),
        (lambda: lm.PatrolFleet([1, 2], 1, 2, sites={"a": [1]}), "have no road="),
        (lambda: lm.PatrolFleet([1], 1, 2, sites=[5], bounds=(0, 4)), "no site lies within"),
        (lambda: lm.PatrolFleet(**TWO, half_length=1, sites=[1]), "a dict by road"),
        (lambda: lm.PatrolFleet(**TWO, half_length=1, sites={"a": [1]}), "nothing for .* 'b'"),
        (lambda: lm.PatrolFleet(**TWO, half_length=1, bounds={"A": (0, 1)}), "the road 'A'"),
        (lambda: lm.PatrolFleet([1], 1, 1).evaluate([1, 2]), "2 centres, but units is 1"),
        (lambda: lm.PatrolFleet([1], 1, 1, sites=[0]).assess([1]), "not one of the sites"),
        (lambda: lm.Beats([1], [1, 1], 2), "at least the two ends"),
        (lambda: lm.Beats(**TWO, cuts={"a": [0, 1], "b": [0, 1]}), r"2 on the road 'b' \(pos"),
        (lambda: lm.Beats([1], [0, 2, 9], 5, longest=6), "the cuts 2 and 9 are more than"),
        (lambda: lm.Beats([1], range(10), 2, longest=4), "that takes 3 units"),
        (lambda: lm.Beats([1], range(10), 3, longest=4).assess([0, 5, 9]), "longer than 4"),
        (lambda: lm.Beats([1], range(10), 3).assess([0, 5]), "must run from 0.0 to 9.0"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(lm.InputError, match=words):
        make()
