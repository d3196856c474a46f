"""The declaration of `Patrol`."""

from locmodels.core.kind import Kind
from locmodels.core.method import Method
from locmodels.problems.patrol.problem import Patrol
from locmodels.support.aliases import Rng


def samples() -> dict[str, Patrol]:
    from scipy import stats

    incidents, weights = [2, 3.5, 4, 9, 11.5, 20], [1, 2, 1, 3, 1, 1]
    return {
        "A patrol among weighted incidents": Patrol(incidents, 2, weights=weights),
        "A patrol for a mixture of distributions": Patrol([stats.norm(3, 1), stats.expon(5, 2)], 1),
    }


def patrol_clusters(rng: Rng, size: int) -> Patrol:
    """weighted points around five hot spots"""
    points = rng.normal(rng.choice(rng.uniform(0, 100, 5), size), 8)
    return Patrol(points, 5, weights=rng.uniform(0.5, 2, size))


def patrol_far_ties(rng: Rng, size: int) -> Patrol:
    """points on few mileposts, a billion from the origin (hard numerically)"""
    return Patrol(1e9 + rng.integers(0, 200, size) / 2, 0.125)


def patrol_mixture(rng: Rng, size: int) -> Patrol:
    """normal components"""
    from scipy import stats

    return Patrol(stats.norm(rng.uniform(0, 100, size), rng.uniform(0.1, 5, size)), 5)


KIND = Kind(
    Patrol,
    [Method("specialized", Patrol, "locmodels.problems.patrol.algorithm:solve")],
    fields=("demand", "half_length", "weights", "bounds"),
    samples=samples,
    families=[patrol_clusters, patrol_far_ties, patrol_mixture],
    summary="centre a patrol interval on a road, or a fleet of them",
    command="locmodels.problems.patrol.command:COMMAND",
    picture="locmodels.problems.patrol.picture:draw",
    account="locmodels.problems.patrol.account:account",
    explain="locmodels.problems.patrol.command:explain",
)
