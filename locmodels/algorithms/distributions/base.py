"""What the algorithms need to know about a random position `A`."""

from abc import ABC, abstractmethod

# Masses within this share of the total count as equal, so that 2.5 + 2.4 balances 3.8 + 1.1.
TIE = 2.0**-46


class LineDemand(ABC):
    """The distribution of `A` on the line. Below, `U` is uniform on [-half_length, half_length]."""

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @property
    @abstractmethod
    def variance(self) -> float: ...

    @property
    @abstractmethod
    def bulk(self) -> tuple[float, float]:
        """An interval that holds nearly all of the demand, and every median."""

    @abstractmethod
    def cost_and_slope(self, centre: float, half_length: float) -> tuple[float, float]:
        """`E|centre + U - A|`, and a subgradient of it in `centre`."""

    @abstractmethod
    def best_centres(self, half_length: float) -> tuple[float, float]:
        """The ends of the interval of centres that minimise the cost."""
