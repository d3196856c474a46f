"""Outsiders' siting models on `SitingFormulation`, against enumeration in both languages."""

from itertools import combinations

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest

import formulations.cvxpy
import locmodels as lm
from formulations import SitingFormulation, declare, testing
from formulations.cvxpy import embed
from formulations.models.siting.cuts import PooledRows
from formulations.pyomo import LocationBlock, export
from locmodels.extension import SitingModel

pytestmark = pytest.mark.usefixtures("clean_registry")


class Covered(SitingModel):
    """Maximise the weight that is covered."""

    kind, sense, serves_everyone = "covered", "max", False

    def objective(self, distances, chosen):
        return self.demand_weights @ (distances <= self.reach)


class CoveredRows(SitingFormulation):
    def objective(self, rows, block):
        pairs = zip(self.problem.demand_weights.tolist(), self.uncovered(rows, block), strict=True)
        return sum(weight * (1 - left_out) for weight, left_out in pairs)


class Obnoxious(SitingModel):
    """Maximise the least weighted distance to a site, plus the prices that the sites earn."""

    kind, sense = "obnoxious", "max"

    def objective(self, distances, chosen):
        return self.costs(distances, self.with_demand).min() + self.prices[chosen].sum()


def prices_paid(formulation, block):
    prices = formulation.problem.prices.tolist()
    return sum(prices[j] * is_open for j, is_open in formulation.open_sites(block).items())


class ObnoxiousRows(SitingFormulation):
    def objective(self, rows, block):
        costs = self.customer_costs(rows, block, nearest=True)
        return self.least(rows, "closest", costs) + prices_paid(self, block)


class Subsidised(SitingModel):
    """The greatest weighted distance less a subsidy for each site, which is mostly negative."""

    kind = "subsidised"

    def objective(self, distances, chosen):
        return self.costs(distances, self.with_demand).max() - 9 * self.prices[chosen].sum()


class SubsidisedRows(SitingFormulation):
    """With a variable and constraints of its own, in the problem's units."""

    def objective(self, rows, block):
        table = self.problem.distances.to_array()
        rows.worst = pyo.Var(bounds=(0, table.max() * self.problem.weights.max()))
        rows.is_worst = pyo.ConstraintList()
        for cost in self.customer_costs(rows, block):
            rows.is_worst.add(rows.worst >= cost)
        rows.subsidy = pyo.Var(bounds=(0, 9 * self.problem.prices.sum()))
        rows.is_earned = pyo.Constraint(expr=rows.subsidy == 9 * prices_paid(self, block))
        return rows.worst - rows.subsidy


class Earning(SitingModel):
    """Everyone is within the radius. Maximise minus the prices, which is always negative."""

    kind, sense = "earning", "max"

    def objective(self, distances, chosen):
        return -self.prices[chosen].sum()


class EarningRows(SitingFormulation):
    def objective(self, rows, block):
        return -prices_paid(self, block)


class LazyEarningRows(EarningRows, PooledRows):
    error_bound = np.inf

    def __init__(self, problem, tol):
        super().__init__(problem)
        cover = lm.SetCover(problem.distances, problem.radius, existing=problem.existing)
        self._cover = embed(cover, "cuts").recipe
        self.pool = self._cover.pool

    def places(self, block):
        return [list(self.open_sites(block).values())]

    def write(self, rows, block):
        super().write(rows, block)
        self.extend(rows, block)

    def refine(self, rows, block, x):
        return self._cover.refine(rows, block, x)


ROWS = {
    Covered: CoveredRows,
    Obnoxious: ObnoxiousRows,
    Subsidised: SubsidisedRows,
    Earning: EarningRows,
}


def made(model, unit=1.0, existing=(), rows=None):
    rng = np.random.default_rng(3)
    table = rng.integers(1, 30, (7, 5))
    radius = {Covered: {"radius": 8}, Earning: {"radius": 17}}.get(model, {})
    weights, prices = rng.integers(0, 5, 7) * unit, rng.integers(1, 9, 5) * unit
    for backend in ("pyomo", "cvxpy"):
        lm.register(declare(f"{backend}:own", model, rows or ROWS[model]))
    return model(table, p=3, weights=weights, prices=prices, existing=existing, **radius)


def costs_by_plan(problem):
    """What is minimised, for each feasible plan."""
    sign, labels = 1 if problem.sense == "min" else -1, problem.named(problem.candidates)
    plans = (x for size in range(problem.p + 1) for x in combinations(labels, size))
    return {x: cost for x in plans if (cost := sign * problem.evaluate(x)) < np.inf}


@pytest.mark.parametrize("model", ROWS)
@pytest.mark.parametrize(("unit", "existing"), [(1, ()), (1e-7, [4]), (1e9, ())])
def test_each_method_proves_the_optimum_and_keeps_the_contract(model, unit, existing):
    costs = costs_by_plan(problem := made(model, unit, existing))
    sign, least = 1 if problem.sense == "min" else -1, min(costs.values())
    for name in ("pyomo:own", "cvxpy:own"):
        found = lm.solve(problem, name)
        assert (found.status, sign * found.objective) == ("optimal", pytest.approx(least, abs=0))
        assert sign * found.bound <= least
        testing.check_method(problem, name)
        for x in (found.x, problem.any_point(), max(costs, key=costs.get)):
            testing.check_embedded(problem, name, x)
    low, high = embed(problem).recipe.cost_range
    assert low <= least <= max(costs.values()) <= high


