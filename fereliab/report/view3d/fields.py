"""The fields that colour a part, each with its colour scale."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.assessment.spot_stresses import ENDLESS
from fereliab.mesh.core import Mesh
from fereliab.mesh.geometry import extent
from fereliab.mesh.select import face_nodes
from fereliab.report.style import power_of_ten, tick_text

VOID = "#c9ced4"
"""The colour of what lies off a logarithmic scale, such as an infinite life."""

_DECADES = 5
"""Lives this much longer than the shortest share one colour."""
_BAND = 0.015
"""The depth, as a share of a section's size, at which its outline's risk has faded tenfold."""
_DEFORMATION = 0.08
"""The largest displacement as it is drawn, as a share of the part's size."""


@dataclass(frozen=True)
class Scale:
    """From values to colours. In every scale the bright end is the severe one."""

    label: str
    unit: str
    low: float
    high: float
    colour_map: str = "viridis"
    logarithmic: bool = False
    """Whether the values, ``low`` and ``high`` are base-10 logarithms."""

    @classmethod
    def spanning(cls, values: Array, label: str, unit: str, colour_map: str = "viridis") -> "Scale":
        """A field that is uniform but for rounding gets one colour, and not a pattern of noise."""
        low, high = float(values.min()), float(values.max())
        if high - low <= 1e-4 * abs(high):
            low, high = low - 0.05 * abs(low), high + (0.05 * abs(high) or 1.0)
        return cls(label, unit, low, high, colour_map)

    @property
    def title(self) -> str:
        return f"{self.label}, {self.unit}" if self.unit else self.label

    @property
    def limits(self) -> tuple[float, float]:
        """Of the values that are drawn. On a logarithmic scale, ``VOID`` lies a decade beyond."""
        return self.low - self.logarithmic, self.high + self.logarithmic

    def colours(self, values: Array) -> Array:
        """Red, green, blue and opacity from 0 to 1, along a new last axis."""
        from matplotlib import colormaps
        from matplotlib.colors import to_rgba

        shares = np.clip((values - self.low) / (self.high - self.low), 0, 1)
        is_void = self.logarithmic & ((values < self.low - 0.5) | (values > self.high + 0.5))
        return np.where(is_void[..., None], to_rgba(VOID), colormaps[self.colour_map](shares))

    def table(self) -> Array:
        """256 colours between the ``limits``, in bytes."""
        return np.round(255 * self.colours(np.linspace(*self.limits, 256))).astype(np.uint8)

    def ticks(self) -> dict[float, str]:
        """On a logarithmic scale the severe end is one, since it cannot be told from the others."""
        from matplotlib.ticker import MaxNLocator

        if not self.logarithmic:
            values = MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]).tick_values(self.low, self.high)
            return {float(v): tick_text(v) for v in values if self.low <= v <= self.high}
        decades = self.high - self.low
        within = np.log10([1, 2, 5] if decades < 1.7 else [1, 3] if decades < 2.5 else [1])
        steps = np.add.outer(np.arange(math.floor(self.low), self.high + 1), within).ravel()
        end = self.low if self.colour_map.endswith("_r") else self.high
        values = [v for v in steps if self.low <= v <= self.high and abs(v - end) > 0.19 * decades]
        return {float(v): power_of_ten(v) for v in sorted([end, *values])}


@dataclass(frozen=True, eq=False)
class ContourField:
    name: str
    """What a button calls it."""
    scale: Scale
    values: Array
    """As they are drawn."""
    shift: Array | None = None
    """The deformed shape less the undeformed one, as large as it is drawn."""
    remark: str = ""
    exact: Array | None = None
    """The nodes' own values, where others are drawn."""

    def at(self, nodes: Indices) -> "ContourField":
        shift, exact = (None if one is None else one[nodes] for one in (self.shift, self.exact))
        return replace(self, values=self.values[nodes], shift=shift, exact=exact)

    def undeformed(self) -> "ContourField":
        return self if self.shift is None else replace(self, shift=None, remark="")


