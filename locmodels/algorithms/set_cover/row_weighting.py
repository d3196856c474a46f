"""Row weighting local search for a cover of a given size (Zhang, Lü, Su and others, 2020).

Take an uncovered customer at random, and make the swap that covers it and leaves the least weight
uncovered. A tabu rule forbids undoing a swap at once. When a step does not reduce the number of
uncovered customers, their weights rise. The paper calls this vertex weighting tabu search.
"""

import numpy as np
from numpy.typing import NDArray

from locmodels.algorithms.set_cover.reductions import CompressedRows, Indices
from locmodels.support.aliases import Integers, Rng, Sparse
from locmodels.support.compiled import compiled


class RowWeightingSearch:
    def __init__(self, matrix: Sparse, chosen: Integers, rng: Rng) -> None:
        self._lists = *CompressedRows.of(matrix), *CompressedRows.of(matrix.T.tocsr())
        self.chosen, self._weights = chosen.astype(np.int64), np.ones(matrix.shape[1], np.int64)
        self._moved = np.zeros(matrix.shape[0], dtype=np.int64)
        self._state = np.array([2, rng.integers(1, 2**31 - 1)])  # the step, and a random number

    def run(self, work: int) -> bool:
        """Search until about `work` entries are visited. Returns True once `chosen` is a cover."""
        return _swap(*self._lists, self.chosen, self._weights, self._moved, self._state, work)


@compiled
def _swap(
    starts: Indices,
    members: Indices,
    option_starts: Indices,
    options: Indices,
    chosen: NDArray[np.int64],
    weights: NDArray[np.int64],
    moved: NDArray[np.int64],
    state: NDArray[np.int64],
    work: int,
) -> bool:
    size, quota = len(weights), len(chosen)
    nobody, several, infinity = quota, quota + 1, 1 << 60
    # `xor` combines the slots that cover a customer, so it names the slot if there is only one.
    counts, xor = np.zeros(size, np.int32), np.zeros(size, np.int32)
    for slot in range(quota):
        for k in range(starts[chosen[slot]], starts[chosen[slot] + 1]):
            counts[members[k]] += 1
            xor[members[k]] ^= slot
    # `loss` is the weight that each owner alone covers.
    owner, loss = np.empty(size, np.uint32), np.zeros(quota + 2, np.int64)
    missing, place, left = np.empty(size, np.int64), np.empty(size, np.int64), 0
    for i in range(size):
        owner[i] = nobody if counts[i] == 0 else xor[i] if counts[i] == 1 else several
        loss[owner[i]] += weights[i]
        if counts[i] == 0:
            missing[left], place[i], left = i, left, left + 1
    shared, step, random, newest = np.zeros(quota + 2, np.int64), state[0], state[1], -1
    while left and work > 0:
        step += 1
        random = (random * 48271) % 2147483647
        customer = missing[random % left]
        cheapest, least = -1, infinity
        for slot in range(quota):
            if loss[slot] > least or slot == newest:
                continue
            if loss[slot] < least or moved[chosen[slot]] < moved[chosen[cheapest]]:
                cheapest, least = slot, loss[slot]
        work -= quota + 50
        best, added, freed, age = infinity, -1, -1, infinity
        for o in range(option_starts[customer], option_starts[customer + 1]):
            option = options[o]
            first, stop = starts[option], starts[option + 1]
            work -= stop - first + 4
            if moved[option] == step - 1:
                continue
            for k in range(first, stop):
                shared[owner[members[k]]] += weights[members[k]]
            gain, own, cost = shared[nobody], cheapest, least
            shared[nobody] = shared[several] = 0
            by_slot = quota < stop - first
            for j in range(quota if by_slot else np.int64(stop - first)):
                slot = j if by_slot else owner[members[first + j]]
                if shared[slot]:
                    if loss[slot] - shared[slot] < cost and slot != newest:
                        own, cost = slot, loss[slot] - shared[slot]
                    shared[slot] = 0
            if own >= 0 and (cost - gain < best or (cost - gain == best and moved[option] < age)):
                best, added, freed, age = cost - gain, option, own, moved[option]
        newest, before = freed, left
        if added >= 0:
            for candidate, change in ((added, 1), (chosen[freed], -1)):
                moved[candidate] = step
                for k in range(starts[candidate], starts[candidate + 1]):
                    i = members[k]
                    if counts[i] == 0:
                        left -= 1
                        missing[place[i]], place[missing[left]] = missing[left], place[i]
                    counts[i] += change
                    xor[i] ^= freed
                    loss[owner[i]] -= weights[i]
                    owner[i] = nobody if counts[i] == 0 else xor[i] if counts[i] == 1 else several
                    loss[owner[i]] += weights[i]
                    if counts[i] == 0:
                        missing[left], place[i], left = i, left, left + 1
            chosen[freed] = added
        if left >= before:
            for j in range(left):
                weights[missing[j]] += 1
    state[0], state[1] = step, random
    return left == 0
