"""The columns of a table of fatigue tests, under the names that people give them."""

from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array, Mask
from fereliab.errors import InputError, suggestion, warn
from fereliab.fatigue.fitting.options import Options
from fereliab.fatigue.fitting.ratios import at_mean_ratio, mean_ratio_of
from fereliab.tables import Table
from fereliab.tables.headers import Match, match_header, unit_conversion, unit_within
from fereliab.tables.lives import CYCLES, REVERSALS, read_lives
from fereliab.tables.notes import note
from fereliab.tables.roles import ROLE, held_out_rows

HIGHEST_STRAIN = 0.15

_STRESS = ("stress", "sigma", "s", "nominal stress", "pseudo stress")
_STRAIN = ("strain", "epsilon", "eps", "e", "total strain")


def _qualified(quantities: tuple[str, ...], *words: str) -> tuple[str, ...]:
    """Each word before each quantity, and after it."""
    pairs = [(word, quantity) for word in words for quantity in quantities]
    return tuple(name for pair in pairs for name in (" ".join(pair[::-1]), " ".join(pair)))


_AMPLITUDE_WORDS = ("amplitude", "amp", "a", "alternating", "alt")
_RANGE_WORDS = ("range", "delta")

NAMES = {
    "amplitude": (*_qualified(_STRESS, *_AMPLITUDE_WORDS), "amplitude", "load amplitude"),
    "range": (*_qualified(_STRESS, *_RANGE_WORDS), "range", "load range"),
    "maximum": (*_qualified(_STRESS, "maximum", "max", "upper"), "maximum", "max"),
    "minimum": (*_qualified(_STRESS, "minimum", "min", "lower"), "minimum", "min"),
    "mean": (*_qualified(_STRESS, "mean", "m", "steady", "static"), "mean"),
    "ratio": ("R", "ratio", "R ratio", "stress ratio", "load ratio", "strain ratio", "R value"),
    "strain_amplitude": _qualified(_STRAIN, *_AMPLITUDE_WORDS),
    "strain_range": _qualified(_STRAIN, *_RANGE_WORDS),
    "plastic_strain_amplitude": (*_qualified(("plastic strain",), "amplitude"), "epsilon pa"),
    "swt": ("swt", "swt parameter"),
    "plastic_energy": ("plastic energy", "plastic strain energy", "plastic strain energy density"),
    "total_energy": ("total energy", "total strain energy", "total strain energy density"),
    "parameter": ("parameter", "damage parameter", "P", "energy", "strain energy density"),
    "cycles": CYCLES,
    "role": ROLE,
}
"""The usual headers, by what the column holds."""

for _role, _others in {
    "amplitude": "Spannungsamplitude, Ausschlagspannung, amplitude de contrainte, "
    "应力幅, 应力幅值, 應力振幅, 応力振幅",
    "range": "Schwingbreite, Spannungsschwingbreite, 应力范围, 応力範囲",
    "maximum": "Oberspannung, contrainte maximale, 最大应力, 最大應力, 最大応力",
    "minimum": "Unterspannung, contrainte minimale, 最小应力, 最小應力, 最小応力",
    "mean": "Mittelspannung, contrainte moyenne, 平均应力, 平均應力, 平均応力",
    "ratio": "Spannungsverhältnis, rapport de charge, 应力比, 應力比, 応力比",
    "strain_amplitude": "Dehnungsamplitude, 应变幅, 应变幅值, ひずみ振幅",
}.items():
    NAMES[_role] += tuple(_others.split(", "))

_STRESSES = [
    name for role in ("amplitude", "range", "maximum", "minimum", "mean") for name in NAMES[role]
]
_QUOTIENTS = tuple(f"{load}min/{load}max" for load in ("S", "sigma", "F", "P", ""))

AMBIGUOUS = {"stress": (*_STRESS, "load", "stress level"), "strain": _STRAIN[:3] + _STRAIN[4:]}