def stress_field(
    values: Array, label: str, unit: str, set_aside: Array | None = None
) -> ContourField:
    """The stress at a support can be as high as the mesh is fine, so it does not set the scale."""
    counted = values if set_aside is None else values[set_aside == 0]
    scale = Scale.spanning(counted, label, unit)
    if 0 < scale.low < 0.2 * scale.high:
        scale = replace(scale, low=0.0)
    remark = ""
    if values.max() > scale.high:
        remark = "Higher stress, where it is set aside, takes the top colour."
    return ContourField("Stress", scale, values, remark=remark)


def life_fields(
    lives: Array, unit: str, set_aside: Array | None, required: float | None
) -> dict[str, ContourField]:
    """The life, and Miner's sum over the ``required`` life or else over one repeat of the load."""
    counted = lives if set_aside is None else lives[set_aside == 0]
    finite = counted[(counted > 0) & (counted < ENDLESS)]
    low, high = np.log10([finite.min(), finite.max()]).tolist() if finite.size else (0.0, 9.0)
    low = min(low, 0.0) if (counted <= 0).any() else low
    is_cut = finite.size and high > low + _DECADES
    high = max(min(high, low + _DECADES), low + 1)
    is_endless = lives >= ENDLESS
    # Unbounded logarithms would squeeze every colour between two nodes into a line.
    values = np.log10(np.clip(lives, 10**low, 10**high)) + is_endless
    lives, span = np.where(is_endless, np.inf, lives), required or 1.0
    with np.errstate(divide="ignore"):
        damage, lg_span = span / lives, math.log10(span)

    def remark(beyond: str, void: str) -> str:
        sentences = [f"{beyond} the darkest colour."] * bool(is_cut)
        return " ".join(sentences + [f"Grey: {void}."] * bool(is_endless.any()))

    within = f"in {tick_text(span)} {unit}" if required else f"per {unit.removesuffix('s')}"
    life = Scale("Median life, unaveraged", unit, low, high, "viridis_r", True)
    sums = Scale(f"Damage {within}, unaveraged", "", lg_span - high, lg_span - low, "plasma", True)
    return {
        "life": ContourField(
            "Life", life, values, None, remark("Longer lives take", "infinite life"), lives
        ),
        "damage": ContourField(
            "Damage", sums, lg_span - values, None, remark("Less takes", "no damage"), damage
        ),
    }


def risk_field(risk: Array, mesh: Mesh) -> ContourField:
    high, drawn = math.log10(risk.max() or 1), risk
    scale = Scale("Share of the risk", "1/mm²", high - _DECADES, high, "plasma", logarithmic=True)
    remark = "Grey: a smaller share."
    if mesh.dimension == 2 and mesh.idealisation != "plane_stress":
        from scipy.spatial import KDTree

        outline = face_nodes(mesh.boundary)
        depth, nearest = KDTree(mesh.points[outline]).query(mesh.points)
        drawn = risk[outline[nearest]] * 0.1 ** ((depth / _BAND / extent(mesh.points)) ** 2)
        remark += " The risk lies on the outline, which is drawn as a band."
    values = np.log10(np.maximum(drawn, 10 ** scale.limits[0]))
    return ContourField("Risk", scale, values, remark=remark, exact=risk)


def temperature_field(values: Array, unit: str) -> ContourField:
    return ContourField(
        "Temperature", Scale.spanning(values, "Temperature", unit, "inferno"), values
    )


def shape_fields(
    point_data: Mapping[str, Array], frequencies: list[float], size: float, unit: str
) -> dict[str, ContourField]:
    """The displacement and the mode shapes, drawn large enough to be seen."""
    fields = {}
    for key, vectors in point_data.items():
        if key != "displacement" and not key.startswith("mode_"):
            continue
        amplitude = point_data.get(f"{key}_amplitude")
        length = np.linalg.norm(vectors, axis=1) if amplitude is None else amplitude
        if not (largest := float(length.max())):
            continue
        factor = float(f"{_DEFORMATION * size / largest:.1g}")
        if key == "displacement":
            name, remark = "Displacement", f"Drawn at {tick_text(factor)} times its true size."
            scale = Scale(name if amplitude is None else f"{name} amplitude", unit, 0.0, largest)
        else:
            number, length = int(key.removeprefix("mode_")), length / largest
            name, remark = f"Mode {number}", f"{frequencies[number - 1]:.4g} Hz."
            scale = Scale("Relative displacement", "", 0.0, 1.0)
        fields[key] = ContourField(name, scale, length, factor * vectors, remark)
    return fields
