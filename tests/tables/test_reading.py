import zipfile

import numpy as np
import openpyxl
import pytest

from fereliab.errors import FereliabWarning, InputError
from fereliab.tables import read_table, reading
from fereliab.tables.lives import read_lives

STRESS = [450.5, 380.0, 1200.25]
CYCLES = [12345, 2500000, 980]
CLEAN = "stress,cycles\n450.5,12345\n380,2500000\n1200.25,980\n"

SAME_TABLE = {
    "clean": CLEAN,
    "semicolons": "Stress;Cycles\n450,5;12345\n380;2500000\n1200,25;980",
    "thousands points": "stress;cycles\n450,5;12.345\n380;2.500.000\n1.200,25;980\n",
    "thousands commas": 'stress,cycles\n450.5,"12,345"\n380,"2,500,000"\n"1,200.25",980\n',
    "thousands spaces": "stress\tcycles\n450,5\t12\u00a0345\n380\t2 500 000\n1\u202f200,25\t980\n",
    "swiss": "stress;cycles\n450.5;12'345\n380;2\u2019500\u2019000\n1'200.25;980\n",
    "quoted decimal commas": 'stress,cycles\n"450,5",12345\n380,2500000\n"1200,25",980\n',
    "exponents": "stress,cycles\n4.505D+02,1.2345E4\n380,2.5\u00d710⁶\n1200.25,9.8 x 10^2\n",
    "commas in names": "stress, MPa;life, cycles\n450,5;12345\n380,0;2500000\n1200,25;980\n",
    "aligned": " Stress (MPa) Cycles\n 450,5   12345\n 380,0 2500000\n1200,25    980\n",
    "aligned names": "Test no  Stress  Cycles\n1 450.5 12345\n2 380 2500000\n3 1200.25 980",
    "aligned, commented": "# made by numpy\n# stress cycles\n450.5 12345\n380 2.5e6\n1200.25 980",
    "commented header": "#" + CLEAN,
    "markdown": "| stress | cycles |\n|---|---|\n| 450.5 | 12345 |\n|380|2500000|\n|1200.25|980|",
    "titles": "Fatigue tests, batch 7; 2024\nRows,3\nOperator,Kim\n\n" + CLEAN,
    "quotation in comments": '# From Doh, "A long\n# title" (2020), table 3\n' + CLEAN,
    "numbers in titles": "2024,10\n\n" + CLEAN,
    "wide brackets": CLEAN.replace("stress", "stress\uff08MPa\uff09"),
    "comments": "# a, b\nstress,cycles\n# first\n450.5,12345\n\n,\n380,2500000\n1200.25,980\n#end",
    "units row": "stress,cycles\nGPa,-\n0.4505,12345\n0.38,2500000\n1.20025,980\n",
    "named units row": "stress,life\n[MPa],cycles\n450.5,12345\n380,2500000\n1200.25,980\n",
    "group row": "Load,Result\n" + CLEAN,
    "units in cells": "stress,cycles\n450.5 MPa,12345\n380 MPa,2500000\n1200.25 MPa,980\n",
    "stated delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "numbered by #": "#,stress,cycles\n#1,450.5,12345\n#2,380,2500000\n#3,1200.25,980\n",
    "column named #": "#,stress,cycles\n1,450.5,12345\n2,380,2500000\n3,1200.25,980\n",
    "repeated header": CLEAN.replace("380", "stress,cycles\n380"),
    "margins": ",,,\n,stress,cycles,\n,450.5,12345,\n,380,2500000,see photo\n,1200.25,980,\n",
    "notes": 'stress,cycles,note\n450.5,12345,"two\nlines"\n380,2500000,a 5" bar\n1200.25,980\n',
    "index column": ",stress,cycles\n0,450.5,12345\n1,380,2500000\n2,1200.25,980\n",
}


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Sheet {number + 1}")
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


@pytest.mark.parametrize("style", SAME_TABLE)
def test_every_style_gives_the_clean_numbers(table, style):
    tests = table(SAME_TABLE[style])
    assert tests.numbers("stress", "stress") == pytest.approx(STRESS, rel=1e-14)
    assert tests.numbers(["cycles", "life"], "cycles").tolist() == CYCLES


@pytest.mark.parametrize(
    "text",
    [
        "Stress amplitude (MPa)\n1,5\n-2,25\n3",
        "Load history\nstress amplitude\nMPa\n1.5\n-2.25\n3",
        "Stress amplitude, MPa\n1.5\n-2.25\n3",
        "Flight 12, left engine\n\nstress_amplitude\n1,5\n\u22122,25\n3",
    ],
)
def test_one_column(table, text):
    assert table(text).numbers("stress amplitude", "stress").tolist() == [1.5, -2.25, 3]


