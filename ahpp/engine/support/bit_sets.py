"""Sets of small numbers, a bit for each, from which a member is drawn by its rank."""

import numpy as np

from ahpp.engine.support import libm
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import grown, ints, roomy, view

# For each byte, the places of its ones.
_PLACES = np.argsort(~np.arange(256)[:, None] >> np.arange(8) & 1, kind="stable").astype(np.uint8).ravel()


class BitSets:
    """A set is a run of 64-bit words, under a tree of counts in which the children of node i are 8i + 1 to 8i + 8.

    A set moves to the ends of the arrays when it outgrows its words. Sets without words share a count that is zero.
    """

    SAVED = "heads words counts word_end count_end"

    def __init__(self, sets: int, status: Status) -> None:
        self.status = status
        self.sets = sets
        self.places = view(_PLACES, np.uint8)
        self.clear()

    def clear(self) -> None:
        self.heads = ints(rows.HEAD_WIDTH * self.sets)
        self.words, self.word_end = view([], np.uint64), 0
        self.counts, self.count_end = ints(1), 1

    def _widen(self, head: int, word: int) -> bool:
        try:
            inner = 1
            while 7 * inner + 1 <= word:
                inner = 8 * inner + 1
            length = min(roomy(word), 7 * inner + 1)
            self.words = grown(self.words, self.word_end + length, self.word_end)
            self.counts = grown(self.counts, self.count_end + inner + length + 8, self.count_end)
        except MemoryError:
            return self.status.out_of_memory()
        words, leaves = self.heads[head + rows.WORDS], self.heads[head + rows.ROOT] + self.heads[head + rows.INNER]
        for i in range(self.heads[head + rows.LENGTH]):
            if self.words[words + i]:
                self.words[self.word_end + i] = self.words[words + i]
                self._count(self.count_end, inner + i, self.counts[leaves + i])
        self.heads[head + rows.WORDS], self.heads[head + rows.LENGTH] = self.word_end, length
        self.heads[head + rows.ROOT], self.heads[head + rows.INNER] = self.count_end, inner
        self.word_end += length
        self.count_end += inner + length + 8
        return True

    def size(self, index: int) -> int:
        return self.counts[self.heads[rows.HEAD_WIDTH * index + rows.ROOT]]

    def has(self, index: int, member: int) -> int:
        head = rows.HEAD_WIDTH * index
        if member >> 6 >= self.heads[head + rows.LENGTH]:
            return 0
        return self.words[self.heads[head + rows.WORDS] + (member >> 6)] >> (member & 63) & 1

    def flip(self, index: int, member: int, change: int) -> None:
        """Add a number that the set lacks, with a change of 1, or take out one that it has, with -1."""
        head, word = rows.HEAD_WIDTH * index, member >> 6
        if word >= self.heads[head + rows.LENGTH] and not self._widen(head, word):
            return
        one, self.heads[head + rows.LAST_RANK] = 1, 0
        self.words[self.heads[head + rows.WORDS] + word] ^= one << (member & 63)
        self._count(self.heads[head + rows.ROOT], self.heads[head + rows.INNER] + word, change)

    def _count(self, root: int, node: int, change: int) -> None:
        while node:
            self.counts[root + node] += change
            node = (node - 1) >> 3
        self.counts[root] += change

    def select(self, index: int, rank: int) -> int:
        """The member that has this many smaller ones. It is remembered, since a draw often follows a guess at it."""
        head = rows.HEAD_WIDTH * index
        if self.heads[head + rows.LAST_RANK] != rank + 1:
            self.heads[head + rows.LAST_RANK], self.heads[head + rows.LAST_MEMBER] = rank + 1, self._descend(head, rank)
        return self.heads[head + rows.LAST_MEMBER]

    def _descend(self, head: int, rank: int) -> int:
        """No branch depends on the rank, which is random."""
        root, inner, node = self.heads[head + rows.ROOT], self.heads[head + rows.INNER], 0
        while node < inner:
            first, left, node = root + 8 * node + 1, rank, 8 * node + 8
            for child in range(7):
                left -= self.counts[first + child]
                node += left >> 63
                rank = libm.least_unsigned(rank, left)
        return (node - inner << 6) + self._place(self.words[self.heads[head + rows.WORDS] + node - inner], rank)

    def _place(self, word: int, rank: int) -> int:
        """Of the one that has this many below it. All bytes are counted, summed and compared at once (Vigna 2008)."""
        ones = 0x0101010101010101
        sums = word - (word >> 1 & 0x55 * ones)
        sums = (sums & 0x33 * ones) + (sums >> 2 & 0x33 * ones)
        sums = libm.wrapped((sums + (sums >> 4) & 0x0F * ones) * ones)
        passed = ((rank | 0x80) * ones - sums) >> 7 & ones
        shift = libm.wrapped(passed * ones) >> 56 << 3
        return shift + self.places[(word >> shift & 0xFF) << 3 | rank - (sums << 8 >> shift & 0xFF)]
