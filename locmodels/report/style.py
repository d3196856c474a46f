"""The colours and the legend that all pictures share."""

from typing import Any

from matplotlib.axes import Axes

DEMAND, CURVE, ANSWER, ADVERSARY = "#9aa5b1", "#1f5fa8", "#d9480f", "#6f42c1"


def legend(ax: Axes, **options: Any) -> None:
    """Put the legend below the axes, where it hides nothing."""
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4,
        ncols=3,
        frameon=False,
        fontsize="small",
        **options,
    )