@pytest.mark.parametrize("model", ROWS)
def test_a_host_minimises_the_cost_whatever_the_sense(model):
    costs = costs_by_plan(problem := made(model))
    best = min(cost + 2.5 * len(x) for x, cost in costs.items() if 1 in x)

    m = pyo.ConcreteModel()
    m.b = LocationBlock()
    m.b.build(problem)
    m.b.open[1].fix(1)
    m.total = pyo.Objective(expr=m.b.cost + 2.5 * m.b.units)
    pyo.assert_optimal_termination(pyo.SolverFactory("locmodels").solve(m))
    part = embed(problem)
    aim = cp.Minimize(part.cost + 2.5 * part.units)
    host = cp.Problem(aim, [*part.constraints, part.open[1] == 1])

    found = pyo.value(m.total), host.solve("HIGHS"), formulations.cvxpy.solve(host, part)
    assert found == pytest.approx((best,) * 3)
    for each in (m.b, part):
        solution = each.solution()
        assert (solution.objective, solution.sense) == (problem.evaluate(solution.x), model.sense)
        assert each.cost.value == pytest.approx(costs[solution.x])


@pytest.mark.filterwarnings("ignore::formulations.LazyBlockWarning")
@pytest.mark.parametrize("name", ["pyomo:own", "cvxpy:own"])
def test_a_lazy_formulation_of_a_maximised_model(name):
    found = lm.solve(problem := made(Earning, rows=LazyEarningRows), name)
    best = -min(costs_by_plan(problem).values())
    assert (found.status, found.objective, found.bound >= best) == ("optimal", best, True)


@pytest.mark.parametrize("model", ROWS)
def test_an_exported_file_has_the_models_sense_and_optimum(model, tmp_path):
    export(problem := made(model), path := tmp_path / "model.lp")
    assert model.sense in path.read_text().split()
    testing.check_export(problem, "pyomo:own")


def test_a_site_that_was_fixed_during_a_rebuild_can_be_freed():
    costs = costs_by_plan(problem := made(Subsidised))
    m = pyo.ConcreteModel()
    m.b = LocationBlock()
    m.b.build(problem)
    m.b.open.fix(0)
    m.b.rebuild()
    m.b.open.unfix()
    m.total = pyo.Objective(expr=m.b.cost)
    pyo.SolverFactory("highs").solve(m)
    assert m.b.cost.value == pytest.approx(min(costs.values()))


class Unbounded(SitingFormulation):
    def objective(self, rows, block):
        rows.free = pyo.Var()
        return rows.free


class Curved(SitingFormulation):
    def objective(self, rows, block):
        return block.units**2


class Forgetful(SitingFormulation):
    def objective(self, rows, block):
        self.customer_costs(rows, block)


class Unserved(SitingFormulation):
    def objective(self, rows, block):
        return sum(self.customer_distances(rows, block))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (Unbounded, "free needs both bounds"),
        (Curved, "not linear"),
        (Forgetful, "must return an expression"),
        (Unserved, "no finite distance"),
    ],
)
def test_a_mistake_in_the_objective_is_named(rows, message):
    with pytest.raises(lm.InputError, match=message):
        rows(lm.MaxCover([[1, 5], [4, 2]], 2, 1))


class Total(SitingFormulation):
    def objective(self, rows, block):
        return sum(self.customer_costs(rows, block))


class Gain(SitingModel):
    kind, sense, serves_everyone = "gain", "max", False

    def costs(self, distances, customers):
        return np.maximum(10 - distances, 0)

    def objective(self, distances, chosen):
        return np.maximum(10 - distances, 0).sum()


def test_a_customer_whom_no_site_reaches_keeps_its_place():
    lm.register(declare("pyomo:own", Gain, Total))
    problem = Gain([[np.inf, np.inf], [0, 9], [np.inf, 9]], p=1)
    assert lm.solve(problem).objective == 10
    testing.check(problem, "pyomo:own")


@pytest.mark.parametrize("unserved", [np.nan, np.inf, -np.inf])
def test_an_undefined_cost_does_not_force_a_customer_to_be_served(unserved, monkeypatch):
    monkeypatch.setattr(Gain, "costs", lambda _, d, __: np.where(d < np.inf, 10 - d, unserved))
    with pytest.raises(lm.InputError, match=r"Gain\.costs must be finite.*unserved customer"):
        Total(Gain([[0, 9], [np.inf, 9]], p=1))


def test_a_customer_with_no_finite_cost_is_named(monkeypatch):
    monkeypatch.setattr(Subsidised, "costs", lambda _, d, __: np.where(d < 5, d, np.inf))
    with pytest.raises(lm.InputError, match="customer 0 has an infinite cost at every site"):
        Total(Subsidised([[7, 9], [1, 9]], p=1))


class Pessimistic(Total):
    def objective(self, rows, block):
        return super().objective(rows, block) - 50 * self.open_sites(block)[0]


@pytest.mark.parametrize("serves_everyone", [False, True])
def test_the_only_formulation_is_checked_against_every_plan(serves_everyone, monkeypatch):
    monkeypatch.setattr(Gain, "serves_everyone", serves_everyone)
    lm.register(declare("pyomo:own", Gain, Pessimistic))
    with pytest.raises(AssertionError, match=r"but x = \(0,\) has the objective 10"):
        testing.check_method(Gain([[0, 9]], p=1), "pyomo:own")
