"""LocationBlock as a Pyomo component."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import locmodels as lm
from formulations.pyomo import LocationBlock, worst_case_model
from locmodels.core.registry import samples
from tests import oracles
from tests.embedding import host_of

PATROL = lm.Patrol([0, 4, 10, 11], 2, weights=[1, 1, 1, 2], bounds=(-5, 20))
EMBEDDABLE = {title: p for title, p in samples().items() if not getattr(p, "randomized", False)}


def host(problem=PATROL, **options):
    return host_of(problem, **options)


@pytest.mark.parametrize("title", EMBEDDABLE)
@pytest.mark.parametrize(
    "copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))], ids=["clone", "pickle"]
)
def test_copies_solve_on_their_own(title, copy):
    original = host(EMBEDDABLE[title])
    size, twin = original.nconstraints(), copy(original)
    pyo.SolverFactory("locmodels").solve(twin)
    assert twin.b.solution().objective == pytest.approx(
        lm.solve(EMBEDDABLE[title]).objective, rel=1e-6
    )
    assert (original.b.cost.value, original.nconstraints()) == (None, size)
    assert copy(twin).b.solution().objective == twin.b.solution().objective


def test_indexed_nested_and_deactivated_blocks():
    m = pyo.ConcreteModel()
    m.region = pyo.Block()
    m.region.road = LocationBlock(
        ["a", "b", "c"], rule=lambda block, name: block.build(lm.Patrol([ord(name)], 1))
    )
    m.region.road["c"].deactivate()
    assert not list(m.component_objects(pyo.Objective))
    m.apart = pyo.Constraint(expr=m.region.road["b"].x - m.region.road["a"].x >= 2)
    m.total = pyo.Objective(expr=m.region.road["a"].cost + m.region.road["b"].cost)
    pyo.SolverFactory("locmodels").solve(m)
    assert pyo.value(m.total) == pytest.approx(1.25, rel=1e-6)
    assert m.region.road["c"].x.value is None


@pytest.mark.parametrize(
    ("solver", "formulation"), [("highs", "qp"), ("highs", "tangent"), ("locmodels", "tangent")]
)
def test_fixed_freed_and_solved_again_by_one_solver_object(solver, formulation):
    m, engine = host(formulation=formulation, tol=1e-6), pyo.SolverFactory(solver)
    for x in (3, None, 15.5, None):
        m.b.x.unfix() if x is None else m.b.x.fix(x)
        engine.solve(m)
        expected = lm.solve(PATROL).objective if x is None else PATROL.evaluate(x)
        assert pyo.value(m.b.cost) == pytest.approx(expected, rel=2e-6)


@pytest.mark.parametrize("solver", ["highs", "locmodels"])
def test_duals_are_the_slope_of_the_cost(solver):
    m = host(tol=1e-6)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.near = pyo.Constraint(expr=m.b.x <= 7)
    pyo.SolverFactory(solver).solve(m)
    assert m.dual[m.near] == pytest.approx(-0.2)


@pytest.mark.parametrize("transformation", [None, "gdp.bigm", "gdp.hull"])
@pytest.mark.parametrize(
    "title",
    [
        "patrol",
        "Service points that must each reach everyone",
        "Two units that know only the mean",
        "The absolute centre of a town",
    ],
)
@pytest.mark.parametrize("rent", [-0.01, 0.01])
def test_inside_a_disjunct(title, transformation, rent):
    problem = EMBEDDABLE.get(title, PATROL)
    best = lm.solve(problem).objective
    m = pyo.ConcreteModel()
    m.paid = pyo.Var(bounds=(0, 100))
    m.own, m.hire = Disjunct(), Disjunct()
    m.own.b = LocationBlock()
    m.own.b.build(problem, **({"tol": 0.3} if title == "patrol" else {}))
    m.own.pays = pyo.Constraint(expr=m.paid >= m.own.b.cost)
    m.hire.pays = pyo.Constraint(expr=m.paid >= best * (1 + rent))
    m.either = Disjunction(expr=[m.own, m.hire])
    m.total = pyo.Objective(expr=m.paid)
    if transformation:
        pyo.TransformationFactory(transformation).apply_to(m)
    assert pyo.check_optimal_termination(pyo.SolverFactory("locmodels").solve(m))
    assert m.own.indicator_var.value == (rent > 0)
    assert m.paid.value == pytest.approx(best * (1 + min(rent, 0)), rel=2e-6)


def test_an_abstract_model_builds_in_a_rule():
    m = pyo.AbstractModel()
    m.b = LocationBlock(rule=lambda block: block.build(PATROL))
    assert m.create_instance().b.x.bounds == (-5, 20)
    with pytest.raises(lm.InputError, match="rule="):
        m.b.build(PATROL)


def test_refinement_keeps_the_error_bound():
    problem = lm.RobustPosition(0.3, units=2)
    m = host(problem, grid=201)
    pyo.SolverFactory("locmodels").solve(m)
    for x in np.sort(np.random.default_rng(0).random((12, 2))):
        m.b.x[0].fix(x[0])
        m.b.x[1].fix(x[1])
        pyo.SolverFactory("highs").solve(m)
        assert m.b.cost.value >= problem.evaluate(x) - m.b.error_bound


def test_size_does_not_grow_with_the_demand():
    few, many = (
        host(lm.Patrol(np.random.default_rng(0).normal(size=size), 0.5)).nconstraints()
        for size in (100, 100_000)
    )
    assert many < 1.5 * few < 150


def test_rows_and_columns():
    problem = EMBEDDABLE["Service points that must each reach everyone"]
    assert lm.solve(problem, "pyomo:bigm").size == lm.ModelSize(
        rows=24, columns=15, nonzeros=72, binaries=12
    )


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: host(formulation="lp"), "only stand alone"),
        (lambda: host(formulation="hull"), "unknown formulation 'hull'"),
        (lambda: host(grid=5), "unknown option"),
        (lambda: host(tol=-1), "tol"),
        (lambda: host(lm.Route([0], [0], 1e9)), "cost is of the order .* other units"),
        (lambda: host([1, 2]), "expected a locmodels problem"),
        (
            lambda: host(lm.RobustPosition(0.5, units=2, randomized=True)),
            "no pyomo formulation that can be embedded",
        ),
        (lambda: host(lm.RobustPosition(0.5, units=2), grid=10**7), "over the limit"),
        (lambda: host().b.build(PATROL), "already built"),
        (lambda: host().b.solution(), "solve the model first"),
    ],
)
def test_misuse(act, message):
    with pytest.raises(lm.InputError, match=message):
        act()


@pytest.mark.parametrize("variance", [None, 0.02])
def test_the_measure_lp_gives_the_worst_case(variance):
    problem, x = lm.RobustPosition(0.3, units=2, max_variance=variance), [0.13, 0.71]
    model = worst_case_model(problem, x, grid=2001)
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.expected_distance) == pytest.approx(
        oracles.robust_cost(0.3, x, variance=variance), rel=1e-6
    )
    assert sum(model.point[i] * model.mass[i].value for i in model.mass) == pytest.approx(0.3)
