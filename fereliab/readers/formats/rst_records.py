"""The records of an Ansys binary file, many at a time.

A record is its length in 4-byte words, a word of flags, its data and one closing word. Sparse
records leave out zeros: short ones by a mask of bits, long ones by a list of windows.
"""

from pathlib import Path

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError
from fereliab.readers.scanning import truncated

MAX_SPARSE_GROWTH = 10**6
"""How many more values a record may claim to stand for than the file has words."""

_BITS, _WINDOWS, _ZLIB = 1 << 27, 1 << 28, 1 << 29
_TYPES = ("<f8", "<f4", "<i4", "<i2")
"""By the two highest flags."""
_CHUNK = 50_000


class Records:
    """Pointers count words from the start of the file."""

    def __init__(self, path: Path) -> None:
        self._bytes = np.asarray(np.memmap(path, np.uint8, "r"))
        self._words = self._bytes[: len(self._bytes) // 4 * 4].view("<i4")

    def __len__(self) -> int:
        return len(self._words)

    def one(self, pointer: int, at_least: int = 0) -> Array:
        """A whole record, padded with zeros."""
        pointers = np.array([pointer], dtype=np.int64)
        values = self.rows(pointers, max(int(self.sizes(pointers)[0]), at_least))[0]
        return values.astype(np.int64) if self._words[pointer + 1] < 0 else values

    def following(self, pointer: int, count: int) -> Indices:
        """The pointers of so many records in a row."""
        words, pointers = self._words.data, []
        for _ in range(count):
            if not 0 <= pointer < len(words) or words[pointer] < 0:
                raise truncated("a table")
            pointers.append(pointer)
            pointer += words[pointer] + 3
        return np.array(pointers, dtype=np.int64)

    def sizes(self, pointers: Indices) -> Indices:
        """How many values each record has."""
        if ((pointers < 0) | (pointers + 3 > len(self))).any():
            raise truncated("a record")
        lengths, flags = self._words[pointers].astype(np.int64), self._words[pointers + 1]
        if ((lengths < 0) | (pointers + lengths + 3 > len(self))).any():
            raise truncated("a record")
        if (flags & _ZLIB).any():
            raise InputError("the file is compressed with zlib. Solve with /FCOMP,RST,SPARSE.")
        plain = 4 * lengths // np.array([8, 4, 4, 2])[flags >> 30 & 3]
        sizes = np.where(flags & (_BITS | _WINDOWS), self._words[pointers + 2], plain)
        if ((sizes < 0) | (sizes > len(self) + MAX_SPARSE_GROWTH)).any():
            raise truncated("a record")
        return sizes

    def rows(self, pointers: Indices, width: int) -> Array:
        """The first values of each record, padded with zeros."""
        values = np.zeros((len(pointers), width))
        for start in range(0, len(pointers), _CHUNK):
            self._fill(values[start : start + _CHUNK], pointers[start : start + _CHUNK])
        return values

    def _fill(self, values: Array, pointers: Indices) -> None:
        sizes, flags = self.sizes(pointers), self._words[pointers + 1] >> 27
        columns = np.arange(values.shape[1])
        for kind in np.unique(flags):
            rows, dtype = np.flatnonzero(flags == kind), np.dtype(_TYPES[kind >> 3 & 3])
            starts, stored = 4 * (pointers[rows, None] + 2), columns < sizes[rows, None]
            if kind & _WINDOWS >> 27:
                offsets = self._windows(pointers[rows], len(columns), dtype.itemsize)
            elif kind & _BITS >> 27:
                stored &= self._words[pointers[rows, None] + 3] >> np.minimum(columns, 31) & 1 == 1
                offsets = starts + 8 + (np.cumsum(stored, axis=1) - 1) * dtype.itemsize
            else:
                offsets = starts + columns * dtype.itemsize
            stored &= offsets > 0
            count = len(self._bytes) - dtype.itemsize + 1
            at_any_byte = np.ndarray(count, dtype, self._bytes, strides=(1,))
            values[rows] = np.where(stored, at_any_byte[offsets * stored], 0)

    def _windows(self, pointers: Indices, width: int, size: int) -> Indices:
        """The byte at which each value lies; 0 for one that is left out."""
        words, windows = self._words.data, [(0, 0, 0, 0, 0)]
        for row, pointer in enumerate(pointers.tolist()):
            position, end = pointer + 4, pointer + words[pointer] + 2
            for _ in range(words[pointer + 3]):
                first, length = words[position], 1
                if first <= 0:  # a run of values or, if its length is negative, of one value
                    position += 1
                    first, length = -first, words[position]
                position += 1
                windows.append((row, first, abs(length), 4 * position, size * (length > 0)))
                position += -(-size * max(length, 1) // 4)
                if position > end:
                    raise truncated("a sparse record")
        row_of, firsts, lengths, sources, steps = np.array(windows).T
        lengths = np.clip(width - firsts, 0, lengths)
        offsets = np.zeros((len(pointers), width), dtype=np.int64)
        if lengths.sum() > offsets.size:
            raise truncated("a sparse record")
        window = np.repeat(np.arange(len(lengths)), lengths)
        within = np.arange(len(window)) - (np.cumsum(lengths) - lengths)[window]
        offsets[row_of[window], firsts[window] + within] = sources[window] + steps[window] * within
        return offsets


def long_pointer(low: Array, high: Array) -> Array:
    return (np.asarray(high, dtype=np.int64) << 32) + (np.asarray(low, dtype=np.int64) & 0xFFFFFFFF)


def pointer_at(header: Indices, low: int, high: int | None = None) -> int:
    return int(long_pointer(header[low], header[low + 1 if high is None else high]))
