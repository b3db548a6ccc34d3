"""A long table of plain numbers is read quickly, and just as any other."""

import numpy as np
import pytest

from fereliab.errors import InputError
from fereliab.tables import plain, read_table, reading

VALUES = np.round(np.random.default_rng(0).normal(size=(1500, 2)), 4)


def lines(gap=",", mark=".", width=2):
    rows = (gap.join(f"{value:.4f}".replace(".", mark) for value in row[:width]) for row in VALUES)
    return ["A title", "", gap.join(["a", "b"][:width]), *rows]


def read(tmp_path, rows):
    (tmp_path / "long.csv").write_text("\n".join(rows), encoding="utf-8")
    return read_table(tmp_path / "long.csv")


@pytest.mark.parametrize("end", [[], ["", ""]])
@pytest.mark.parametrize(
    "form", [(",",), (", ",), (";", ","), ("\t",), ("   ",), (",", ".", 1), (";", ",", 1)]
)
def test_both_ways_give_the_same_table(tmp_path, monkeypatch, form, end):
    monkeypatch.setattr(plain, "_CHUNK_CHARACTERS", 1000)
    quick = read(tmp_path, lines(*form) + end)
    assert reading._read_plain(quick.path, quick.path.read_text(encoding="utf-8"))
    monkeypatch.setattr(reading, "head_of", lambda text: "")
    careful = read_table(quick.path)
    assert quick.numbers("a").tolist() == VALUES[:, 0].tolist()
    assert (quick.columns, quick.title) == (careful.columns, careful.title)
    assert quick.row_numbers.tolist() == careful.row_numbers.tolist()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1.5,2,5", "row 1504 has 3 cells"),
        ("1.5", "row 1504, column 'b': an empty cell"),
        ("1.5,2-5", "row 1504, column 'b': '2-5' is not a number"),
        ("total,7", "looks like a summary"),
    ],
)
def test_a_fault_far_down_is_found(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, [*lines(), row]).numbers("b")
