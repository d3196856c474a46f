"""Budgets, moves, standards and shares on every siting model, against enumeration."""

import json
import math
import pickle
import re
from collections import Counter
from itertools import product

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import formulations
import locmodels as lm
from formulations.cvxpy import embed, solve
from formulations.pyomo import LocationBlock
from locmodels import extension as ext
from locmodels.algorithms.numerics.knapsack import Knapsack
from locmodels.problems.siting import (
    dispersion_method,
    lagrangian_method,
    multiple_cover_method,
    restricted_choice,
    site_program,
)
from tests.paths import DATA
from tests.restricted_problems import MODELS, Drawn, verdicts

pytestmark = pytest.mark.filterwarnings("ignore:every distance is 0 or 1")
TABLE = [[1, 5, 9], [6, 2, 7], [9, 4, 1]]


def feasible(name, count, **sizes):
    drawn = (Drawn(seed, name, **sizes) for seed in range(10**6))
    found = (each for each in drawn if math.isfinite(max(each.values().values(), default=math.inf)))
    return [next(found) for _ in range(count)]


@pytest.mark.parametrize("name", MODELS)
def test_the_specialised_method_against_enumeration(name):
    counts = Counter(v for seed in range(80) for v in verdicts(Drawn(seed, name), ["specialized"]))
    assert min(counts["optimal"], counts["infeasible"]) > 5


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("count", [5, pytest.param(60, marks=pytest.mark.slow)])
def test_every_method_against_enumeration(name, count):
    counts = Counter(each for drawn in feasible(name, count) for each in verdicts(drawn))
    assert counts["optimal"] > 4 * counts["unproved"]


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow
def test_the_paths_for_large_problems(name, monkeypatch):
    monkeypatch.setattr(lagrangian_method, "SMALL", 0)
    monkeypatch.setattr(site_program, "_ALL_AT_ONCE", 0)
    monkeypatch.setattr(multiple_cover_method, "RELAXED_FROM", 0)
    monkeypatch.setattr(multiple_cover_method, "ANNEALED_FROM", 0)
    monkeypatch.setattr(dispersion_method, "MOST_FOR_DOMAINS", 0)
    for drawn in feasible(name, 20, sites=7, customers=25):
        assert verdicts(drawn, ["specialized"]) == ["optimal"]


@pytest.mark.parametrize("seed", range(12))
def test_dispersion_finds_what_its_local_search_misses(seed, monkeypatch):
    monkeypatch.setattr(dispersion_method.Spread, "improved", lambda self, chosen, *_: chosen)
    rng = np.random.default_rng(seed)
    points = lm.Distances.from_points(rng.integers(0, 9, (13, 2)) + 1e9 * (seed % 2))
    problem = lm.PDispersion(points, 2 + seed % 5, existing=range(seed % 3))
    found = lm.solve(problem)
    assert found.objective == found.bound == max(map(problem.evaluate, problem.all_plans()))


def test_tiny_prices_beside_long_trips_give_no_false_bound():
    assert set(verdicts(Drawn(208))) == {"optimal"}


@given(
    st.lists(st.sampled_from([0, 1e-6, 0.1, 0.2, 1 / 3, 7, 4097, 1e9 + 1]), min_size=1, max_size=5),
    st.integers(0, 31),
    st.sampled_from([1, 1 - 1e-12, 1.7]),
)
def test_the_digit_rows_allow_what_the_budget_allows(prices, mask, factor):
    budget = factor * math.fsum(each for k, each in enumerate(prices) if mask >> k & 1)
    knapsack = Knapsack.of(np.array(prices, dtype=float), budget)
    matrix, sides, most = knapsack.digit_rows()
    for x in product((0, 1), repeat=len(prices)):
        spent, fits = math.fsum(np.compress(x, prices)), knapsack.holds(np.flatnonzero(x))
        assert fits if spent <= budget else not fits or spent <= budget * (1 + 1e-13)
        point = np.append(x, 0 * most)
        for k in range(len(most)):  # the least carry that each row needs
            point[len(x) + k] = math.ceil((matrix[k] @ point - sides[k]) / -matrix[k, len(x) + k])
        assert (matrix @ point <= sides).all() == fits
        assert (point[len(x) :] <= most).all()


