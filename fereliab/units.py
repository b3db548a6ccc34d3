"""The default units, and conversion to them from units that users write."""

import re
from functools import cache
from typing import Any, NamedTuple

from fereliab.errors import InputError

GRAVITY = 9806.65
"""Standard gravity in mm/s2."""

ZERO_CELSIUS = 273.15
"""In kelvin."""

DEFAULT_UNITS = {
    "number": "",
    "length": "mm",
    "stress": "MPa",
    "density": "kg/m3",
    "mass": "kg",
    "force": "N",
    "speed": "rpm",
    "frequency": "Hz",
    "acceleration": "g",
    "temperature": "degC",
    "temperature_difference": "K",
    "expansion": "1/K",
    "time": "h",
    "angle": "deg",
    "cycles": "cycles",
    "molar_energy": "kJ/mol",
}
"""The unit of a bare number, by kind of quantity."""

# Loading pint takes longer than a small solve, so the commonest spellings go without it.
_COMMON = {
    "length": {"m": 1000.0, "in": 25.4},
    "stress": {"Pa": 1e-6, "GPa": 1000.0},
    "density": {"g/cm3": 1000.0},
}

# Spellings that pint lacks or reads otherwise: to it "g" is a gram, "C" a coulomb, and a
# revolution is 2 pi where engineers count it as one cycle.
_ROTATION = r"\b(rev|revs|revolutions?|turns?|r|cycles?)\b"
_SPELLINGS = {
    "acceleration": [(r"^[gG]$", "standard_gravity")],
    "temperature": [(r"(?i)^(°|deg\.? ?)?C$", "degC"), (r"(?i)^(°|deg\.? ?)?F$", "degF")],
    "temperature_difference": [(r"(°|deg ?|\b)([CF])\b", r"delta_deg\2")],
    "expansion": [(r"(°|deg ?|\b)([CF])\b", r"delta_deg\2"), (r"^/", "1/")],
    "speed": [
        (r"(?i)\brpm\b", "1/min"),
        (r"(?i)\brps\b", "1/s"),
        (_ROTATION, "1"),
        (r"\brad(ians?)?\b", "0.15915494309189535"),
    ],
    "cycles": [(r"(?i)^(kilocycles|kcycles)$", "1000"), (r"(?i)^cycles?$", "1")],
}
_SPELLINGS["frequency"] = _SPELLINGS["speed"]

_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.S)
_PLAIN_UNIT = re.compile(
    r"(1(?=\s*/))?([^\W\d]|[ /*·°%.()]|(?<=[^\W\d])-?\d(?![\d*^])|(\^|\*\*)-?\d(?![\d*^]))+"
)


class Conversion(NamedTuple):
    """``value * scale + offset`` is in the default unit."""

    scale: float
    offset: float = 0.0


@cache
def conversion(unit: str, kind: str) -> Conversion:
    """How to bring a value in ``unit`` to the default unit of its ``kind``.

    >>> conversion("GPa", "stress").scale
    1000.0
    """
    unit = unit.strip()
    if unit == DEFAULT_UNITS[kind]:
        return Conversion(1.0)
    if unit in _COMMON.get(kind, {}):
        return Conversion(_COMMON[kind][unit])
    name = kind.replace("_", " ")
    wanted = f"a unit of {name}, such as {DEFAULT_UNITS[kind]}"
    if kind == "number":
        wanted = "a plain number or a percentage"
    refusal = InputError(f"the unit {unit!r} does not fit here: expected {wanted}")
    # An angle has no dimension in pint, so it would pass for a plain number and the reverse.
    is_angle = re.match(r"(deg|degrees?|°|m?rad|radians?|turns?)$", unit) is not None
    if len(unit) > 40 or not _PLAIN_UNIT.fullmatch(unit) or is_angle != (kind == "angle"):
        raise refusal
    try:
        source, target = _parse(unit, kind), _parse(DEFAULT_UNITS[kind], kind)
        zero, one = (
            _registry().Quantity(value * source.m, source.u).m_as(target.u) / target.m
            for value in (0.0, 1.0)
        )
    except Exception as error:  # pint's parser lets out many kinds of error
        raise refusal from error
    return Conversion(float(one - zero), float(zero))


def parse_quantity(text: str, kind: str, *, difference: bool = False) -> float:
    """A number with a unit, in the default unit. A ``difference`` takes no temperature offset.

    >>> parse_quantity("2 in", "length")
    50.8
    """
    match = _NUMBER_AND_UNIT.fullmatch(text)
    if not match:
        raise InputError(f"{text!r} is not a number with a unit")
    if re.match(r",\d", match[2]):
        raise InputError(f"{text!r} has a comma: write a decimal point and no thousands separator")
    scale, offset = conversion(match[2], kind) if match[2] else Conversion(1.0)
    return float(match[1]) * scale + (0.0 if difference else offset)


def _parse(unit: str, kind: str) -> Any:
    unit = re.sub(r"(?<=[a-zA-Z])(-?\d)\b", r"**\1", unit)
    for pattern, replacement in _SPELLINGS.get(kind, []):
        unit = re.sub(pattern, replacement, unit)
    if kind == "temperature":
        return _registry().Quantity(1.0, unit)
    return _registry().Quantity(_registry().parse_expression(unit or "1"))


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
