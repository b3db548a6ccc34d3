"""Which tests a fit is to use, and which are kept back to judge it."""

import numpy as np

from fereliab.arrays import Mask
from fereliab.errors import warn
from fereliab.tables.headers import simplify
from fereliab.tables.table import Table

ROLE = ("role", "data role", "Rolle", "用途")

_FIT = "fit fitted fitting train training calibrate calibration anpassung 拟合 训练"
_TEST = (
    "test testing validate validation val verify verification check holdout heldout validierung "
    "测试 验证 检验"
)
_IS_TEST = {
    word + ending: words is _TEST
    for words in (_FIT, _TEST)
    for word in words.split()
    for ending in ("", "set", "data", "point", "sample", "集")
}


def held_out_rows(table: Table, header: str | None) -> Mask:
    """The test rows, by the column ``header``, or else by any that has words for both roles."""
    roles = {
        column: [_IS_TEST.get(simplify(cell)) for cell in table.cells(column)]
        for column in ([table.index(header)] if header else table.unused())
    }
    column = next((key for key, said in roles.items() if header or {True, False} <= {*said}), None)
    if column is None:
        return np.zeros(len(table), bool)
    said, cells = roles[column], table.texts(column)
    if any(cells) and set(said) == {None}:
        warn(
            f"{table.path.name}: the column {table.label(column)!r} says neither 'fit' nor 'test', "
            "so every row was fitted. Write those words there, or rename the column."
        )
    else:
        # Where only the test rows are marked, the empty cells are the others.
        is_clear = [
            role is not None or (not cell and False not in said)
            for role, cell in zip(said, cells, strict=True)
        ]
        table.require(column, np.array(is_clear), "is not a role. Write 'fit' or 'test'.")
    return np.array([role is True for role in said])