@pytest.mark.parametrize("method", lm.methods(lm.PMedian(TABLE, 1)))
def test_a_large_budget_is_not_overspent_by_a_little(method):
    problem = lm.PMedian(TABLE, prices=[4e8, 6e8 + 0.01, 6e8 + 0.02], budget=1e9)
    assert lm.solve(problem, method).x == (1,)
    assert lm.solve(lm.PMedian(TABLE, prices=[0.1, 9, 0.2], budget=0.3), method).x == (0, 2)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("expose", [None, "distance", "assignment"])
def test_a_host_with_fees_against_enumeration(name, expose):
    proved = 0
    for drawn in feasible(name, 8):
        problem, values = drawn.problem(), drawn.values()
        if not drawn.free or (expose and np.isinf(drawn.table).any()):
            continue
        if expose == "distance" and not problem.existing:  # each distance needs some site
            values.pop((), None)
        if (expose == "assignment" and (problem.weights == 0).any()) or not values:
            continue
        sign, fee = 1 if problem.sense == "min" else -1, np.median(list(values.values())) / 7 or 1
        best = min(sign * v + fee * sum(j % 3 for j in x) for x, v in values.items())
        m, options = pyo.ConcreteModel(), {"expose": expose} if expose else {}
        m.b = LocationBlock()
        m.b.build(problem, **options)
        m.aim = pyo.Objective(expr=m.b.cost + fee * sum(j % 3 * m.b.open[j] for j in drawn.free))
        results = pyo.SolverFactory("locmodels").solve(m)
        assert pyo.value(m.aim) == pytest.approx(best, rel=1e-5, abs=1e-7 * fee)
        assert problem.evaluate(m.b.solution().x) == pytest.approx(sign * m.b.cost.value)
        proved += pyo.check_optimal_termination(results)
    assert proved


def test_several_units_at_a_site_in_cvxpy():
    units = embed(lm.ExpectedCover([[1, 9], [1, 9], [9, 1]], 2, 4, 0.5, per_site=3))
    host = cp.Problem(cp.Minimize(units.cost), [*units.constraints, units.open[1] == 0])
    assert solve(host, [units]) == pytest.approx(1.25)
    assert units.solution().x == (0, 0, 0)


def test_a_budget_can_be_a_param():
    m = pyo.ConcreteModel()
    m.money, m.b = pyo.Param(initialize=2, mutable=True), LocationBlock()
    m.b.build(lm.PMedian(TABLE, prices=[2, 3, 2], budget=m.money))
    m.aim = pyo.Objective(expr=m.b.cost)
    for m.money, x in ((2, (0,)), (4, (0, 2))):
        m.b.rebuild()
        pyo.SolverFactory("highs").solve(m)
        assert m.b.solution().x == x


def test_a_block_is_not_rebuilt_with_another_number_of_units_for_each_site():
    m = pyo.ConcreteModel()
    m.b = LocationBlock()
    m.b.build(lm.ExpectedCover(TABLE, 5, 3, 0.5))
    with pytest.raises(lm.InputError, match="several units"):
        m.b.rebuild(lm.ExpectedCover(TABLE, 5, 3, 0.5, per_site=2))


WORDS = {"the least p": "p", "the least number of moves": "moves"}


@pytest.mark.parametrize("name", MODELS[:-1])
def test_what_an_error_suggests_works_and_is_the_nearest(name):
    suggested = 0
    for drawn in (Drawn(seed, name) for seed in range(150)):
        if drawn.values():
            continue
        with pytest.raises(lm.InfeasibleError) as caught:
            drawn.problem()
        advice = str(caught.value).partition("Even without")[0]
        for words, text in re.findall(r"(the \w+ [\w ]+?) that works is ([\d.e+-]+)", advice):
            keyword, before = WORDS.get(words, words.split()[-1]), dict(drawn.given)
            is_count = keyword in ("p", "moves")
            drawn.given = before | {keyword: (value := int(text) if is_count else float(text))}
            assert drawn.problem().knows_a_point
            nearer = (
                value - 1 if is_count else value * (1 + (2e-6 if keyword == "share" else -2e-6))
            )
            drawn.given[keyword] = nearer
            assert not drawn.values()
            drawn.given, suggested = before, suggested + 1
    assert suggested > 3


