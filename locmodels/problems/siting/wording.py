"""How a siting model speaks: the words of its report, and its options on the command line."""

from collections.abc import Callable
from typing import NamedTuple


class PlanSummary(NamedTuple):
    """The figures of a plan, from which a siting model words its report.

    Attributes
    ----------
    objective : float
        The plan's objective.
    new_sites : str
        How many sites open, in words such as "2 new sites".
    mean_distance, longest_distance : float
        Among the customers who are served. The mean is weighted.
    price : float
        The total price of the new sites.

    Examples
    --------
    >>> f"With {PlanSummary(12.0, '2 new sites', 3.0, 5.0).new_sites}"
    'With 2 new sites'
    """

    objective: float
    new_sites: str
    mean_distance: float
    longest_distance: float
    price: float = 0.0


def percent_reached(left_out: float, total: float) -> str:
    """The share that is not left out. It is rounded to 100% only if it is all."""
    return f"{min(1 - left_out / total, 0.999 if left_out else 1):.1%}"


class Wording(NamedTuple):
    """What a report says about a plan. In each text, `{}` stands for `distance` with its unit.

    Parameters
    ----------
    question : str
        The heading of the page.
    answer : str
        The sentence below the heading.
    title : str
        The title of the picture.
    distance : float
        The distance that the texts mention.
    cost : str
        What the objective measures, such as "total distance".

    Examples
    --------
    >>> Wording("Where?", "The mean trip is {}.", "Mean: {}", 3.0, "total distance").cost
    'total distance'
    """

    question: str
    answer: str
    title: str
    distance: float
    cost: str


class SiteOption(NamedTuple):
    """An argument of a siting model that `locmodels site` offers as an option.

    The option is required unless the constructor has a default for it.

    Parameters
    ----------
    name : str
        The constructor's argument. `per_site` becomes the option `--per-site`.
    help : str
        Its line in `locmodels site --help`.
    type : callable
        Turns the text on the command line into the argument. The default is `float`. With `bool`,
        the option takes `true` or `false`.

    Examples
    --------
    >>> SiteOption("per_site", "the most units at one site", int).flag
    '--per-site'
    """

    name: str
    help: str
    type: Callable[[str], object] = float

    @property
    def flag(self) -> str:
        """The option as it is typed."""
        return f"--{self.name.replace('_', '-')}"


SHARE = SiteOption("share", "only this share of the demand counts, such as 0.9")
