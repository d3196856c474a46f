"""Ordinary Pyomo habits are honoured, or refused by name."""

import io
import re
import subprocess
import sys

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.dae import ContinuousSet
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements
from scipy import optimize

import locmodels as lm
from formulations.pyomo import LocationBlock, export
from tests.embedding import host_of, solve
from tests.solvers import case

PATROL = lm.Patrol([12, 30, 47, 51, 80], 5, bounds=(0, 100))  # 18.31 at 46.5, and 19.2 at 40
SEGMENTS = lm.SegmentMinMax.from_distances([[3], [29]], [[9], [1]], [3000], service="nearest")
QUADRATIC = [case("pyomo", name, name) for name in ("scip", "gurobi", "cplex", "xpress")]


def solved(m, **keywords):
    results = solve(m, **keywords)
    assert pyo.check_optimal_termination(results), results.solver.termination_message
    return m


def least(objective):
    return optimize.minimize_scalar(objective, bounds=(0, 100), options={"xatol": 1e-9}).fun


def test_a_logical_constraint():
    m = host_of(PATROL)
    m.y, m.west = pyo.Var(domain=pyo.Binary), pyo.BooleanVar()
    m.west.associate_binary_var(m.y)
    m.limit = pyo.Constraint(expr=m.b.x <= 100 - 60 * m.y)
    m.must_be_west = pyo.LogicalConstraint(expr=m.west.equivalent_to(True))
    assert (solved(m).b.x.value, m.west.value) == (pytest.approx(40), True)
    assert m.must_be_west.active


@pytest.mark.parametrize(("rename", "name"), [(False, "near"), (True, "near"), (False, "b.cost")])
def test_a_scaled_model(rename, name):
    m = host_of(PATROL, tol=0.5)
    m.near = pyo.Constraint(expr=m.b.x <= 40)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor[m.find_component(name)] = 0.1
    scaled = pyo.TransformationFactory("core.scale_model").create_using(m, rename=rename)
    if (rename, name) == (False, "near"):
        assert solved(scaled).b.cost.value == pytest.approx(19.2)
    else:
        with pytest.raises(lm.InputError, match=r"b was renamed or rescaled"):
            solve(scaled)


def test_a_block_out_of_its_container():
    source = pyo.ConcreteModel()
    source.b = LocationBlock(["north"], rule=lambda block, _: block.build(PATROL, tol=0.5))
    assigned, transferred, borrowed = (pyo.ConcreteModel() for _ in range(3))
    assigned.b, transferred.b = source.b["north"].clone(), pyo.Block()
    transferred.b.transfer_attributes_from(source.b["north"].clone())
    costs = assigned.b.cost, transferred.b.cost, source.b["north"].cost
    for m, cost in zip((assigned, transferred, borrowed), costs, strict=True):
        m.total = pyo.Objective(expr=cost)
        with pytest.raises(lm.InputError, match=r"cost .* LocationBlock"):
            solve(m)
    m = pyo.ConcreteModel()
    m.b = host_of(PATROL, tol=0.5).b.clone()
    m.total = pyo.Objective(expr=m.b.cost)
    assert solved(m).b.cost.value == pytest.approx(18.31)


def test_one_part_of_a_model():
    m = pyo.ConcreteModel()
    m.limit, m.part = pyo.Var(bounds=(0, 40)), host_of(PATROL)
    m.part.near = pyo.Constraint(expr=m.part.b.x <= m.limit)
    assert (solved(m.part).b.cost.value, m.limit.value) == pytest.approx((19.2, 40))


