"""A life model, a reader and a stress source from outside fereliab."""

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
