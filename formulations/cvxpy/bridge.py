"""The bridge from Pyomo to cvxpy: a linear Pyomo model as a few sparse cvxpy constraints.

Pyomo's `LinearStandardFormCompiler` gives the matrix of the model. Its columns become one cvxpy
vector, and its rows become one equation and one inequality on that vector.
"""

from collections.abc import Mapping, Sequence

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InvalidConstraintError
from pyomo.repn.plugins import standard_form
from scipy import sparse

from formulations.aliases import Block, Var
from formulations.blocks.block import LocationBlock
from formulations.blocks.formulation import Formulation, Quadratic
from formulations.cvxpy.formulation import within
from locmodels import InputError, ModelSize, Problem
from locmodels.support.aliases import Integers

# Keep equations as they are. Pyomo 6.11 renamed the option.
_MIXED_FORM = (
    {"format": standard_form.StandardFormFormat.MIXED_STANDARD_FORM}
    if hasattr(standard_form, "StandardFormFormat")
    else {"mixed_form": True}
)

Shared = Sequence[tuple[cp.Variable, Sequence[Var | None]]]
"""cvxpy variables, each with the Pyomo variables of its entries in row-major order.

None marks an entry that is always zero.
"""


class Translation:
    """A linear Pyomo model in cvxpy: its `constraints`, and its `objective` if it has one.

    The `shared` variables stand for the Pyomo variables that are given with them. Every other
    Pyomo variable becomes an entry of a new cvxpy variable. `size` counts the matrix.
    """

    def __init__(self, model: Block, shared: Shared = ()) -> None:
        try:
            form = standard_form.LinearStandardFormCompiler().write(model, **_MIXED_FORM)
        except (ValueError, InvalidConstraintError) as error:
            raise InputError(f"cvxpy can take only a linear Pyomo formulation: {error}") from None
        # The compiler leaves out a variable that is fixed, or that is in no row.
        wanted = (each for _, entries in shared for each in entries if each is not None)
        by_id = {id(each): each for each in (*form.columns, *wanted)}
        self._columns, self._number = list(by_id.values()), {key: k for k, key in enumerate(by_id)}
        bounds = [(v.value, v.value) if v.fixed else v.bounds for v in self._columns]
        low, high = np.array(bounds, dtype=float).reshape(-1, 2).T  # None becomes NaN
        self._low, self._high = (
            np.where(np.isnan(low), -np.inf, low),
            np.where(np.isnan(high), np.inf, high),
        )
        self._integer = np.array([each.is_integer() for each in self._columns], dtype=bool)
        self._pieces: list[tuple[cp.Expression, Integers]] = []
        """cvxpy vectors, each with the columns that its entries stand for."""
        self.constraints: list[cp.Constraint] = []
        self._make_variables(shared)

        sense, matrix = np.array([row.bound_type for row in form.rows]), self._widened(form.A)
        self.size = ModelSize(len(sense), len(self._columns), matrix.nnz, int(self._integer.sum()))
        sides, equal = np.array(form.rhs, dtype=float), sense == 0
        if equal.any():
            self.constraints.append(self._product(matrix[equal]) == sides[equal])
        if len(signs := sense[~equal].astype(float)):  # 1 for <=, and -1 for >=
            turned = sparse.diags_array(signs) @ matrix[~equal]
            self.constraints.append(self._product(turned) <= signs * sides[~equal])
        self.objective: cp.Expression = cp.Constant(0.0)
        if form.objectives:
            self.objective = self._product(self._widened(form.c))[0] + float(form.c_offset[0])

    def load(self) -> None:
        """Give the Pyomo variables the values that cvxpy has found."""
        for vector, columns in self._pieces:
            for k, value in zip(columns.tolist(), np.asarray(vector.value).tolist(), strict=True):
                self._columns[k].set_value(value, skip_validation=True)

    def _make_variables(self, shared: Shared) -> None:
        """A continuous shared variable is used directly, and any other is tied by an equation.

        That keeps integrality out of the host's own variables. It also adds no equation in the
        problem's units, whose size a solver's absolute tolerance might not suit.
        """
        is_new, tied = np.ones(len(self._columns), dtype=bool), []
        for variable, entries in shared:
            vector = variable.flatten(order="C")
            own = np.array([-1 if v is None else self._number[id(v)] for v in entries], np.intp)
            if (own < 0).any() or self._integer[own].any():
                tied.append((vector, own))
            elif len(own):
                is_new[own] = False
                self._pieces.append((vector, own))
                self.constraints += within(vector, self._low[own], self._high[own])
        for integer in (True, False):
            if len(own := np.flatnonzero(is_new & (self._integer == integer))):
                low, high = self._low[own], self._high[own]
                # Upper bounds on continuous columns can make CBC, through CyLP, return a wrong
                # point. So they become rows, which every solver's presolve turns back into bounds.
                new = cp.Variable(
                    len(own), integer=integer, bounds=[low, high if integer else None]
                )
                self.constraints += [] if integer else within(new, np.full(len(own), -np.inf), high)
                self._pieces.append((new, own))
        for vector, own in tied:
            rows = np.flatnonzero(own >= 0)
            picks = sparse.csr_array(
                (np.ones(len(rows)), (rows, own[rows])), (len(own), len(is_new))
            )
            self.constraints.append(vector == self._product(picks))

    def _widened(self, matrix: sparse.csc_array) -> sparse.csr_array:
        """With empty columns for the shared variables that the compiler left out."""
        widened = sparse.csr_array(matrix)
        widened.resize(matrix.shape[0], len(self._columns))
        return widened

    def _product(self, matrix: sparse.csr_array) -> cp.Expression:
        """The matrix times the vector of all the columns."""
        by_column = sparse.csc_array(matrix)
        parts = ((by_column[:, columns], vector) for vector, columns in self._pieces)
        terms = [part @ vector for part, vector in parts if part.nnz]
        return sum(terms[1:], terms[0]) if terms else cp.Constant(np.zeros(matrix.shape[0]))


class BridgedBlock:
    """The block of a Pyomo formulation, to be stated on the variables of an embedding."""

    def __init__(self, problem: Problem, name: str, formulation: Formulation) -> None:
        require_linear(type(formulation))
        self._model = pyo.ConcreteModel()
        self._model.location = block = LocationBlock()
        block.declare(problem, name, formulation)
        block.rewrite(block, "rows", guarded=False)
        # Only a disjunction needs these bounds, and huge ones trouble an interior-point solver.
        block.cost.bounds, block.cost_scaled.ub = (None, None), None
        self._arrays = formulation.layout.arrays(block)
        self.shapes = {name: array.shape for name, array in self._arrays.items()}

    def constraints(
        self, position: Mapping[str, cp.Variable], cost: cp.Variable
    ) -> list[cp.Constraint]:
        shared = [(position[name], list(array.flat)) for name, array in self._arrays.items()]
        return Translation(self._model, [*shared, (cost, [self._model.location.cost])]).constraints


def require_linear(kind: type[Formulation]) -> None:
    if issubclass(kind, Quadratic):
        raise InputError(
            f"cvxpy can take only a linear Pyomo formulation, and this one is quadratic; use "
            f'"{kind.stand_in}"'
        )