def test_a_large_problem_is_found_infeasible_when_it_is_solved(monkeypatch):
    monkeypatch.setattr(restricted_choice, "_DECIDED_AT_ONCE", 0)
    problem = lm.PMedian(TABLE, prices=[2, 3, 2], budget=4, within=3)
    for method in lm.methods(problem):
        with pytest.raises(lm.InfeasibleError, match=r"budget that works is 7; or .* within .* 5"):
            lm.solve(problem, method)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: lm.PMedian(TABLE), "give p"),
        (lambda: lm.PMedian(TABLE, budget=3), "needs the prices"),
        (lambda: lm.PMedian(TABLE, 2, share=0.5), "PMedian takes no share"),
        (lambda: lm.PMedian(TABLE, 2, radius=5), "PMedian takes no radius"),
        (lambda: lm.PMedian(TABLE, 2, moves=1), "give current"),
        (lambda: lm.PMedian(TABLE, 2, current=[0], existing=[0]), "both current and existing"),
        (lambda: lm.PMedian(TABLE, 2, current=[7]), "current names 7"),
        (lambda: lm.PMedian(TABLE, 2, within=-1), "within"),
        (lambda: lm.SetCover(TABLE, 5, share=90), "such as 0.9"),
        (lambda: lm.FixedCharge(TABLE, None), "needs the prices"),
        (lambda: lm.ExpectedCover(TABLE, 5, 2, 30), "below 1"),
        (lambda: lm.ExpectedCover(TABLE, 5, 3, 0.3, per_site=2).evaluate([1, 1, 1]), "per_site"),
        (lambda: lm.ExpectedCover(TABLE, 5, 3, 0.3, per_site=2, current=[1, 1]), "twice"),
        (lambda: lm.PDispersion([[1, 5], [6, 2], [9, 4]], 2), "not square"),
        (lambda: Careless(TABLE, 2, within=5), "would ignore within"),
        (lambda: lm.PDispersion(TABLE, 1), "two sites"),
        (lambda: lm.PDispersion(TABLE, 4), "only 3 candidates"),
        (lambda: lm.PDispersion(TABLE, 2).evaluate([0]), "p is 2"),
        (lambda: lm.PDispersion([[3, 1], [1, 3], [2, 2]], 2), "between the sites"),
        (lambda: lm.solve(lm.PDispersion([[0, np.inf], [np.inf, 0]], 2)), "no route joins"),
        (lambda: lm.PMedian(TABLE, prices=[1, 2, 3], budget=3).evaluate([1, 2]), "cost 5"),
        (lambda: lm.PMedian(TABLE, current=[0, 1], moves=1).evaluate([2]), "closes 2"),
        (lambda: lm.tradeoff(lm.PMedian(TABLE, 2), budgets=[1]), "no prices"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(lm.InputError, match=words):
        make()


def test_a_current_site_needs_no_price():
    assert lm.solve(lm.PMedian(TABLE, prices={1: 5, 2: 2}, budget=2, current=[0])).x == (0, 2)


@pytest.mark.parametrize("name", MODELS)
def test_saving_and_pickling(name, tmp_path):
    for drawn in feasible(name, 10):
        lm.save(problem := drawn.problem(), path := tmp_path / "p.json")
        for again in (lm.load(path), pickle.loads(pickle.dumps(problem))):
            assert repr(again) == repr(problem)
            assert {x: again.evaluate(x) for x in again.all_plans()} == {
                x: problem.evaluate(x) for x in problem.all_plans()
            }
        assert json.loads(path.read_text())["version"] == 3 or not problem.site_restrictions.limits


@pytest.mark.parametrize(
    ("kind", "optimum"),
    [("fixed-charge", 13), ("expected-cover", 0.625), ("backup-cover", 1), ("p-dispersion", 9)],
)
def test_saved_files_keep_opening(kind, optimum):
    assert lm.solve(lm.load(DATA / "v3" / f"{kind}.json")).objective == optimum


@pytest.mark.filterwarnings("ignore:the budgets up to")
@pytest.mark.parametrize("name", MODELS)
def test_trade_offs_against_enumeration(name):
    for drawn in feasible(name, 8):
        problem, given = drawn.problem(), drawn.given
        best = min if problem.sense == "min" else max
        curves = []
        if problem.usual_budgets() or (problem.counted and problem.p):
            curves.append(lm.tradeoff(problem))
        if "budget" in given:
            curves.append(lm.tradeoff(problem, budgets=[given["budget"] * k for k in (0.5, 1, 2)]))
        for curve in curves:
            for key, found in curve.items():
                drawn.given = given | {"p" if curve.varied == "units" else "budget": key}
                assert found.objective == pytest.approx(best(drawn.values().values()))


def test_a_budget_lifts_a_p_that_was_only_implied():
    problem = lm.PMedian(TABLE, prices=[2, 3, 2], current=[0])
    with pytest.warns(UserWarning, match="budgets up to 1 are left out: .* least budget .* is 2"):
        assert lm.tradeoff(problem, budgets=[1, 7])[7].x == (0, 1, 2)


def test_a_budget_varies_in_the_steps_of_the_prices():
    curve = lm.tradeoff(lm.PMedian(TABLE, prices=[2e6, 3e6, 2e6], budget=5e6))
    assert list(curve.to_dict()) == ["2000000", "3000000", "4000000", "5000000"]
    assert list(map(curve.saving, curve)) == [None, 5, 3, 1]
    assert (
        curve.to_frame().index.name == lm.plot(lm.PMedian(TABLE, 3), curve).get_xlabel() == "budget"
    )


class Squares(ext.SitingModel):
    kind = "squares"

    def __init__(self, distances, p, *, existing=()):
        super().__init__(distances, p=p, existing=existing)

    def costs(self, distances, customers):
        return distances**2

    def objective(self, distances, chosen):
        return float((distances**2).sum())


class OwnBudget(Squares):
    kind, options = "own-budget", (ext.SiteOption("budget", "something else", str),)

    def __init__(self, distances, p, budget, *, existing=()):
        super().__init__(distances, p, existing=existing)
        self.freeze(budget=budget)


class Careless(Squares):
    def __init__(self, distances, p, *, existing=(), **others):
        super().__init__(distances, p, existing=existing)


class Assignment(formulations.SitingFormulation):
    def objective(self, rows, block):
        return sum(self.customer_costs(rows, block))


def test_an_outsiders_model_gets_the_keywords(clean_registry, tmp_path, cli, monkeypatch):
    everything = lm.Method("all", Squares, lambda problem, settings: lm.Answer((0, 1, 2)))
    rows = formulations.declare("pyomo:own", Squares, Assignment)
    lm.register(ext.siting_kind(Squares, [everything, rows]))
    lm.register(ext.siting_kind(OwnBudget))
    assert lm.methods(Squares(TABLE, 3))[0] == "all"
    problem = Squares(TABLE, None, prices=[2, 3, 2], budget=5, current=[2], moves=0, within=6)
    lm.save(problem, path := tmp_path / "p.json")
    assert lm.solve(lm.load(path)).x == (1, 2)
    lm.save(OwnBudget(TABLE, 1, "none", within=5), path)
    assert (lm.load(path).budget, lm.load(path).within) == ("none", 5)
    (path := tmp_path / "t.csv").write_text("customer,A,B,C\nx,1,5,9\ny,6,2,7\nz,9,4,1\n")
    _, out, _ = cli(
        "site", "own-budget", path, "--budget", "lots", "--current", "C", "--moves", "0"
    )
    assert "['C']" in out
    monkeypatch.setattr(OwnBudget, "options", [ext.SiteOption("current", "in amperes")])
    assert "['C']" in cli("site", "median", path, "--current", "C", "--moves", "0")[1]
