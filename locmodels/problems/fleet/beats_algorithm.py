"""The best beats, by dynamic programming over every beat that is allowed.

The state is a cut and the number of beats before it. The costs are not Monge, and one more beat can
cost more, so no state or transition is skipped. The roads are taken one after another. Every sum
has only positive terms, so there is no cancellation.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from locmodels.core.method import Answer, Settings
from locmodels.problems.fleet.beats import Beats
from locmodels.problems.fleet.roads import Road
from locmodels.support.aliases import Floats, Integers

_ROUNDING = 1e-12


def solve(problem: Beats, settings: Settings) -> Answer:
    return sweep(problem, [problem.units], settings)[0]


def sweep(problem: Beats, counts: Sequence[int], settings: Settings) -> list[Answer]:
    most = min(max(counts), sum(len(cuts) - 1 for cuts in problem.candidates))
    totals, starts = np.append(0.0, np.full(most, np.inf)), []  # by the number of beats so far
    for road, cuts, earliest in zip(
        problem.roads, problem.candidates, problem.earliest, strict=True
    ):
        least = np.full((most + 1, len(cuts)), np.inf)
        least[:, 0] = totals
        starts.append(start := np.zeros(least.shape, dtype=np.int32))
        for end, costs in enumerate(_beat_costs(road, cuts, earliest), 1):
            if settings.seconds_left() == 0:
                return [Answer(None, timed_out=True) for _ in counts]
            ways = least[:-1, earliest[end] : end] + costs
            best = ways.argmin(axis=1)
            least[1:, end], start[1:, end] = ways[np.arange(most), best], earliest[end] + best
        totals = least[:, -1]

    def answer(count: int) -> Answer:
        beats = int(totals[: count + 1].argmin())
        bound, plan = float(totals[beats]) * (1 - _ROUNDING), list[Floats]()
        if count != counts[-1] and settings.seconds_left() == 0:
            return Answer(None, bound, timed_out=True)
        for cuts, start in zip(problem.candidates[::-1], starts[::-1], strict=True):
            chosen = [len(cuts) - 1]
            while chosen[-1]:
                chosen.append(int(start[beats, chosen[-1]]))
                beats -= 1
            plan.append(cuts[chosen[::-1]])
        return Answer(problem.named(plan[::-1]), bound)

    return list(map(answer, counts))


def _beat_costs(road: Road, cuts: Floats, earliest: Integers) -> Iterator[Floats]:
    """For each cut after the first, the costs of the beats that may end there."""
    gap = np.minimum(cuts.searchsorted(road.positions, "right") - 1, len(cuts) - 2)
    span = cuts[-1] - cuts[0]  # lengths are divided by it, so that squares do not underflow
    behind, ahead = (road.positions - cuts[gap]) / span, (cuts[gap + 1] - road.positions) / span
    mass, behind_1, behind_2, ahead_1, ahead_2 = (
        np.bincount(gap, road.shares * term, len(cuts) - 1)
        for term in (1, behind, behind**2, ahead, ahead**2)
    )
    from_start = np.zeros(len(cuts) - 1)
    for last in range(len(cuts) - 1):
        own, end = slice(earliest[last + 1], last + 1), cuts[last + 1]
        past = (cuts[last] - cuts[own]) / span
        from_start[own] += behind_2[last] + past * (2 * behind_1[last] + past * mass[last])
        short = (end - cuts[1:][own]) / span
        to_end = (ahead_2[own] + short * (2 * ahead_1[own] + short * mass[own]))[::-1].cumsum()
        yield (from_start[own] + to_end[::-1]) / (2 * (end - cuts[own]) / span) * span
