"""What a column's header says: the name of a quantity, and its unit."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from fereliab.errors import InputError
from fereliab.units import Conversion, conversion

_UNITS = {
    "Pa": "pa",
    "kPa": "kpa",
    "MPa": "mpa n/mm2 n/mm^2 n/mm**2 nmm2 mn/m2",
    "GPa": "gpa",
    "psi": "psi",
    "ksi": "ksi",
    "um": "um μm",
    "mm": "mm",
    "cm": "cm",
    "m": "m",
    "in": "in inch",
    "kg/m3": "kg/m3",
    "g/cm3": "g/cm3",
    "kg": "kg",
    "g": "g",
    "m/s2": "m/s2",
    "N": "n",
    "kN": "kn",
    "rpm": "rpm 1/min r/min rev/min u/min",
    "rev/s": "rev/s rps",
    "rad/s": "rad/s",
    "Hz": "hz",
    "kHz": "khz",
    "degC": "c °c oc degc celsius",
    "degF": "f °f degf fahrenheit",
    "K": "k kelvin",
    "ms": "ms",
    "s": "s sec secs seconds",
    "min": "min mins minutes",
    "h": "h hr hrs hour hours",
    "day": "days",
    "year": "years",
    "deg": "deg",
    "cycles": "cycle cycles cyc",
    "kcycles": "kcycles kilocycles",
    "reversals": "reversals",
    "%": "% percent pct",
    "ppm": "με microstrain ustrain",
    "": "- -- \u2013 \u2014 / mm/mm m/m in/in",
}
"""Spellings in lower case, by the unit that they stand for."""
_SPELLINGS = {word: unit for unit, words in _UNITS.items() for word in words.split()}

_LONGEST_NAME = 200
_OPEN, _CLOSE = r"(\[{\uff08\uff3b\u3010", r")\]}\uff09\uff3d\u3011"
_BRACKETED = re.compile(rf"(.*)[{_OPEN}]([^{_OPEN}{_CLOSE}]*)[{_CLOSE}]\s*", re.S)
_SEPARATOR = re.compile(r"[\s_,/]+(?:in[\s_]+)?|(?=%)", re.I)
# In "stress_min" and "sigma_m" the ending is a minimum or a mean, not minutes or metres.
_SUBSCRIPTED = re.compile(r"(.*(stress|strain|sigma|epsilon|load|speed|temp\w*)|[sn])(min|m)")
_POWER_OF_TEN = re.compile(r"[x*\u00d7]? ?(?:1(0+)|10\^(\d)|1e\+?0?(\d)) ?(?:cycles)?", re.I)
_GREEK = str.maketrans({"\u03c3": "sigma", "ε": "epsilon", "δ": "delta", "%": "percent"})


def simplify(name: str) -> str:
    """A name without its case, accents, spaces and punctuation.

    >>> simplify("Run-out?")
    'runout'
    """
    letters = unicodedata.normalize("NFKD", name).casefold().translate(_GREEK)
    return "".join(filter(str.isalnum, letters))


def known_unit(text: str) -> str | None:
    """The unit that ``text`` spells, in any letter case.

    >>> known_unit("N/mm²"), known_unit("g_per_cm3"), known_unit("amplitude")
    ('MPa', 'g/cm3', None)
    """
    text = re.sub(r"[\s_]per[\s_]", "/", unicodedata.normalize("NFKC", text).lower())
    return _SPELLINGS.get(re.sub(r"[\s_]", "", text))


def unbracket(text: str) -> str | None:
    """What stands between the brackets, if ``text`` holds nothing else."""
    match = _BRACKETED.fullmatch(text)
    return match[2].strip() if match and not match[1].strip() else None


def unit_conversion(unit: str, kind: str) -> Conversion:
    """Like :func:`fereliab.units.conversion`, with the spellings that tables use."""
    spelt = known_unit(unit)
    if kind == "cycles":
        if spelt == "reversals":
            return Conversion(0.5)
        raised = unicodedata.normalize("NFKC", re.sub("(?<=10)(?=[²³⁴-⁹])", "^", unit))
        if power := _POWER_OF_TEN.fullmatch(raised):
            return Conversion(10.0 ** (len(power[1]) if power[1] else int(power[2] or power[3])))
    unit = unit if spelt is None else spelt
    return conversion(unit, kind) if unit else Conversion(1.0)


@dataclass(frozen=True)
class Match:
    """A header that names the wanted quantity."""

    unit: str
    may_be_name: bool = False
    """Whether the unit could as well be the end of the name, as the "f" of "N_f"."""

    def unit_for(self, kind: str) -> str:
        if self.may_be_name:
            try:
                unit_conversion(self.unit, kind)
            except InputError:
                return ""
        return self.unit


def match_header(header: str, names: Sequence[str]) -> Match | None:
    """Whether the header is one of the names, with or without a unit.

    >>> match_header("Stress amplitude, Sa [ksi]", ["stress_amplitude", "sa"]).unit
    'ksi'
    """
    if len(header) > _LONGEST_NAME:
        return Match("") if header in names else None
    wanted = {simplify(name) for name in names}
    splits = _splits(header)
    if header in names and (bracketed := _BRACKETED.fullmatch(header)):
        return Match(bracketed[2].strip())
    if _is_named(header, wanted):
        return Match(splits[0][1] if splits else "", may_be_name=True)
    return next((Match(unit) for stem, unit in splits if _is_named(stem, wanted)), None)


def _is_named(text: str, wanted: set[str]) -> bool:
    """By one name, or by two side by side, as in "Cycles to failure (Nf)"."""
    cuts = [gap.start() for gap in re.finditer(r"[\W_]+", text)]
    halves = ({simplify(text[:cut]), simplify(text[cut:])} for cut in cuts)
    return simplify(text) in wanted or any(pair <= wanted for pair in halves)


def _splits(header: str) -> list[tuple[str, str]]:
    """The ways to read a header as a stem and a unit, the longest unit first."""
    if bracketed := _BRACKETED.fullmatch(header):
        return [(bracketed[1], bracketed[2].strip())]
    if _SUBSCRIPTED.fullmatch(simplify(header)):
        return []
    splits = [(header[: gap.start()], header[gap.end() :]) for gap in _SEPARATOR.finditer(header)]
    return [(stem, unit) for stem, unit in splits if stem and known_unit(unit)]
