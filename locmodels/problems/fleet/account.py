"""The solution for a fleet or for beats, in words and tables, for reports."""

from locmodels.core.account import Account, Sheet, cell_of
from locmodels.core.solution import Solution
from locmodels.problems.fleet.problem import PatrolFleet
from locmodels.problems.fleet.roads import OnRoads
from locmodels.support.display import columns_of, counted


def account(problem: OnRoads, solution: Solution) -> Account:
    rows = problem.workloads(solution.x)
    units = columns_of([row._replace(road=cell_of(row.road)) for row in rows])

    def assignments() -> Sheet:
        (numbers, distances), roads = problem.assignment(solution.x), problem.road
        columns = {
            "road": roads and list(map(cell_of, roads)),
            "position": problem.positions.tolist(),
            "weight": None if problem.weights is None else problem.weights.tolist(),
            "number": numbers.tolist(),
            "distance": distances.tolist(),
        }
        return Sheet({name: own for name, own in columns.items() if own})

    noun = "patrol" if isinstance(problem, PatrolFleet) else "beat"
    where = f"the {len(problem.roads):,} roads" if len(problem.roads) > 1 else "the road"
    return Account(
        f"Where on {where} should {counted(problem.units, noun)} lie, to be near the incidents?",
        f"With {counted(len(rows), noun)}, an incident is on average {{}} from its unit.",
        "Mean distance to an incident: {}",
        solution.objective,
        "mean distance",
        Sheet(units),
        assignments=assignments,
        roles=("unit", "incident"),
    )
