"""Judge a run by the problem's own evaluation and the reference optimum, not by its own claims."""

from locmodels.bench.store import Row
from locmodels.core.problem import as_cost
from locmodels.core.solution import relative_gap

STATUSES = ("optimal", "approximate", "wrong", "time_limit", "out_of_memory", "crashed", "skipped")


def judged(row: Row, reference: Row | None) -> Row:
    """`row` with its final status. Its objective is the problem's own evaluation already."""
    best, floor = (reference.get(name) if reference else None for name in ("objective", "bound"))
    row = row | {"best_objective": best, "best_bound": floor}
    if row.get("objective") is None:
        return row
    if best is not None and _exceeds(row["bound"], best, row):
        beyond = "is below" if row.get("sense") == "max" else "exceeds"
        reason = f"its bound {row['bound']:.10g} {beyond} the known {best:.10g}"
        return row | {"status": "wrong", "reason": reason}
    if row["status"] == "optimal" and row["seconds"] > row["time_limit"]:
        return row | {"status": "time_limit", "reason": "finished, but after the limit"}
    if row["status"] != "optimal":
        return row | {"reason": f"gap {row['gap']:.2g}"}
    return row


def disagreements(rows: list[Row]) -> list[str]:
    """A sentence for each wrong run, and for each bound that another run's objective beats."""
    found = [
        f"{row['instance']}: {label(row)}: {row['reason']}"
        for row in rows
        if row["status"] == "wrong"
    ]
    trusted = [row for row in rows if row["objective"] is not None and row["status"] != "wrong"]
    best = {
        row["instance"]: row for row in sorted(trusted, key=lambda r: -_cost(r["objective"], r))
    }
    for row in trusted:
        leader = best[row["instance"]]
        claims = {
            label(row): row["bound"],
            "the reference": row["best_bound"] if row is leader else None,
        }
        found += [
            f"{row['instance']}: {who} has the bound {bound:.10g}, but {label(leader)} reached "
            f"{leader['objective']:.10g}"
            for who, bound in claims.items()
            if bound is not None and _exceeds(bound, leader["objective"], row)
        ]
    return list(dict.fromkeys(found))


def label(row: Row) -> str:
    """The run's method, with its solver if one was named."""
    return str(
        row["method"]
        if row["solver"] in (None, "default")
        else f"{row['method']} / {row['solver']}"
    )


def solver_of(row: Row) -> str:
    """The label of the run's solver. For "default", it is the solver that the method chose."""
    return str(row["solver_used"] or "default" if row["solver"] == "default" else row["solver"])


def _cost(value: float, row: Row) -> float:
    return as_cost(value, row.get("sense") or "min")


def _exceeds(bound: float, objective: float, row: Row) -> bool:
    """Whether `bound` claims that no point is as good as `objective`, beyond the tolerance."""
    overshoot = relative_gap(_cost(bound, row), _cost(objective, row), row["resolution"] or 0.0)
    return bool(overshoot > row["tol"])
