"""The declaration of `RobustPosition`."""

from locmodels.core.kind import Kind
from locmodels.core.method import Method
from locmodels.problems.robust.problem import RobustPosition
from locmodels.support.aliases import Rng


def samples() -> dict[str, RobustPosition]:
    return {
        "Two units that know only the mean": RobustPosition(0.3, units=2),
        "Two units that may toss a coin": RobustPosition(0.5, units=2, randomized=True),
    }


def robust_parked(rng: Rng, size: int) -> RobustPosition:
    """units, with only the mean known"""
    return RobustPosition(rng.uniform(0.1, 0.9), units=size)


def robust_variance(rng: Rng, size: int) -> RobustPosition:
    """units, with a cap on the variance (hard for the formulations from three units)"""
    return RobustPosition(rng.uniform(0.3, 0.7), units=size, max_variance=rng.uniform(0.01, 0.1))


def robust_randomized(rng: Rng, size: int) -> RobustPosition:
    """units with random positions (hard from four units)"""
    return RobustPosition(rng.uniform(0.1, 0.9), units=size, randomized=True)


def _capped_units(problem: RobustPosition) -> int:
    return problem.units * problem.variance_binds


KIND = Kind(
    RobustPosition,
    [
        Method(
            "specialized",
            RobustPosition,
            "locmodels.problems.robust.algorithm:solve",
            size=_capped_units,
            size_unit="units under a variance cap",
            limit=1000,
        )
    ],
    fields=("mean", "units", "support", "max_variance", "randomized"),
    samples=samples,
    families=[robust_parked, robust_variance, robust_randomized],
    summary="place units when only the mean is known",
    command="locmodels.problems.robust.command:COMMAND",
    picture="locmodels.problems.robust.picture:draw",
    account="locmodels.problems.robust.account:account",
)
