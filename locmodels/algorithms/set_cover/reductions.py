"""Dominance reductions for a large set covering problem, on bit sets (Toregas and ReVelle, 1973).

A candidate is dominated if another covers all of its customers. A customer is dominated if covering
some other customer always covers it too. The two rules take turns while they still remove much.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from locmodels.support.aliases import Booleans, Integers, Sparse
from locmodels.support.compiled import compiled

Indices = NDArray[np.uint32]
Bits = NDArray[np.uint64]
_ONE, _DE_BRUIJN = np.uint64(1), np.uint64(0x03F79D71B4CB0A89)
_PLACES = np.argsort([((int(_DE_BRUIJN) << place) % 2**64) >> 58 for place in range(64)])
"""The position of a word's only set bit, indexed by the top of its product with `_DE_BRUIJN`."""


class CompressedRows(NamedTuple):
    """Row `i` holds `entries[starts[i]:starts[i + 1]]`. Unsigned indices give faster code."""

    starts: Indices
    entries: Indices

    @classmethod
    def of(cls, matrix: Sparse) -> Self:
        return cls(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32))


@dataclass(frozen=True)
class ReducedCover:
    """`matrix` is candidates × customers, and keeps these `rows` and `columns` of the original."""

    matrix: Sparse
    rows: Integers
    columns: Integers

    @classmethod
    def of(cls, sets: Booleans, check_time: Callable[[], object] = bool) -> Self:
        """Reduce `sets`. `check_time` may raise, and is called between steps that can be slow."""
        from scipy import sparse

        by_rows = sets.flags.c_contiguous
        packed = _packed(sets if by_rows else sets.T)
        bits = packed if by_rows else _transposed(packed, len(sets))
        some = np.flatnonzero(_not_dominated_by_neighbour(bits))
        bits = bits[some]
        check_time()
        holders = _transposed(bits, sets.shape[1])
        rows, columns = (_packed(np.ones((1, len(each)), bool))[0] for each in (bits, holders))
        left = np.inf
        while (size := int(np.bitwise_count(rows).sum())) < 0.95 * left:
            left = size
            check_time()
            _drop_nested(bits, holders, rows, columns, True)
            _drop_nested(holders, bits, columns, rows, False)
        rows, columns = (np.flatnonzero(_unpacked(each)) for each in (rows, columns))
        matrix = sparse.csr_array(_unpacked(bits[rows]))[:, columns].astype(float)
        return cls(matrix, some[rows], columns)


def _packed(table: Booleans) -> Bits:
    packed = np.zeros((len(table), -(-table.shape[1] // 64) * 8), dtype=np.uint8)
    packed[:, : -(-table.shape[1] // 8)] = np.packbits(table, axis=1, bitorder="little")
    return packed.view("<u8")


def _unpacked(bits: Bits) -> Booleans:
    return np.unpackbits(bits.view(np.uint8), axis=-1, bitorder="little").view(bool)


@compiled
def _list_ones(row: Bits, wanted: Bits, found: Integers) -> int:
    """Write the positions of the set bits of `row & wanted` into `found`, and return how many."""
    count = 0
    for word in range(len(row)):
        rest = row[word] & wanted[word]
        while rest:
            lowest = rest & (~rest + _ONE)
            found[count] = 64 * word + _PLACES[lowest * _DE_BRUIJN >> np.uint64(58)]
            count, rest = count + 1, rest ^ lowest
    return count


@compiled
def _transposed(bits: Bits, width: int) -> Bits:
    transposed = np.zeros((width, (len(bits) + 63) // 64), dtype=np.uint64)
    ones = np.empty(width, dtype=np.int64)
    for row in range(len(bits)):
        for k in range(_list_ones(bits[row], bits[row], ones)):
            transposed[ones[k], row >> 6] |= _ONE << np.uint64(row & 63)
    return transposed


@compiled
def _not_dominated_by_neighbour(bits: Bits) -> Booleans:
    """Compare each row with the last one kept.

    Candidates that are listed together tend to lie together, so this cheap pass removes most of the
    dominated ones.
    """
    kept, last = np.ones(len(bits), dtype=np.bool_), 0
    for row in range(1, len(bits)):
        gained = lost = np.uint64(0)
        for word in range(bits.shape[1]):
            gained |= bits[row, word] & ~bits[last, word]
            lost |= bits[last, word] & ~bits[row, word]
        kept[row] = gained != 0
        if gained:
            kept[last], last = lost != 0, row
    return kept


@compiled
def _drop_nested(bits: Bits, holders: Bits, rows: Bits, columns: Bits, inner: bool) -> None:
    """Wherever one row contains another, remove one of the two from the bit set `rows`.

    That is the contained row if `inner`, and otherwise the containing row. Only `columns` count.
    `holders` is the transpose of `bits`.
    """
    ones = np.empty(len(holders), dtype=np.int64)
    words, outer = np.empty(len(rows), dtype=np.int64), np.empty(len(rows), dtype=np.uint64)
    for row in range(len(bits)):
        own = _ONE << np.uint64(row & 63)
        if not rows[row >> 6] & own:
            continue
        rows[row >> 6] ^= own
        live, length = len(rows), _list_ones(bits[row], columns, ones)
        for k in range(live):
            words[k], outer[k] = k, rows[k]
        for step in range(length):
            holder = holders[ones[step >> 1 if step & 1 else length - 1 - (step >> 1)]]
            still = 0
            for k in range(live):
                words[still], outer[still] = words[k], outer[k] & holder[words[k]]
                still += outer[still] != 0
            if (live := still) == 0:
                break
        nested = False
        for k in range(live):
            nested |= outer[k] != 0
            if not inner:
                rows[words[k]] &= ~outer[k]
        if not (inner and nested):
            rows[row >> 6] |= own
