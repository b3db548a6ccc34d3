import csv

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fereliab.tables import read_table, write_table


@given(st.lists(st.floats(allow_nan=False), min_size=1))
def test_numbers_come_back_with_every_digit(tmp_path_factory, values):
    path = tmp_path_factory.mktemp("table") / "t.csv"
    write_table(path, {"sample": np.arange(len(values)), "life": np.array(values)})
    assert read_table(path).numbers("life", infinite=True).tolist() == values


def test_text_stays_text_in_a_spreadsheet_and_comes_back(tmp_path):
    names = ["#1", "=1+1", "+a", "-b", "@SUM(A1)", "'=c", 'say "x", y', "größe", "12", "a;b"]
    write_table(tmp_path / "t.csv", {name: [1.5, 2] for name in names})
    write_table(tmp_path / "u.csv", {"name": names, "x": np.arange(len(names))})
    for file in ("t.csv", "u.csv"):
        with (tmp_path / file).open(encoding="utf-8-sig", newline="") as text:
            cells = [cell for row in csv.reader(text) for cell in row]
        assert not [cell for cell in cells if cell[0] in "=+-@"]
    assert read_table(tmp_path / "t.csv").headers == names
    assert read_table(tmp_path / "t.csv").numbers("=1+1").tolist() == [1.5, 2]
    assert read_table(tmp_path / "u.csv").texts("name") == names


def test_no_formula_starts_after_another_delimiter(tmp_path):
    write_table(tmp_path / "t.csv", {"a;=1+1": [1], "b\t@x": [2]})
    assert (tmp_path / "t.csv").read_text(encoding="utf-8") == "a =1+1,b @x\n1,2\n"


def test_flags_and_missing_numbers(tmp_path):
    write_table(tmp_path / "t.csv", {"failed": [True, False], "life": [np.nan, 3.0]})
    assert (tmp_path / "t.csv").read_text(encoding="utf-8") == "failed,life\n1,\n0,3.0\n"
