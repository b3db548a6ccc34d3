"""The choices that a fit leaves to its user."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from fereliab.errors import InputError, suggestion, warn
from fereliab.fatigue.energy import EnergyParameter, check_parameter, powers_of, read_parameter
from fereliab.fatigue.mean_stress import MeanStressRule
from fereliab.fatigue.scatter import LifeDistribution
from fereliab.units import parse_quantity

ScatterLaw = Literal["constant", "power", "linear"]
LimitMethod = Literal["tolerance", "scatter_factor"]

_KINDS = dict.fromkeys(("ultimate_strength", "youngs_modulus", "fatigue_limit"), "stress")
_KINDS["activation_energy"] = "molar_energy"
_CHOICES = {
    "distribution": get_args(LifeDistribution),
    "scatter": get_args(ScatterLaw),
    "limits": get_args(LimitMethod),
    "mean_stress": get_args(MeanStressRule),
}


@dataclass(frozen=True)
class Options:
    """How to read the tests and what to assume of them. Stresses are in MPa."""

    distribution: LifeDistribution = "lognormal"
    scatter: ScatterLaw = "constant"
    """How the standard deviation of lg N depends on the stress."""
    limits: LimitMethod = "tolerance"
    """The confidence limits of a C-P-S-N curve."""
    ratio: float | None = None
    """The stress ratio: of the tests if the table has none, and else of the rows to use."""
    mean_stress: MeanStressRule | None = None
    """The rule that turns the tests into fully reversed ones."""
    walker_exponent: float | None = None
    """Fitted to the tests, unless stated."""
    ultimate_strength: float | None = None
    youngs_modulus: float | None = None
    activation_energy: float | None = None
    """Of Zhurkov's law, in kJ/mol. Fitted to the tests, unless stated."""
    gas_constant: float | None = None
    """In kJ/(mol K), to reproduce a calibration that used another value."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """Headers by what they hold, such as ``{"amplitude": "stress"}``."""
    fatigue_limit: float | None = None
    """Of Stromeyer's curve. Fitted to the tests, unless stated."""
    parameter: EnergyParameter | None = None
    """Of the energy law: a quantity of the loop, or the power of each of several by its name."""
    cyclic_exponent: float | None = None
    """n', for the area of a loop. Fitted to the tests, unless stated."""

    def __post_init__(self) -> None:
        for key, value in self.stated().items():
            if key in _CHOICES and value not in _CHOICES[key]:
                hint = suggestion(str(value), _CHOICES[key])
                raise InputError(f"{key}: {value!r} is not known. {hint}")
            if key == "parameter":
                _check_powers(value)
            elif key not in (*_CHOICES, "columns"):
                _check_number(key, value)
        if self.mean_stress in ("goodman", "gerber") and self.ultimate_strength is None:
            raise InputError(f"ultimate_strength: is required by the {self.mean_stress} rule")
        if self.walker_exponent is not None and self.mean_stress != "walker":
            raise InputError("walker_exponent: has no effect unless mean_stress is walker")

    @classmethod
    def read(cls, options: Mapping[str, Any]) -> "Options":
        """From values that may be text, as on the command line. None stands for the default."""
        stated = {key: value for key, value in options.items() if value is not None}
        for key, value in stated.items():
            try:
                if isinstance(value, str) and key in _KINDS:
                    stated[key] = parse_quantity(value, _KINDS[key])
                elif isinstance(value, str) and key == "parameter":
                    stated[key] = read_parameter(value)
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
        return cls(**stated)

    @property
    def fits_walker(self) -> bool:
        return self.mean_stress == "walker" and self.walker_exponent is None

    def stated(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        return {
            key: value
            for key, value in vars(self).items()
            if value is not None and value != getattr(Options, key, {})
        }


def check_finite(key: str, value: Any) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise InputError(f"{key}: expected a finite number, not {value!r}")


def _check_powers(parameter: Any) -> None:
    if not isinstance(parameter, str | Mapping):
        raise InputError(f"parameter: expected a name, or powers by name, not {parameter!r}")
    for name, power in powers_of(parameter).items():
        check_finite(f"parameter.{name}", power)
    try:
        check_parameter(parameter)
    except InputError as error:
        raise InputError(f"parameter: {error}") from None


def _check_number(key: str, value: Any) -> None:
    check_finite(key, value)
    if key == "ratio":
        if value == 1:
            raise InputError("ratio: a ratio of 1 has no amplitude")
    elif key == "walker_exponent":
        if not 0 <= value <= 1:
            raise InputError(f"walker_exponent: must be from 0 to 1, not {value:g}")
    elif key == "cyclic_exponent":
        if not 0.01 <= value < 1:
            raise InputError(f"cyclic_exponent: must be from 0.01 to below 1, not {value:g}")
    elif value <= 0:
        raise InputError(f"{key}: must be above 0, not {value:g}")
    elif key == "gas_constant" and not 0.008 < value < 0.009:
        warn(
            f"gas_constant: is about 0.008314 kJ/(mol K), not {value:g}. The activation energy "
            "and the lethargy coefficient are then not in kJ/mol either."
        )
