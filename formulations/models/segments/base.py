"""What the formulations of service points on segments have in common."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from formulations.aliases import Block
from formulations.blocks.algebra import constraints, linear, pyo
from formulations.blocks.layout import Coordinates
from formulations.magnitudes import GROWTH, Focusable
from formulations.models.segments.scaled import ScaledSegments
from formulations.models.segments.shortened import Shortened, cost_floor
from locmodels import SegmentMinMax
from locmodels.extension import Floats, Frame


class SegmentsData(Focusable):
    """The scaled data. If it is given a `scale`, they are those of the shortened segments."""

    def __init__(
        self, problem: SegmentMinMax, tol: float | None, *, scale: float | None = None
    ) -> None:
        floor, least = cost_floor(problem)
        self._original, self.scale, shortened = problem, scale or least, None
        if scale:
            shortened = Shortened(problem, floor, GROWTH * scale)
            problem, self.ceiling = shortened.problem, floor + GROWTH * scale
        self._data, self._service = ScaledSegments(problem), problem.service
        self.frame, self.cost_range = self._data.frame, self._data.cost_range()
        self.x_range = problem.lower, problem.upper
        self.big_m = 2 * float((problem.upper - problem.lower).max())
        plain = Coordinates(self.frame, self.x_range)
        self.layout: Coordinates = ShortenedOffsets(self.frame, shortened) if shortened else plain

    def at_scale(self, scale: float) -> Self:
        return type(self)(self._original, None, scale=scale)


class ShortenedOffsets(Coordinates):
    """The block's `x` holds offsets on the shortened segments."""

    def __init__(self, frame: Frame, shortened: Shortened) -> None:
        super().__init__(frame, (shortened.problem.lower, shortened.problem.upper))
        self._shortened = shortened

    def point_from(self, values: Mapping[str, Floats]) -> Floats:
        return self._shortened.offsets(super().point_from(values))

    def tie(self, rows: Block, twin: Block, block: Block) -> None:
        """The offsets on the real and the shortened segment lie equally far into the same piece."""
        rows.segment = pyo.Block(range(len(self._shortened.knots)))
        for (j, part), knots in zip(rows.segment.items(), self._shortened.knots, strict=True):
            real, short = (np.resize(each, max(len(each), 2)) for each in knots)
            pieces = range(len(real) - 1)
            part.in_piece = pyo.Var(pieces, domain=pyo.Binary)
            part.share = pyo.Var(pieces, bounds=(0, 1))
            part.one_piece = pyo.Constraint(expr=pyo.quicksum(part.in_piece.values()) == 1)
            constraints(part, "within_piece", (part.share[k] <= part.in_piece[k] for k in pieces))
            every = [*part.in_piece.values(), *part.share.values()]
            along = [linear(np.append(each[:-1], np.diff(each)), every) for each in (real, short)]
            part.real_offset = pyo.Constraint(
                expr=block.x[j] - self._shortened.original.lower[j] == along[0]
            )
            part.short_offset = pyo.Constraint(expr=twin.x[j] == along[1])
