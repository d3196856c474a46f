"""A cvxpy host, restated in Pyomo so that the `locmodels` solver can take it.

Its piecewise-linear part, and a quadratic objective over integers, become a Pyomo model, with a
LocationBlock for each embedding. What is left stays in cvxpy, as a function of one vector `z` that
holds all of the host's variables.
"""

import copy
from collections.abc import Sequence
from typing import cast

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
from cvxpy.atoms.affine.wraps import nonneg_wrap, nonpos_wrap
from cvxpy.atoms.atom import Atom
from cvxpy.constraints import Equality, Inequality, NonNeg, NonPos, Zero
from cvxpy.constraints.cones import Cone
from cvxpy.expressions.leaf import Leaf
from cvxpy.utilities.canonical import Canonical

from formulations.aliases import Block, Var
from formulations.base import Point
from formulations.blocks.algebra import constraints, linear
from formulations.blocks.formulation import Quadratic
from formulations.blocks.layout import Coordinates
from formulations.cvxpy import formulation
from formulations.cvxpy.embedding import Cost, Embedding
from formulations.declaration import declared, formulate
from formulations.pyomo import Formulation, LocationBlock
from locmodels import InputError
from locmodels.support.aliases import Booleans, Floats

_PLAIN = {"boolean", "integer", "nonneg", "nonpos", "pos", "neg", "bounds"}


class Borrowed(Formulation):
    """A block whose rows stay in cvxpy, because Pyomo has no formulation that could stand in."""

    def __init__(self, original: formulation.Formulation) -> None:
        self.original, self.frame, self.x_range = original, original.frame, original.x_range
        self.error_bound, self.big_m = original.error_bound, original.big_m

    def write(self, rows: Block, block: Block) -> None:
        pass

    def refine(self, rows: Block, block: Block, x: Point) -> bool:
        scaled = [variable.value for variable in block.x_scaled.values()]
        return self.original.refine(np.reshape(scaled, np.shape(self.x_range[0])))


class Mirror:
    """The host's Pyomo `model`. It always minimises, and `sense` is -1 if the host maximises."""

    def __init__(self, host: cp.Problem, embeddings: Sequence[Embedding]) -> None:
        theirs = set().union(*(each.own_rows for each in embeddings))
        rows = [row for row in host.constraints if row.id not in theirs]
        for part in (host.objective.expr, *rows):
            _require_understood(part)
        self.sense = 1 if isinstance(host.objective, cp.Minimize) else -1
        self.model = model = pyo.ConcreteModel(name="the host")
        model.embeddings, model.variables = LocationBlock(range(len(embeddings))), pyo.VarList()
        self._places: dict[cp.Variable, slice] = {}
        self.variables: list[Var] = []
        """The Pyomo variable behind each entry of `z`."""
        for embedding, block in zip(embeddings, model.embeddings.values(), strict=True):
            self._add_block(embedding, block)
        for variable in cp.Problem(host.objective, rows).variables():
            if variable not in self._places:
                self._add_variable(variable)
                rows += variable.domain
        self.z = cp.Variable(len(self.variables))
        self.borrowed = [b for b in model.embeddings.values() if isinstance(b.recipe, Borrowed)]
        objective = host.objective.expr if self.sense > 0 else -host.objective.expr
        self.curved_rows = [row for row in rows if not _is_linear(row)]
        # With integers, cvxpy would turn squares into a cone, which is ill-scaled in real units.
        integer = any(v.is_integer() for v in model.component_data_objects(pyo.Var))
        only_goal = integer and not self.curved_rows and not self.borrowed
        self.has_squares = only_goal and not objective.is_pwl() and bool(objective.is_qpwa())
        written = objective.is_pwl() or self.has_squares
        self.curved_objective = None if written else objective
        self._write(objective if written else None, list(filter(_is_linear, rows)))

    @property
    def is_whole(self) -> bool:
        """Whether the Pyomo model holds all of the host."""
        return self.curved_objective is None and not self.curved_rows and not self.borrowed

    @property
    def borrows_integers(self) -> bool:
        recipes = (block.recipe.original for block in self.borrowed)
        rows = (r for m in recipes for r in m.epigraph(cp.Variable(np.shape(m.x_range[0])))[1])
        return bool(cp.Problem(cp.Minimize(0), list(rows)).is_mixed_integer())

    @property
    def host_variables(self) -> list[cp.Variable]:
        return list(self._places)

    def entries_in(self, parts: Sequence[Canonical | None]) -> Booleans:
        """The entries of `z` that belong to a variable in any of `parts`."""
        used = np.zeros(self.z.size, dtype=bool)
        for variable in (v for part in parts if part is not None for v in part.variables()):
            used[self._places[variable]] = True
        return used

    def substitutes(self, z: cp.Expression) -> dict[int, cp.Expression]:
        """Slices of `z` for `tree_copy`. They keep the variables' signs, which DCP may need."""
        found: dict[int, cp.Expression] = {}
        for variable, place in self._places.items():
            part = cp.reshape(z[place], variable.shape, order="F")
            wrap = nonneg_wrap if variable.is_nonneg() else variable.is_nonpos() and nonpos_wrap
            found[id(variable)] = wrap(part) if wrap else part
        return found

    def values(self, z: Floats) -> dict[int, Floats]:
        """The values of the host's variables, by their ids."""
        return {v.id: z[place].reshape(v.shape, order="F") for v, place in self._places.items()}

    def _add_block(self, embedding: Embedding, block: Block) -> None:
        block.install(embedding.problem, embedding.formulation, _stand_in(embedding))
        block.order = embedding.order
        for name, array in block.recipe.layout.arrays(block).items():
            entries = [self._zero() if each is None else each for each in array.ravel(order="F")]
            self._place(embedding.position[name], entries)
        self._place(embedding.cost, [block.cost])

    def _zero(self) -> Var:
        variable = self.model.variables.add()
        variable.bounds = 0, 0
        return variable

    def _add_variable(self, variable: cp.Variable) -> None:
        if isinstance(variable, Cost):
            raise InputError("the host uses an embedding that is not among the embeddings given")
        attributes = variable.attributes
        if odd := [name for name, on in attributes.items() if name not in _PLAIN and _is_set(on)]:
            raise InputError(
                f"the variable {variable.name()} is declared {odd[0]}, which solve does not take; "
                "declare it plainly, and state that as a constraint"
            )
        own = [self.model.variables.add() for _ in range(variable.size)]
        for name, domain in (("integer", pyo.Integers), ("boolean", pyo.Binary)):
            for k in _entries(variable, attributes[name]):
                own[k].domain = domain
        self._place(variable, own)

    def _place(self, variable: cp.Variable, own: list[Var]) -> None:
        self._places[variable] = slice(len(self.variables), len(self.variables) + len(own))
        self.variables += own

    def _write(self, objective: cp.Expression | None, rows: list[cp.Constraint]) -> None:
        """Write the linear part in Pyomo, from cvxpy's standard form: `A x = b`, then `A x <= b`.

        That form has further variables for atoms such as `abs`.
        """
        model, substitutes = self.model, self.substitutes(self.z)
        cost = 0 * self.z[0] + (0 if objective is None else objective.tree_copy(substitutes))
        problem = cp.Problem(cp.Minimize(cost), [row.tree_copy(substitutes) for row in rows])
        data, _, inverse = problem.get_problem_data(cp.CLARABEL, ignore_dpp=True)
        first, count = data["param_prob"].var_id_to_col[self.z.id], len(data["c"])
        others = [model.variables.add() for _ in range(count - self.z.size)]
        every = others[:first] + self.variables + others[first:]
        matrix = data["A"].tocsr()

        def relation(i: int, side: float) -> object:
            entries = slice(*matrix.indptr[i : i + 2])
            body = linear(matrix.data[entries], (every[j] for j in matrix.indices[entries]))
            return (side if i < data["dims"].zero else None, body, side)

        is_free = (data["b"] == np.inf) & (np.arange(len(data["b"])) >= data["dims"].zero)
        if not np.isfinite(data["b"][~is_free]).all():
            raise InputError("a constraint of the host asks for an infinite value")
        sides = enumerate(data["b"].tolist())
        constraints(model, "constraints", (relation(i, b) for i, b in sides if not is_free[i]))
        if objective is not None:
            offset = float(inverse[-1][cp.settings.OFFSET])
            squares = data["P"].todok().items() if self.has_squares and "P" in data else ()
            bend = pyo.quicksum(float(entry) / 2 * every[i] * every[j] for (i, j), entry in squares)
            model.objective = pyo.Objective(expr=linear(data["c"], every) + offset + bend)


