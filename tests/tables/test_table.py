import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fereliab.errors import InputError
from fereliab.tables import numerals


@pytest.mark.parametrize(
    ("header", "name", "kind", "expected"),
    [
        ("Stress Amplitude", "stress_amplitude", "stress", 2),
        ("STRESS_GPA", "stress", "stress", 2000),
        ("stress_gpa", "stress_gpa", "stress", 2000),
        ("Stress (GPa)", "Stress (GPa)", "stress", 2000),
        ("Stress [N/mm²]", "stress", "stress", 2),
        ("Stress / ksi", "stress", "stress", 13.789515),
        ("Stress in kPa", "stress", "stress", 0.002),
        ("Stress (kgf/mm2)", "stress", "stress", 19.6133),
        ("Stress (amplitude)", "stress amplitude", "stress", 2),
        ("\u03c3_max (GPa)", "sigma max", "stress", 2000),
        ("temperature_k", "temperature", "temperature", -271.15),
        ("Temperature (℉)", "temperature", "temperature", -16.666667),
        ("density_g_per_cm3", "density", "density", 2000),
        ("time_min", "time", "time", 1 / 30),
        ("x_m", "x", "length", 2000),
        ("Strain %", "strain", "number", 0.02),
        ("Strain (µε)", "strain", "number", 2e-6),
        ("Strain (mm/mm)", "strain", "number", 2),
        ("N_f", "nf", "cycles", 2),
        ("Life (x1000)", "life", "cycles", 2000),
        ("Life (10⁶ cycles)", "life", "cycles", 2e6),
        ("Life (reversals)", "life", "cycles", 1),
    ],
)
def test_names_and_units_in_a_header(table, header, name, kind, expected):
    assert table(f"id;{header}\n1;2\n").numbers(name, kind) == pytest.approx([expected])


def test_a_subscript_is_no_unit(table):
    tests = table("stress_min,sigma_m,stress_max\n1,2,3\n")
    assert not tests.has(["stress", "sigma"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stress (mm),n\n1,2", "column 'stress \\(mm\\)': the unit 'mm' does not fit"),
        ("stress (MPa),n\nksi,-\n1,2", "the units 'MPa' and 'ksi' disagree"),
        ("stress,n\n1 MPa,2\n1 GPa,3", "row 3.* lacks the unit 'MPa'"),
        ("stress,Stress (MPa),STRESS\n1,2,3", "could both be 'stress'"),
        ("load,n\n1,2", "no column 'stress'. Its columns are 'load', 'n'"),
        ("stress,n\n1,2\ninf,3", "row 3.* not a finite number"),
        ("stress,n\n1,2\n0,3", "row 3.* must be above zero"),
    ],
)
def test_a_faulty_column_is_named(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text).positive(["stress"], "stress")


@pytest.mark.parametrize(
    "text",
    [
        "stress;cycles\n450;12,345\n380;980",
        "stress;cycles\n450;12.345\n380;980",
        'stress,cycles\n450,"12,345"\n380,980',
        "stress\tcycles\n450\t12.345\n380\t980",
        "specimen;cycles\n1.1;12.345\n1.2;980",
    ],
)
def test_an_ambiguous_number_is_refused_until_the_mark_is_stated(table, text):
    with pytest.raises(InputError, match=r"row 2, column 'cycles'.*ambiguous.*# decimal: comma"):
        table(text).numbers("cycles", "cycles")
    mark = "point" if "12,345" in text else "comma"
    assert table(f"# decimal: {mark}\n{text}").numbers("cycles", "cycles").tolist() == [12345, 980]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a;x\n0,5;1.250", 1250),
        ("a;x\n0,5;1,250", 1.25),
        ("a;x\n0.5;1,250", 1250),
        ("a,x\n1,1.250", 1.25),
        ("a\tx\n1\t1.250", 1.25),
        ('a,x\n"cracks 1,2",1.250', 1.25),
    ],
)
def test_other_columns_settle_the_decimal_mark(table, text, expected):
    assert table(text).numbers("x").tolist() == [expected]


@given(st.lists(st.integers(-(10**11), 10**11), min_size=1), st.sampled_from([",.", ".,", " ,"]))
def test_grouped_numbers_read_back(hundredths, style):
    cells = [f"{value / 100:,.2f}".translate(str.maketrans(",.", style)) for value in hundredths]
    column = numerals.tidy("\n".join(cells))
    assert numerals.parse(column, numerals.proven_mark(column)).tolist() == [
        value / 100 for value in hundredths
    ]


def test_blank_cells_can_be_allowed(table):
    values = table("a,x\n1,\n2,n/a\n3,4\n").numbers("x", blank=np.nan)
    assert np.array_equal(values, [np.nan, np.nan, 4], equal_nan=True)


def test_flags(table):
    cells = ["1", "Yes", "TRUE", "1.0", "x", "0", "no", "False", "", "-"]
    rows = "".join(f"1,{cell}\n" for cell in cells)
    assert table("a,flag\n" + rows).flags("flag").tolist() == [True] * 5 + [False] * 5
    for cell in ("2", "-1", "?", "maybe"):
        with pytest.raises(InputError, match=r"row 3.*neither yes nor no"):
            table(f"a,flag\n1,1\n2,{cell}").flags("flag")
