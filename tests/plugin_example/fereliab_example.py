"""A life model, a reader and two stress sources from outside fereliab."""

from typing import Annotated

import numpy as np

from fereliab import extend


class PowerLaw(extend.LifeSection):
    """A million cycles at the strength, and fewer by a power of the stress."""

    strength: Annotated[float, extend.Number("stress", above=0)]
    exponent: Annotated[float, extend.Number(above=0)] = 5.0

    def build(self):
        return self

    def life(self, cycles, survival, confidence):
        with np.errstate(divide="ignore"):
            lives = 1e6 * (self.strength / cycles.amplitude) ** self.exponent
        return extend.miner_life(cycles.count, lives)


class NpzReader:
    """NumPy archives with the arrays points, hexahedra and stress."""

    frames = (extend.Frame("the only frame"),)
    fields = stresses = ("stress",)

    def __init__(self, path):
        with np.load(path) as archive:
            points, nodes, self._stress = (
                archive[key] for key in ("points", "hexahedra", "stress")
            )
        elements = extend.Elements("hexahedron", np.arange(len(nodes)), nodes)
        self.model = extend.make_model(points, None, [elements])

    def read(self, index, field):
        return extend.Contents(extend.NodeValues(self._stress))


class Shaft(extend.Section):
    diameter: Annotated[float, extend.Number("length", above=0)]
    moment: Annotated[float, extend.Number(above=0)]


class ShaftSections(extend.SourceSections):
    """A round shaft in rotating bending."""

    model: Shaft

    def open(self):
        return self

    def loading(self, values):
        shaft = extend.substitute(self, values).model
        amplitude = np.full((1, 1), 32 * shaft.moment / (np.pi * shaft.diameter**3))
        return {"peak": extend.Cycles(amplitude, mean=0 * amplitude, count=np.ones((1, 1)))}

    def nominal(self):
        loading = self.loading({})
        peak = loading["peak"].amplitude.item()
        spot = {"position": None, "peak_stress": peak, "equivalent_stress": {"peak": peak}}
        return extend.Nominal(loading, [spot])


class Hole(extend.Section):
    radius: Annotated[float, extend.Number("length", above=0)]
    pressure: Annotated[float, extend.Number("stress")]


class HoleSections(extend.FieldSections):
    """Lame's stress around a pressed hole. [load], [stress] and [material] come with the class."""

    model: Hole

    def unit_stresses(self):
        radii, angles = np.meshgrid(np.geomspace(1, 4, 25), np.radians(np.arange(0, 360, 4)))
        place = (self.model.radius * radii * np.exp(1j * angles)).ravel()
        nodes = np.arange(place.size).reshape(radii.shape)
        after = np.roll(nodes, -1, axis=0)
        quads = np.dstack([nodes[:, :-1], nodes[:, 1:], after[:, 1:], after[:, :-1]])
        points = np.column_stack([place.real, place.imag, 0 * place.real])
        turned = (self.model.pressure * np.exp(2j * angles) / radii**2).ravel()
        stress = np.outer(turned.real, [-1, 1, 0, 0, 0, 0]) - np.outer(turned.imag, np.eye(6)[3])
        return extend.UnitStresses(extend.Mesh(points, {"quad": quads.reshape(-1, 4)}), stress)
