"""A dispersed plan in words and a table. It is about the sites, not the customers."""

from dataclasses import replace

import numpy as np

from locmodels.core.account import Account, cell_of
from locmodels.core.solution import Solution
from locmodels.problems.siting import account as shared
from locmodels.problems.siting.p_dispersion import PDispersion


def account(problem: PDispersion, solution: Solution) -> Account:
    usual, opened = shared.account(problem, solution), shared.allocation_of(problem, solution)[1]
    gaps, others = problem.nearest_others(opened)
    names = list(map(cell_of, problem.named(opened[others])))
    kept = ("number", "name", "status", "price")
    columns = {name: own for name, own in usual.units.columns.items() if name in kept}
    columns["status"] = ["new" if each == "spare" else each for each in columns["status"]]
    columns["nearest_site"] = [
        n if gap < np.inf else None for n, gap in zip(names, gaps, strict=True)
    ]
    columns["distance"] = [gap if gap < np.inf else None for gap in gaps.tolist()]
    customers = None if problem.within is None else usual.assignments
    return replace(usual, units=usual.units._replace(columns=columns), assignments=customers)
