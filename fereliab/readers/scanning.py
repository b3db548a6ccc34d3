"""Quick and guarded reading of large text and binary files."""

import os
import warnings
from typing import BinaryIO

import numpy as np
from numpy.typing import DTypeLike

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError

CHUNK = 2**16


def truncated(what: str) -> InputError:
    return InputError(f"the file is truncated or damaged: it ends within {what}.")


def skip_to(file: BinaryIO, marker: bytes, what: str) -> int:
    """Move to the start of the next ``marker`` and return that position."""
    while True:
        start = file.tell()
        chunk = file.read(CHUNK)
        if (found := chunk.find(marker)) >= 0:
            return file.seek(start + found)
        if len(chunk) < CHUNK:
            raise truncated(what)
        file.seek(-len(marker), os.SEEK_CUR)


def skip(file: BinaryIO, size: int, what: str) -> int:
    """Move on by a number of bytes that came from the file and so may be wrong."""
    if not 0 <= size <= os.fstat(file.fileno()).st_size - file.tell():
        raise truncated(what)
    return file.seek(size, os.SEEK_CUR)


def parse_numbers(text: bytes | str, dtype: DTypeLike = float) -> Array:
    """The numbers in a text, between white space.

    >>> parse_numbers(b"1 -2.5E+001 nan").tolist()
    [1.0, -25.0, nan]
    """
    if not text or text.isspace():
        return np.empty(0, dtype)
    with warnings.catch_warnings():
        warnings.simplefilter("error", DeprecationWarning)  # how numpy < 2.3 reports a bad word
        try:
            return np.fromstring(text, dtype, sep=" ")
        except (ValueError, DeprecationWarning) as error:
            raise InputError("the file is damaged: a block of numbers has other text.") from error


def rows_at(stream: Array, starts: Indices, width: int) -> Array:
    """The ``width`` values that follow each of some positions in a flat array."""
    if not len(starts):
        return np.empty((0, width), stream.dtype)
    return np.lib.stride_tricks.sliding_window_view(stream, width)[starts]