def test_the_pyomo_command(tmp_path):
    (tmp_path / "model.py").write_text(
        "import locmodels as lm, pyomo.environ as pyo\n"
        "from formulations.pyomo import LocationBlock\n"
        "model = pyo.ConcreteModel()\n"
        "model.b = LocationBlock()\n"
        "model.b.build(lm.Patrol([12, 30, 47, 51, 80], 5), tol=0.5)\n"
        "model.total = pyo.Objective(expr=model.b.cost)\n"
    )
    command = [sys.executable, "-m", "pyomo.scripting.pyomo_main", "solve", "--solver=locmodels"]
    command += ["--solver-options=solver=scip tol=1e-7", "--stream-output", "model.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "SCIP Status" in done.stdout
    assert float(re.search(r"Function Value: (\S+)", done.stdout)[1]) == pytest.approx(18.31, 1e-7)


def test_keywords_for_solvers_that_write_files():
    m = solved(host_of(PATROL), solver_io=None, keepfiles=False, symbolic_solver_labels=True)
    assert m.b.cost.value == pytest.approx(18.31)


def with_component(**components):
    m = host_of(PATROL)
    for name, make in components.items():
        m.add_component(name, make(m))
    return m


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (pmo.block, "pyomo.kernel"),
        (pyo.AbstractModel, "create_instance"),
        (lambda: PATROL, "expected a Pyomo model"),
        (lambda: with_component(other=lambda m: pyo.Objective(expr=m.b.x)), "total, other"),
        (lambda: with_component(lone=lambda m: Disjunct()), "lone is an active Disjunct"),
        (lambda: with_component(t=lambda m: ContinuousSet(bounds=(0, 1))), "dae.finite_diff"),
        (
            lambda: with_component(
                c=lambda m: Complementarity(expr=complements(m.b.x >= 1, m.b.cost >= 2))
            ),
            "c is an active Complementarity",
        ),
        (
            lambda: with_component(
                y=lambda m: pyo.Var(domain=pyo.RangeSet(0, 50, 2.5)),
                at=lambda m: pyo.Constraint(expr=m.b.x == m.y),
            ),
            "y is neither continuous nor integer",
        ),
        (
            lambda: with_component(row=lambda m: pyo.Constraint(expr=float("nan") * m.b.x <= 1)),
            "row has a coefficient that is not a finite number",
        ),
        (
            lambda: with_component(
                p=lambda m: pyo.Param(mutable=True),
                row=lambda m: pyo.Constraint(expr=m.p * m.b.x <= 1),
            ),
            "row cannot be evaluated",
        ),
        (
            lambda: with_component(row=lambda m: pyo.Constraint(expr=m.b.cost**2 <= 400)),
            'row is nonlinear.*solver="scip"',
        ),
    ],
)
def test_refusals(make, message):
    with pytest.raises(lm.InputError, match=message):
        solve(make())


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (lambda m: m.shifts * m.b.cost, "no MIQP"),
        (lambda m: m.b.x * m.b.cost, "not convex"),
        (lambda m: pyo.log(m.b.cost), "not quadratic"),
    ],
)
def test_an_objective_that_highs_cannot_take(term, message):
    m = host_of(PATROL)
    m.shifts = pyo.Var(domain=pyo.Integers, bounds=(2, 3))
    m.total.set_value(term(m))
    with pytest.raises(lm.InputError, match=f'total is .*{message}.*solver="scip"'):
        solve(m)


@pytest.mark.parametrize("solver", ["highs", *QUADRATIC])
@pytest.mark.parametrize("factor", [1e-9, 1, 1e9])
@pytest.mark.parametrize("formulation", ["tangent", "qp"])
def test_a_convex_quadratic_objective(solver, factor, formulation):
    m = host_of(PATROL, formulation=formulation)
    m.depot = pyo.Var()
    m.total.set_value(factor * (m.b.cost + 0.02 * ((m.b.x - m.depot) ** 2 + (m.depot - 30) ** 2)))
    best = least(lambda x: PATROL.evaluate(x) + 0.01 * (x - 30) ** 2)
    assert pyo.value(solved(m, solver=solver).total) / factor == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("solver", QUADRATIC)
def test_a_quadratic_objective_among_binaries(solver):
    m = host_of(PATROL, formulation="qp")
    m.far = pyo.Var(domain=pyo.Binary)
    m.limit = pyo.Constraint(expr=m.b.x <= 40 + 60 * m.far)
    m.total.expr += 0.01 * (m.b.x - 40) ** 2 + 5 * m.far
    assert pyo.value(solved(m, solver=solver).total) == pytest.approx(19.2)


def test_nonlinear_uses_of_cost_on_scip():
    m = host_of(PATROL)
    m.shifts = pyo.Var(domain=pyo.Integers, bounds=(2, 3))
    m.total.set_value(m.shifts * m.b.cost)
    assert pyo.value(solved(m, solver="scip").total) == pytest.approx(2 * 18.31)
    m.total.set_value(m.b.x)
    m.budget = pyo.Constraint(expr=1e-9 * m.b.cost**2 <= 1e-9 * 19.2**2)
    assert solved(m, solver="scip").b.x.value == pytest.approx(40)
    m.total.set_value(pyo.exp(-m.b.cost / 10) + (m.b.x - 45) ** 2)
    with pytest.raises(lm.SolverError, match="rewards a high cost"):
        solve(m, solver="scip")