@dataclass(frozen=True, eq=False)
class Columns:
    """A table's columns by what they hold. The user's word goes before a header's."""

    table: Table
    options: Options

    def __post_init__(self) -> None:
        for role in self.options.columns.keys() - NAMES.keys():
            raise InputError(f"columns: no column holds {role!r}. {suggestion(role, NAMES)}")
        for header in self.options.columns.values():
            self.table.unit(header)

    def header(self, role: str) -> str | None:
        if role in self.options.columns:
            return self.table.find(self.options.columns[role])
        taken = map(self.table.find, self.options.columns.values())
        header = self.table.find(NAMES[role])
        if header is None and role == "ratio":
            header = self.table.find(_QUOTIENTS)
        return None if header in taken else header

    def numbers(self, role: str, kind: str, *, positive: bool = False) -> Array | None:
        if (header := self.header(role)) is None:
            return None
        values = (self.table.positive if positive else self.table.numbers)(header, kind)
        if kind == "stress" and values.any() and not self._unit(header):
            self._warn_of_other_unit(header)
        return values

    def _unit(self, header: str) -> str:
        return self.table.unit(header) if self.table.fits(header, "stress") else unit_within(header)

    def _warn_of_other_unit(self, bare: str) -> None:
        """A stress without a unit, beside one in ksi, is hardly in MPa."""
        for header in self.table.headers:
            is_stress = header in self.options.columns.values() or match_header(header, _STRESSES)
            unit = (
                Match(self._unit(header), may_be_name=True).unit_for("stress") if is_stress else ""
            )
            if unit and unit_conversion(unit, "stress").scale != 1:
                warn(
                    f"{self.table.path.name}: the column {bare!r} has no unit and was read in "
                    f"MPa, while {header!r} is in {unit}. Give both a unit."
                )
                return

    def at_chosen_ratio(self) -> Table:
        """The rows that a column of ratios selects. The others may hold anything."""
        header, wanted = self.header("ratio"), self.options.ratio
        if header is None or wanted is None:
            return self.table
        ratio = self.table.numbers(header, infinite=True)
        with np.errstate(divide="ignore", invalid="ignore"):
            mean = np.where(np.isinf(ratio), -1.0, (1 + ratio) / (1 - ratio))
        chosen = at_mean_ratio(np.ones(len(mean)), mean, mean_ratio_of(wanted))
        if not chosen.any():
            ratios = ", ".join(f"{one:g}" for one in np.unique(ratio)[:8])
            raise InputError(
                f"{self.table.path.name}: no test has the ratio {wanted:g}; "
                f"the ratios are {ratios}."
            )
        if self.options.fits_walker:
            chosen |= at_mean_ratio(np.ones(len(mean)), mean, 0.0)
        self.note_left_out(chosen)
        return self.table.rows(chosen)

    def note_left_out(self, chosen: Mask) -> None:
        if not chosen.all():
            note(f"{self.table.at(~chosen)}: at another stress ratio, and left out.")

    def amplitude(self, kind: str, amplitude_role: str, range_role: str) -> Array | None:
        """From a column of amplitudes, or else of ranges."""
        amplitude = self.numbers(amplitude_role, kind, positive=True)
        whole = self.numbers(range_role, kind, positive=True)
        if amplitude is None:
            return None if whole is None else whole / 2
        if whole is not None:
            self.agree(range_role, whole / 2, amplitude, amplitude)
        return amplitude

    def strain_amplitude(self) -> Array | None:
        strain = self.amplitude("number", "strain_amplitude", "strain_range")
        if strain is not None:
            self.table.require(
                self.header("strain_amplitude") or self.header("strain_range") or "",
                strain <= HIGHEST_STRAIN,
                "is too large for a strain. If it is a percentage, end the header with (%).",
            )
        return strain

    def require_reversed(self) -> None:
        if (ratio := self.numbers("ratio", "number")) is not None:
            problem = "is not -1: the strain-life curve takes fully reversed tests"
            self.table.require(self.header("ratio") or "", np.abs(ratio + 1) < 0.05, problem)

    def agree(self, role: str, implied: Array, known: Array, scale: Array) -> None:
        """Refuse a column that contradicts the others, beyond rounding."""
        close = np.abs(implied - known) <= 0.03 * scale
        self.table.require(self.header(role) or role, close, "contradicts the other columns")

    def lives(self) -> dict[str, Array]:
        names: tuple[str, ...] = CYCLES
        if "cycles" in self.options.columns:
            names = (self.options.columns["cycles"],)
        elif not self.table.has((*CYCLES, *REVERSALS)):
            raise self.missing("life", "cycles", "'cycles' or 'reversals'")
        roles = self.roles()
        cycles, run_out = read_lives(self.table, names)
        return {"cycles": cycles, "run_out": run_out, **roles}

    def roles(self) -> dict[str, Array]:
        """Read before the lives, whose reader would search that column for run-outs."""
        return {"held_out": held_out_rows(self.table, self.header("role"))}

    def missing(self, quantity: str, role: str, headers: str) -> InputError:
        """Why no column gives the quantity, and how to settle it."""
        vague = self.table.find(AMBIGUOUS.get(quantity, ()))
        if vague:
            problem = f"the column {vague!r} could be an amplitude, a range or a maximum. Rename it"
        else:
            present = ", ".join(repr(header[:40]) for header in self.table.headers[:25] if header)
            problem = f"none of the columns {present} gives the {quantity}. Name one"
        header = vague or "HEADER"
        return InputError(
            f"{self.table.path.name}: {problem} {headers}; or say what it holds, with "
            f'--column "{role}={header}" or, in a case, columns = {{ {role} = "{header}" }}.'
        )
