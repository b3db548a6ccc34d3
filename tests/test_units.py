import pytest

from fereliab.errors import InputError
from fereliab.units import parse_quantity


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("0.138 in", "length", 3.5052),
        ("30 ksi", "stress", 206.8427),
        ("210 N/mm^2", "stress", 210),
        ("7.85 g/cm3", "density", 7850),
        ("289 g", "mass", 0.289),
        ("10 g", "acceleration", 10),
        ("98.0665 m/s^2", "acceleration", 10),
        ("225 Hz", "speed", 13500),
        ("100 rad/s", "speed", 954.9297),
        ("3600 rpm", "frequency", 60),
        ("212 degF", "temperature", 100),
        ("300 K", "temperature", 26.85),
        ("90 min", "time", 1.5),
        ("5 %", "number", 0.05),
    ],
)
def test_a_quantity_comes_in_the_default_unit(text, kind, value):
    assert parse_quantity(text, kind) == pytest.approx(value)


def test_a_difference_of_temperature_has_no_offset():
    assert parse_quantity("9 degF", "temperature", difference=True) == pytest.approx(5)


@pytest.mark.parametrize(
    "text", ["3 MPa", "3 furlongz", "mm", "1,5 mm", "1 mm**9**9**9", "1 mm; x"]
)
def test_what_is_no_length_is_refused(text):
    with pytest.raises(InputError):
        parse_quantity(text, "length")
