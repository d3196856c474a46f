"""Report each round of the search: as a line for `tee`, and on the progress line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TextIO

from formulations.refinement.incumbents import Incumbent
from formulations.refinement.inner import Run
from formulations.refinement.relaxations import Relaxations
from locmodels.core.solution import relative_gap
from locmodels.support.progress import Show


@dataclass(frozen=True)
class RoundLog:
    streams: Sequence[TextIO]
    show: Show | None
    sense: int
    """-1 if the user maximises, so that the objective is shown with the user's sign."""
    relaxations: Relaxations

    def record(self, run: Run, remark: str, best: Incumbent | None, bound: float) -> None:
        """Report the round that has just ended. `best` and `bound` are the whole search's."""
        number, rows = self.relaxations.rounds, len(self.relaxations.last.rows)
        found = {"objective": best.objective if best else math.inf, "bound": bound}
        known = "".join(
            f"{name} {self.sense * v:.10g}, " for name, v in found.items() if math.isfinite(v)
        )
        for stream in self.streams:
            stream.write(f"locmodels: round {number}: {known}{rows} rows, {remark}\n")
        if self.show:
            gap = relative_gap(best.objective, bound) if best else math.inf
            self.show(gap, f"round {number}, {rows:,} rows")

    def conclude(
        self, ended: str, objective: float | None, bound: float | None, reason: str
    ) -> None:
        """Report the result, whose numbers have the user's sign already."""
        found = {"objective": objective, "bound": bound}
        known = "".join(f", {name} {v:.10g}" for name, v in found.items() if v is not None)
        for stream in self.streams:
            stream.write(f"locmodels: {ended}{known}{'; ' if reason else ''}{reason}\n")