def _stand_in(embedding: Embedding) -> Formulation:
    """The formulation that the `locmodels` solver refines in place of the embedding's.

    For one that is written in cvxpy, that is the linear Pyomo formulation of the same name, or
    else the default one, provided that it allows every `x` that the embedding does.
    """
    recipe, order, problem = embedding.recipe, embedding.order, embedding.problem
    if isinstance(recipe, Formulation):
        return copy.deepcopy(recipe)  # refining changes it
    offered = {name: each for name, each in declared("pyomo", problem).items() if each.formulation}
    if not offered:
        return Borrowed(recipe)
    namesake = offered.get(embedding.formulation)
    if namesake and not issubclass(namesake.load_formulation(), Quadratic):
        twin = formulate("pyomo", problem, embedding.formulation, order.tol, order.options)[1]
    else:
        twin = formulate("pyomo", problem, None, order.tol, {})[1]
    if isinstance(twin, Quadratic) or not isinstance(twin.layout, Coordinates):
        return Borrowed(recipe)
    (low, high), (least, most) = twin.x_range, recipe.x_range
    has_room = np.all(np.less_equal(low, least)) and np.all(np.greater_equal(high, most))
    return cast(Formulation, twin) if has_room else Borrowed(recipe)


def _require_understood(part: object) -> None:
    known = Atom | Leaf | Cone | Equality | Inequality | Zero | NonNeg | NonPos
    if not isinstance(part, known):
        raise InputError(
            f"the host holds a cvxpy {type(part).__name__}, which solve does not take; state it "
            "with ordinary constraints, and boolean variables if need be"
        )
    for argument in part.args:
        _require_understood(argument)


def _is_linear(row: cp.Constraint) -> bool:
    return isinstance(row, Equality | Inequality | Zero | NonNeg | NonPos) and bool(
        row.expr.is_pwl()
    )


def _is_set(attribute: object) -> bool:
    return attribute is not None and attribute is not False


def _entries(variable: cp.Variable, marked: object) -> list[int]:
    """`marked` is True, False, or an index of the variable."""
    numbers = np.arange(variable.size).reshape(variable.shape or (1,), order="F")
    if isinstance(marked, bool | np.bool_):
        return list(range(variable.size * marked))
    return list(np.ravel(numbers[tuple(cast(Sequence[int], marked))]))
