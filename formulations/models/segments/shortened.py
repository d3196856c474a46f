"""A segments problem without the stretches in which no cost is near the optimum."""

import numpy as np

from locmodels import SegmentMinMax
from locmodels.extension import Floats

_SAMPLES = 65


def cost_floor(problem: SegmentMinMax) -> tuple[float, float]:
    """A cost that no placement beats, and a low estimate of the size of the least cost."""
    # A tent is lowest at an end of its segment.
    ends = np.minimum(problem.a + problem.lower, problem.b - problem.upper)
    floor = float((ends.max(axis=1) if problem.service == "all" else ends.min(axis=1)).max())
    if problem.service == "all" and (sampled := _sampled_floor(problem, floor)) > abs(floor):
        return floor, sampled
    if floor:
        return floor, abs(floor)
    sizes = np.append(ends, problem.upper - problem.lower)
    return floor, float(sizes[sizes > 0].min(initial=np.inf))


def _sampled_floor(problem: SegmentMinMax, floor: float) -> float:
    """Between two samples, the longest segment's envelope dips by at most half their distance."""
    j = (problem.upper - problem.lower).argmax()
    offsets, step = np.linspace(problem.lower[j], problem.upper[j], _SAMPLES, retstep=True)
    if floor > step:
        return floor
    heights = (np.minimum(problem.a[:, j] + x, problem.b[:, j] - x).max() for x in offsets)
    return float(min(heights) - step / 2)


class Shortened:
    """`problem` has the original's costs up to `floor + width`, and lower ones above that.

    Each side of a tent passes through that range of costs in a stretch of this width. Between
    such stretches every side stays above the range or below it, so the road can be shorter.
    """

    def __init__(self, original: SegmentMinMax, floor: float, width: float) -> None:
        self.original = original
        self.knots: list[tuple[Floats, Floats]] = []
        """For each segment, matching distances from its start: the real ones and the short ones."""
        # Where each side has the height `floor`.
        rises, falls = floor - (original.a + original.lower), original.b - original.lower - floor
        spans = original.upper - original.lower
        for j, span in enumerate(spans.tolist()):
            starts = np.append(rises[:, j], falls[:, j] - width)
            stops = np.append(rises[:, j] + width, falls[:, j])
            real, short = _knots(starts, stops, span, width)
            self.knots.append((real, short))
            for table in (rises, falls):
                overhang = table[:, j] - table[:, j].clip(0, span)
                table[:, j] = np.interp(table[:, j], real, short) + overhang
        lengths = [short[-1] for _, short in self.knots]
        self.problem = SegmentMinMax(
            floor - rises, floor + falls, 0.0, lengths, service=original.service
        )

    def offsets(self, short_offsets: Floats) -> Floats:
        """The offsets on the original segments."""
        pairs = zip(short_offsets, self.knots, strict=True)
        along = np.array([np.interp(x, short, real) for x, (real, short) in pairs])
        offsets: Floats = np.minimum(self.original.lower + along, self.original.upper)
        return offsets


def _knots(starts: Floats, stops: Floats, span: float, width: float) -> tuple[Floats, Floats]:
    """Cut each gap between the stretches down to `width`, if that at least halves it."""
    ends = np.array([0.0, span])
    starts, stops = (np.sort(np.append(each, ends).clip(0, span)) for each in (starts, stops))
    long = starts[1:] - stops[:-1] > 2 * width
    real = np.concatenate([[0], np.column_stack([stops[:-1], starts[1:]])[long].ravel(), [span]])
    steps = np.diff(real)
    steps[1::2] = width
    distinct = np.append(True, steps > 0)
    return real[distinct], np.append(0, steps.cumsum())[distinct]
