"""An exact search for `p` points that are all more than a given distance apart.

The points are divided into *cells*, each so small that it holds one chosen point at most.
The search picks `p` cells, and then halves them until each is one point. After every step it
removes each point that has no partner far enough away in some picked cell. This is arc consistency,
as in computer proofs of optimal circle packings. Sets of points are the bits of Python integers,
and the points are numbered so that neighbours have close numbers.
"""

from collections.abc import Callable
from functools import reduce
from operator import or_

import numpy as np

from locmodels.algorithms.dispersion.spread import Spread
from locmodels.core.method import Settings
from locmodels.support.aliases import Booleans, Integers

_REMEMBERED = 200_000_000  # bytes, for the partners of sets that recur


class DomainSearch:
    """`on_better` is given each plan that is found, and returns the distance to beat next.

    `may_hold` says whether some allowed plan could have a point in each of these sets. It must be
    exact if they are `p` single points.
    """

    def __init__(
        self,
        spread: Spread,
        distance: float,
        on_better: Callable[[Integers], float],
        settings: Settings,
        may_hold: Callable[[list[Integers]], bool] | None = None,
    ) -> None:
        self._spread, self.distance, self._on_better = spread, distance, on_better
        self._settings, self._may_hold = settings, may_hold
        cells = [self._in_order(cell) for cell in self._cells()]
        self._points = np.concatenate([np.empty(0, np.intp), *cells])
        ends = np.cumsum([len(cell) for cell in cells]).tolist()
        self._cell_sets = [
            (1 << end) - (1 << end - len(c)) for c, end in zip(cells, ends, strict=True)
        ]
        self._forget()

    def _forget(self) -> None:
        self._far, self._partners = dict[int, int](), dict[int, int]()
        self._usable = _as_set(self._spread.to_existing[self._points] > self.distance)

    def _cells(self) -> list[Integers]:
        """Start each cell at the outermost point that is left, and add the nearest that fit."""
        spread, cells = self._spread, []
        is_left = spread.to_existing > self.distance
        corner = spread.rows(np.zeros(1, np.intp)).argmax(axis=1)
        sweep = spread.rows(corner)[0]
        while is_left.any() and self._settings.seconds_left():
            seed = np.where(is_left, sweep, -1).argmax(axis=0, keepdims=True)
            order = np.flatnonzero(is_left & ((near := spread.rows(seed)[0]) <= self.distance))
            order = np.append(seed, order[order != seed][near[order[order != seed]].argsort()])
            members = []
            while len(order) and self._settings.seconds_left():
                members.append(order[0])
                order = order[1:][spread.between(order[:1], order[1:])[0] <= self.distance]
            cells.append(np.array(members, dtype=np.intp))
            is_left[cells[-1]] = False
        return cells

    def _in_order(self, points: Integers) -> Integers:
        """Sort the points along their longest direction, and each half likewise."""
        if len(points) <= 3 or not self._settings.seconds_left():
            return points
        one = self._spread.between(points[:1], points)[0].argmax()
        from_one = self._spread.between(points[[one]], points)[0]
        from_other = self._spread.between(points[[from_one.argmax()]], points)[0]
        points, half = points[np.argsort(from_one - from_other)], len(points) // 2
        return np.append(self._in_order(points[:half]), self._in_order(points[half:]))

    def _members(self, points: int) -> Integers:
        low = (points & -points).bit_length() - 1
        raw = (points >> low).to_bytes((points.bit_length() - low + 7) // 8, "little")
        return np.unpackbits(np.frombuffer(raw, np.uint8), bitorder="little").nonzero()[0] + low

    def _partners_of(self, points: int) -> int:
        """The points that are far enough from at least one of these."""
        if (found := self._partners.get(points)) is None:
            members, far = self._members(points).tolist(), self._far
            if new := [each for each in members if each not in far]:
                tables = self._spread.all_rows(self._points[new], self._points)
                rows = (row for table in tables for row in table > self.distance)
                far.update((k, _as_set(row) & ~(1 << k)) for k, row in zip(new, rows, strict=True))
            if len(self._partners) * (len(self._points) // 4 + 200) > _REMEMBERED:
                self._partners.clear()
            found = self._partners[points] = reduce(or_, map(far.__getitem__, members))
        return found

    def _consistent(self, domains: list[int], changed: set[int]) -> bool:
        """Remove, in place, the points without a partner. False if a domain becomes empty."""
        while changed:
            partners = self._partners_of(domains[k := changed.pop()])
            for other, points in enumerate(domains):
                if other != k and (kept := points & partners) != points:
                    if not kept:
                        return False
                    domains[other] = kept
                    changed.add(other)
        return True

    def run(self) -> bool:
        """Returns True if no plan beats `distance`, and False if time runs out."""
        # A node is its domains, the one that has changed, and the cells that are undecided.
        stack, p = [(list[int](), -1, self._cell_sets)], self._spread.p
        while stack:
            if not self._settings.seconds_left():
                return False
            domains, changed, cells = stack.pop()
            if changed >= 0 and not self._consistent(domains, {changed}):
                continue
            if self._may_hold and not self._may_hold(
                [self._points[self._members(d)] for d in domains]
            ):
                continue
            if len(domains) < p:
                allowed = self._usable
                for points in domains:
                    allowed &= self._partners_of(points)
                cells = [kept for cell in cells if (kept := cell & allowed)]
                if len(domains) + len(cells) > p:
                    stack.append((domains, -1, cells[1:]))
                if len(domains) + len(cells) >= p:
                    stack.append(([*domains, cells[0]], len(domains), cells[1:]))
                continue
            k = max(range(p), key=lambda k: domains[k].bit_count())
            members = self._members(domains[k])
            if len(members) > 1:
                low = domains[k] & ((1 << int(members[len(members) // 2])) - 1)
                for half in (low, domains[k] ^ low):
                    stack.append(([*domains[:k], half, *domains[k + 1 :]], k, []))
                continue
            chosen = self._points[[points.bit_length() - 1 for points in domains]]
            if self._spread.least(chosen) > self.distance:  # the distance may have risen since
                self.distance = self._on_better(chosen)
                self._forget()
        return True


def _as_set(mask: Booleans) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")
