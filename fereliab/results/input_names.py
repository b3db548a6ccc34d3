"""The keys of a case in an engineer's words."""

import re

from fereliab.results.layout import Data

_UNITS = {"degC": "°C", "kg/m3": "kg/m³"}
_WHOLE = {
    "life.scatter": "Scatter about the life curve",
    "life.std": "Std of lg life",
    "life.model": "Life model",
    "life.data": "Material tests",
    "life.file": "Saved life model",
    "life.mean_stress": "Mean-stress rule",
    "model.amplitude": "Stress amplitude",
    "model.mean": "Mean stress",
    "model.maximum": "Maximum stress",
    "model.minimum": "Minimum stress",
    "model.ratio": "Stress ratio",
    "load.cycle.maximum": "Maximum load factor",
    "load.cycle.minimum": "Minimum load factor",
    "load.cycle.ratio": "Load ratio",
    "stress.radius": "Averaging radius",
    "stress.measure": "Stress measure",
}
_PARTS = {
    "youngs_modulus": "Young's modulus",
    "poisson_ratio": "Poisson's ratio",
    "walker_exponent": "Walker exponent",
    "expansion": "thermal expansion",
    "base_excitation": "base",
}
_UNSAID = {"model", "material", "load", "life", "stress", "study"}


def input_name(key: str) -> str:
    """
    >>> [input_name(key) for key in ("load.pressure.2.value", "material.2.youngs_modulus")]
    ['Pressure 2', "Young's modulus, material 2"]
    """
    if numbered := re.fullmatch(r"(material|life)\.(\d+)\.(.+)", key):
        section, number, rest = numbered.groups()
        whose = "failure mode" if section == "life" else section
        return f"{input_name(f'{section}.{rest}')}, {whose} {number}"
    if key.startswith("comparison.inputs."):
        return f"{input_name(key.removeprefix('comparison.inputs.'))} of each test"
    first, *rest = key.removesuffix(".value").replace(".inputs.", ".").split(".")
    parts = rest if rest and first in _UNSAID else [first, *rest]
    words = " ".join(_PARTS.get(part, part.replace("_", " ")) for part in parts)
    return _WHOLE.get(key, words[:1].upper() + words[1:])


def random_input_name(data: Data, *keys: str) -> str:
    """With the unit. Inputs that would share a name keep their keys."""
    inputs, names = data["random_inputs"], []
    for key in keys:
        is_clear = sum(input_name(other) == input_name(key) for other in inputs) < 2
        unit = unit_name(inputs.get(key, {}).get("unit", ""))
        names.append((input_name(key) if is_clear else key) + f" ({unit})" * bool(unit))
    return " + ".join(names)


def unit_name(unit: str) -> str:
    return _UNITS.get(unit, unit)
