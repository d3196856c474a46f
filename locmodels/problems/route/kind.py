"""The declaration of `Route`."""

from locmodels.core.kind import Kind
from locmodels.core.method import Method
from locmodels.problems.route.problem import Route
from locmodels.support.aliases import Rng


def samples() -> dict[str, Route]:
    from scipy import stats

    heights = stats.norm([1, 5, 3], [1, 2, 0.5])
    return {"A straight route through random demand": Route([2, 6, 9], heights, 10)}


def route_normal(rng: Rng, size: int) -> Route:
    """normal demand points, rectilinear, with a given slope"""
    from scipy import stats

    u, v = (stats.norm(rng.uniform(0, 100, size), rng.uniform(1, 10, size)) for _ in range(2))
    return Route(u, v, 100, weights=rng.uniform(0.5, 2, size), slope=0.2)


def route_squared(rng: Rng, size: int) -> Route:
    """fixed demand points, squared distances"""
    return Route(rng.uniform(0, 100, size), rng.uniform(0, 100, size), 100, metric="sqeuclidean")


KIND = Kind(
    Route,
    [Method("specialized", Route, "locmodels.problems.route.algorithm:solve")],
    fields=("u", "v", "length", "weights", "metric", "slope"),
    samples=samples,
    families=[route_normal, route_squared],
    summary="lay a straight route through random demand",
    command="locmodels.problems.route.command:COMMAND",
    picture="locmodels.problems.route.picture:draw",
    account="locmodels.problems.route.account:account",
)