def test_a_table_of_text_alone(table):
    assert table("file,kind\na.frd,hot\nb.frd,cold\n").texts("file") == ["a.frd", "b.frd"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no table"),
        ("450,1000\n380,2000\n", "holds no table"),
        ("stress,cycles\n", "no rows below"),
        ("stress,cycles\n450,5,12345\n380,5,2000\n", "row 2 has 3 cells under 2"),
        ("stress,cycles,\n450,1000,\n380,12,345\n", "row 3 has 3 cells under 2"),
        ("stress mean cycles\n450 0 1000\n380 2000\n", "row 3 has 2 cells under 3"),
        ('stress,cycles,note\n450,1000,"oh\n380,2000,\n', "row 2: a quotation mark"),
        ('stress,cycles,note\n450,1000,"oh\n380,2000,"ah"\n', "row 2: a quotation mark"),
        ("id,stress,cycles\na,450,1000\nb,380,2000\nMean,415,1500\n", "row 4: 'Mean' looks like"),
        ("stress,cycles\n450,1000\n#DIV/0!,2000\n", "row 3, column 'stress': '#DIV/0!'"),
        ("stress,cycles\n450,1000\n#N/A,2000\n", "row 3, column 'stress'"),
        ("stress,cycles\nabout 450,1000\n380,2000\n300,9000", "row 2, column 'stress'"),
        ("stress,cycles\nn/a,n/a\n380,2000\n300,9000", "Its columns are 'n/a'"),
        ("stress;cycles\n450;1000\n380,2000\n300;9000", "row 3, column 'cycles': an empty cell"),
        ("stress;cycles\n450,5;1000\n380.5;2000\n", "row 3, column 'stress'.*decimal mark ','"),
    ],
)
def test_a_faulty_table_is_refused_with_its_row(table, text, message):
    with pytest.raises(InputError, match=message):
        tests = table(text)
        tests.numbers("stress"), tests.numbers("cycles")


@pytest.mark.parametrize("row", ["#400,5000", "Source: report 12"])
def test_a_row_that_is_left_out_is_named(table, row):
    with pytest.warns(FereliabWarning, match="row 5 .* left out"):
        assert len(table(CLEAN + row)) == 3


def test_a_long_table_keeps_every_row_and_its_number(table):
    rows = "".join(f"{index};{index},5\n\n" for index in range(3000))
    long = table("time;stress\n" + rows)
    assert np.array_equal(long.numbers("stress"), np.arange(3000) + 0.5)
    assert long.where("stress", 2999) == "tests.csv, row 6000, column 'stress'"


def test_limits(table, monkeypatch):
    monkeypatch.setattr(reading, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="over 2 rows"):
        table(CLEAN)
    with pytest.raises(InputError, match="over 5,000 columns"):
        table("a," * 5001 + "\n" + "1," * 5001)
    with pytest.raises(InputError, match="a line of over"):
        table("1" * 1_000_001)


def test_a_workbook_with_titles_formats_and_text_numbers(tmp_path):
    path = tmp_path / "tests.xlsx"
    rows = [["Tests"], [], [None, "Strain (%)", "Thickness", "Cycles"]]
    book = workbook(path, [*rows, [None, 0.005, 3.493, 12345], [None, 0.0125, 3.512, ">1e7"]])
    for cell in ("B4", "B5"):
        book["Sheet 1"][cell].number_format = "0.00%"
    book.save(path)
    tests = read_table(path)
    assert tests.numbers("strain") == pytest.approx([0.005, 0.0125])
    assert tests.numbers("thickness").tolist() == [3.493, 3.512]
    assert [part.tolist() for part in tests.censored("cycles")] == [[12345, 1e7], [False, True]]
    assert "row 5" in tests.where("cycles", 1)


def test_a_second_sheet_of_numbers_is_pointed_out(tmp_path):
    workbook(tmp_path / "t.xlsx", [["Read me"]], [["x"], [1]], [["x"], [2]])
    with pytest.warns(FereliabWarning, match="'Sheet 2'"):
        assert read_table(tmp_path / "t.xlsx").numbers("x").tolist() == [1]


def test_other_workbooks_are_refused(tmp_path):
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0 and so on")
    with pytest.raises(InputError, match="Save it as xlsx"):
        read_table(tmp_path / "old.xls")
    with zipfile.ZipFile(tmp_path / "other.ods", "w") as archive:
        archive.writestr("content.xml", "<a/>")
    with pytest.raises(InputError, match="not an xlsx workbook"):
        read_table(tmp_path / "other.ods")


def test_a_remark_beside_a_workbook_marks_a_run_out(tmp_path):
    workbook(tmp_path / "t.xlsx", [["S", "N"], [400, 5000], [300, 1e7, None, "Run-out"]])
    assert read_lives(read_table(tmp_path / "t.xlsx"))[1].tolist() == [False, True]


def test_a_unit_that_only_a_title_gives_is_pointed_out(table):
    with pytest.warns(FereliabWarning, match="mentions ksi"):
        table("Stress (ksi),,Life\nmax,min,cycles\n60,6,1000").numbers("max", "stress")
