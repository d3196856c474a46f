"""The lines along which named streets run: where they put the nodes, and what they measure."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from contextlib import suppress

import numpy as np

from locmodels.spatial import degrees
from locmodels.support.aliases import Floats

_MOST_RATIO, _MOST_MISFITS = 1.5, 0.1


def vertices_in(text: str) -> Floats | None:
    """The vertices of a line in well-known text, or None if it cannot be read."""
    with suppress(ValueError):
        parts = re.sub("[()]", " ", text.partition("(")[2]).split(",")
        found = np.array([part.split()[:2] for part in parts], dtype=float)
        if found.shape[1:] == (2,) and len(found) > 1 and np.isfinite(found).all():
            return found
    return None


def node_places(
    ends: Sequence[tuple[Hashable, Hashable]], lines: Sequence[Floats | None]
) -> dict[Hashable, tuple[float, ...]]:
    """Where each node lies. A line may be drawn from its head, if its neighbours show that."""
    drawn = [
        (tail, head, tuple(line[0].tolist()), tuple(line[-1].tolist()))
        for (tail, head), line in zip(ends, lines, strict=True)
        if line is not None
    ]
    meetings = Counter((node, tip) for street in drawn for node in street[:2] for tip in street[2:])
    places: dict[Hashable, tuple[float, ...]] = {}
    for tail, head, first, last in drawn:
        as_drawn = meetings[tail, first] + meetings[head, last]
        if meetings[tail, last] + meetings[head, first] > as_drawn:
            first, last = last, first
        places.setdefault(tail, first)
        places.setdefault(head, last)
    return places


def rough_lengths(lines: Sequence[Floats]) -> Floats:
    """The lengths of lines whose system is unknown, in some unit of their own."""
    vertices, counts = np.concatenate(lines), np.array(list(map(len, lines)))
    if degrees.fit(vertices) and degrees.look_like_degrees(vertices):
        vertices = degrees.on_sphere(vertices)
    along = np.append(0, np.linalg.norm(np.diff(vertices, axis=0), axis=1).cumsum())
    return np.asarray(along[counts.cumsum() - 1] - along[counts.cumsum() - counts])


def misfit_remarks(name: str, stated: Floats, drawn: Floats) -> list[str]:
    """A remark if the stated lengths are not those of the lines, in whatever unit.

    That happens when lines are split or edited, and their attribute is not computed again.
    """
    both = (stated > 0) & (drawn > 0)
    if np.count_nonzero(both) < 2:
        return []
    ratios = np.log(stated[both] / drawn[both])
    usual = np.quantile(ratios, 0.5, method="lower")
    misfits = np.count_nonzero(np.abs(ratios - usual) > np.log(_MOST_RATIO))
    if misfits <= _MOST_MISFITS * len(ratios):
        return []
    return [
        f"{name!r} does not fit the geometry: in {misfits:,} of {len(ratios):,} rows it is much "
        "longer or shorter than the line; it is used, but --length none measures the lines instead"
    ]