def test_a_piecewise_price():
    m = host_of(PATROL)
    m.price = pyo.Var()
    m.land = pyo.Piecewise(
        m.price, m.b.x, pw_pts=[0, 40, 45, 100], f_rule=[0, 0, 9, 0], pw_constr_type="EQ"
    )
    m.total.expr += m.price
    with pytest.raises(lm.InputError, match=r"land.* is a special ordered set"):
        solve(m)
    assert pyo.value(solved(m, solver="scip").total) == pytest.approx(19.2)


def test_the_users_rows_inside_a_block_count():
    m = host_of(PATROL, tol=0.5)
    m.b.mine = pyo.Constraint(expr=m.b.x <= 40)
    assert solved(m).b.cost.value == pytest.approx(19.2)
    m = host_of(PATROL, tol=0.5)
    m.b.rows.mine = pyo.Constraint(expr=m.b.x <= 45)
    with pytest.raises(lm.InputError, match=r"b\.rows was changed"):
        solve(m)
    m = host_of(SEGMENTS)
    m.b.rows.uses[0, 0, "start"].fix(1)
    assert solved(m).b.cost.value == pytest.approx(29)
    m = host_of(SEGMENTS)
    m.by_the_start = pyo.Constraint(expr=m.b.rows.uses[0, 0, "start"] == 1)
    assert solved(m).b.cost.value == pytest.approx(29)


@pytest.mark.parametrize(("problem", "formulation"), [(PATROL, "qp"), (SEGMENTS, "bigm")])
@pytest.mark.parametrize("rent", [0.99, 1.01])
def test_blocks_that_need_a_twin_inside_a_disjunct(problem, formulation, rent):
    best, m = lm.solve(problem).objective, pyo.ConcreteModel()
    m.paid, m.own, m.hire = pyo.Var(bounds=(0, 100)), Disjunct(), Disjunct()
    m.own.b = LocationBlock()
    m.own.b.build(problem, formulation)
    m.own.pays = pyo.Constraint(expr=m.paid >= m.own.b.cost)
    m.hire.pays = pyo.Constraint(expr=m.paid >= best * rent)
    m.either, m.total = Disjunction(expr=[m.own, m.hire]), pyo.Objective(expr=m.paid)
    assert solved(m).paid.value == pytest.approx(best * min(rent, 1))


def test_a_model_with_no_block_or_no_objective():
    m = pyo.ConcreteModel()
    m.y = pyo.Var(bounds=(1, 2))
    m.total = pyo.Objective(expr=m.y, sense=pyo.maximize)
    assert solved(m).y.value == 2
    solved(pyo.ConcreteModel())
    m = host_of(PATROL, tol=0.5)
    m.total.deactivate()
    m.budget = pyo.Constraint(expr=m.b.cost <= 18.4)
    assert solved(m).b.solution().objective <= 18.4 * (1 + 1e-8)


def test_duals_are_found_when_asked_for():
    m = host_of(PATROL)
    m.near = pyo.Constraint(expr=m.b.x <= 40)
    duals = SolverFactory("locmodels").solve(m).solution_loader.get_duals()
    assert (duals[m.near], m.b.x.value) == pytest.approx((-0.2, 40))


def test_export_is_quiet(tmp_path):
    with LoggingIntercept(log := io.StringIO(), "pyomo"):
        export(PATROL, tmp_path / "patrol.lp")
    assert log.getvalue() == ""


@pytest.mark.parametrize(
    "row", [lambda x: pyo.exp(x) <= pyo.exp(24), lambda x: (x - 20) ** 2 <= 16]
)
def test_a_steep_row_is_audited_by_its_own_size(row):
    m = host_of(PATROL)
    m.steep = pyo.Constraint(expr=row(m.b.x))
    assert pyo.check_optimal_termination(solve(m, solver="scip"))
    assert m.b.x.value == pytest.approx(24, rel=1e-8)
