"""Explain an infeasible host by a small set of its constraints and blocks that conflict.

The set is found by QuickXplain (Junker, 2004), which halves the candidates and asks the inner
solver whether what is left has a solution. A run that does not end in time counts as feasible, so
the set always conflicts, but it is then not the smallest.
"""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from formulations.aliases import Component
from formulations.refinement import host
from formulations.refinement.flat_host import FlatHost
from formulations.refinement.inner import Hints, Inner
from formulations.refinement.matrix.program import Program, Rows
from formulations.refinement.radius_branching import Radii
from formulations.solvers.dialect import Request
from formulations.solvers.report import End
from locmodels import SolverError
from locmodels.support.aliases import Booleans, Integers

_MOST_NAMED = 12
_UNEXPLAINED = "the host is infeasible, but no small set of conflicting constraints was found"


def explain(flat: FlatHost, inner: Inner, radii: Radii, deadline: float) -> str:
    """A sentence that names the conflict. `flat` must be without its objective."""
    members, owner = _owners(flat)
    whole = flat.program
    radius_blocks = [part.block for part in flat.parts if part.own.is_lazy]

    def conflict(chosen: Sequence[int]) -> bool:
        if (left := deadline - time.perf_counter()) <= 0:
            return False
        program: Program | None = _only(whole, np.isin(owner, chosen))
        # Covering rows belong to all the lazy blocks at once, so they need all of them.
        present = {id(members[k]) for k in chosen}
        if program and present.issuperset(map(id, radius_blocks)):
            program = radii.with_covering_rows(program, None)
        if program is None:
            return True
        try:
            request = Request(1.0, left, tight=False)
            return (
                inner.solve(program, request, flat.padded(np.empty(0)), Hints()).end
                is End.INFEASIBLE
            )
        except SolverError:
            return False

    def needed(background: list[int], candidates: list[int], *, is_new: bool) -> list[int]:
        if is_new and conflict(background):
            return []
        if len(candidates) < 2 or time.perf_counter() > deadline:
            return candidates
        first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        of_second = needed(background + first, second, is_new=True)
        return needed(background + of_second, first, is_new=bool(of_second)) + of_second

    every = list(range(len(members)))
    if not conflict(every):
        return _UNEXPLAINED
    found = needed([], every, is_new=True)
    names = [members[k].name for k in found] + _bounds_named(flat, whole.rows, owner, found)
    return _sentence(names, has_curved=bool(flat.own.curved or flat.ordered_sets))


def _owners(flat: FlatHost) -> tuple[list[Component], Integers]:
    """The blocks and the user's constraints, and the one that has each row of the program."""
    members: list[Component] = [part.block for part in flat.parts]
    blocks, owner = {id(block): k for k, block in enumerate(members)}, []
    for row in flat.own.linear:
        inside = (blocks[id(b)] for b in host.lineage(row.parent_block()) if id(b) in blocks)
        if (k := next(inside, None)) is None:
            members.append(row)
        owner.append(len(members) - 1 if k is None else k)
    return members, np.append(owner, flat.part_of_row).astype(np.intp)


def _only(program: Program, kept: Booleans) -> Program:
    return replace(program, rows=program.rows.only_rows(kept), trusted=program.trusted[kept])


def _bounds_named(flat: FlatHost, rows: Rows, owner: Integers, chosen: list[int]) -> list[str]:
    """The costs and distances in the conflict's rows that the host has capped or fixed."""
    used = np.zeros(len(flat.columns), dtype=bool)
    used[rows.column[np.isin(owner[rows.row], chosen)]] = True
    found = [j for j in flat.bounded_epigraphs().tolist() if used[j]]
    return [f"the bounds on {flat.columns.variables[j].name}" for j in found]


def _sentence(names: list[str], *, has_curved: bool) -> str:
    if not names:
        cause = "its nonlinear constraints or " if has_curved else ""
        return f"the host is infeasible because of {cause}the bounds of its variables"
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    given = "the variables' bounds and fixed values"
    given += ", and the nonlinear constraints" if has_curved else ""
    return f"these cannot all hold, given {given}: {', '.join(names[:_MOST_NAMED])}{more}"
