"""Lives from a table of tests, with the run-outs however they are marked."""

from collections.abc import Sequence

import numpy as np

from fereliab.arrays import Array, Mask
from fereliab.tables.headers import known_unit, simplify
from fereliab.tables.table import Names, Table

CYCLES = (
    "cycles",
    "N",
    "Nf",
    "life",
    "cycles to failure",
    "number of cycles",
    "number of cycles to failure",
    "no of cycles",
    "cycle count",
    "fatigue life",
    "test life",
    "lifetime",
)
REVERSALS = ("reversals", "2N", "2Nf", "reversals to failure")
HOURS = (
    "rupture time",
    "time to rupture",
    "time to failure",
    "rupture life",
    "test life",
    "life",
    "time",
    "hours",
    "tr",
)

_RUN_OUT_WORDS = (
    *("runout", "ro", "censored", "suspended", "suspension", "survived", "unbroken"),
    *("nofailure", "notfailed", "didnotfail", "dnf", "durchlaufer"),
)
_FAILURE_WORDS = ("failed", "failure", "fail", "fracture", "fractured", "broken", "ruptured", "f")
_STATUS = ("status", "result", "outcome", "event")


def read_lives(
    table: Table, names: Sequence[str] = CYCLES, kind: str = "cycles"
) -> tuple[Array, Mask]:
    """The lives of a table of tests, and which of the tests are run-outs.

    Parameters
    ----------
    names
        The headers that the column of lives may have. For cycles, a column of reversals is found
        too, and halved.
    kind
        "cycles", or "time" for lives in hours.

    Returns
    -------
    lives, run_out
        Each of shape (rows,). A run-out ended unbroken: it has a leading ">", a flag in a column
        such as ``runout`` or ``failed``, or the word in any column.
    """
    if "cycles" in names and not table.has(names) and table.has(REVERSALS):
        names = REVERSALS
    lives, marked = table.censored(names, kind)
    if kind == "cycles" and _counts_reversals(table, names):
        lives = lives / 2
    return lives, marked | _flagged(table)


def _counts_reversals(table: Table, names: Names) -> bool:
    """Whether the name alone says so. A unit of reversals has been converted already."""
    return names == REVERSALS and known_unit(table.unit(names)) != "reversals"


def _flagged(table: Table) -> Mask:
    run_out = np.zeros(len(table), bool)
    for column, header in enumerate(table.headers):
        name = simplify(header.partition("(")[0].partition("[")[0])
        if name in _RUN_OUT_WORDS or name.endswith(("runout", "runouts", "runoutflag", "censor")):
            run_out |= table.flags(column, yes=[*_RUN_OUT_WORDS, ">"], no=_FAILURE_WORDS)
        elif name in _FAILURE_WORDS[:-1]:
            run_out |= _not_failed(table, column)
        else:
            run_out |= _said_in_words(table, column, must=name in _STATUS)
    return run_out


def _not_failed(table: Table, column: int) -> Mask:
    failed = table.flags(column, yes=_FAILURE_WORDS, no=_RUN_OUT_WORDS)
    empty = np.array(table.texts(column)) == ""
    if np.any(~failed & ~empty):
        table.require(column, ~empty, "says neither that the test failed nor that it did not")
    return ~failed


def _said_in_words(table: Table, column: int, *, must: bool) -> Mask:
    """Run-outs that a status or a remark names."""
    cells = table.texts(column)
    words = {cell: simplify(cell) for cell in set(cells)}
    said = {cell for cell, word in words.items() if word in _RUN_OUT_WORDS}
    unclear = {cell for cell, word in words.items() if "runout" in word} - said
    if must:
        unclear |= {
            cell for cell, word in words.items() if word not in (*_FAILURE_WORDS, "")
        } - said
    table.require(
        column,
        np.array([cell not in unclear for cell in cells]),
        "may or may not mark a run-out. Write 'failed' or 'runout' there, or name the column "
        "'runout' and fill it with 1 and 0.",
    )
    return np.array([cell in said for cell in cells])
