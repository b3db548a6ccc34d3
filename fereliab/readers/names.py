"""What the name of an array or a column says about it."""

import re
from collections.abc import Sequence

_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$|[\s_]+(?:[kMG]?Pa|[pk]si)$", re.I)
_COMPONENT = re.compile(r"(.*?)[\s_.:-]*([xyz]{2}|(?<!\d)[0-3]{2}|[xyz]|(?<=[_:\s])[0-8])", re.I)
_PART = re.compile(r"(.*?)[\s_.(-]+(re|real|im|imag|imaginary)\)?|(stress|disp)(i)", re.I)
_STRESS = re.compile(r"stress|sig(ma|m|_|$)|sief|cauchy|spannung|contrainte|\u03c3|^s$", re.I)
_NOT_THE_STRESS = re.compile(
    r"strain|eps|^(e|le|pe|ee|f)$|deform|grad|error|rate\b|dev(iat|\b|_)|back|princ|yield", re.I
)
_TEMPERATURE = re.compile(r"t|temp|temperature|nt|nt11|ndtemp|bfetemp|.*temp(_noeu|_elno)?", re.I)
_DISPLACEMENT = re.compile(r"u|disp|displ|displacements?|.*depl", re.I)
_EQUIVALENT = re.compile(r"mises|equivalent|seqv", re.I)


def without_unit(name: str) -> str:
    return _UNIT.sub("", name.strip())


def split_component(name: str) -> tuple[str, str]:
    """The stem of a name and the component that ends it, if one does.

    >>> split_component("S.S13"), split_component("tau_xy [MPa]"), split_component("stress:4")
    (('S', '13'), ('tau', 'xy'), ('stress', '4'))
    """
    match = _COMPONENT.fullmatch(without_unit(name))
    if match is None:
        return name, ""
    return re.sub(r"^(\w+)[.-]\1$", r"\1", match[1]), match[2].lower()


def split_part(name: str) -> tuple[str, bool]:
    """The name of a complex field, and whether this is its imaginary part.

    >>> split_part("stress_imag"), split_part("stress (real)"), split_part("STRESSI")
    (('stress', True), ('stress', False), ('STRESS', True))
    """
    match = _PART.fullmatch(name)
    if match is None:
        return name, False
    return match[1] or match[3], (match[2] or match[4]).lower().startswith("i")


def tensor_axes(components: Sequence[str]) -> list[str]:
    """Pairs of axes for the components of a tensor; "" for any other. Empty if it is no tensor.

    >>> tensor_axes(["11", "22", "21"]), tensor_axes(["x", "y", "zx"]), tensor_axes(["x", "y"])
    (['xx', 'yy', 'xy'], ['xx', 'yy', 'xz'], [])
    """
    if not any(len(component) == 2 for component in components):
        return []
    digits = "012" if "00" in components else "123"
    letters = [
        (component * 2 if component in ("x", "y", "z") else component).translate(
            str.maketrans(digits, "xyz")
        )
        for component in components
    ]
    pairs = ["".join(sorted(pair)) if len(pair) == 2 and pair.isalpha() else "" for pair in letters]
    return pairs if {"xx", "yy"} <= set(pairs) else []


def says_stress(name: str) -> bool:
    return bool(_STRESS.search(name)) and could_be_stress(name)


def could_be_stress(name: str) -> bool:
    return not _NOT_THE_STRESS.search(name)


def says_equivalent(name: str) -> bool:
    return bool(_EQUIVALENT.search(name))


def says_temperature(name: str) -> bool:
    return bool(_TEMPERATURE.fullmatch(without_unit(name)))


def says_displacement(name: str) -> bool:
    return bool(_DISPLACEMENT.fullmatch(without_unit(name)))
