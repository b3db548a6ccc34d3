"""The random inputs of a case, as one standard normal space."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from fereliab.arrays import Array
from fereliab.case.case import Case
from fereliab.case.numbers import Uncertain
from fereliab.case.settings import Study
from fereliab.errors import InputError, warn
from fereliab.uncertainty.designs import design_chunks
from fereliab.uncertainty.joint import Joint

STREAMS = ("design", "padding", "surrogate", "tail", "failure", "sensitivity", "band", "fuzzy")


@dataclass(frozen=True, eq=False)
class InputSpace:
    """A point has a coordinate for each input, then one for the scatter of each life model.

    The inputs that change the stress come first.
    """

    study: Study
    inputs: dict[str, Uncertain]
    stress_names: list[str]
    scattered: list[str]
    """The paths of the life models that have scatter."""
    joint: Joint

    @classmethod
    def of(cls, case: Case, study: Study) -> "InputSpace":
        inputs = {**case.stress_inputs, **case.life_inputs}
        marginals = {name: number.distribution for name, number in inputs.items()}
        try:
            joint = Joint(marginals, {pair.between: pair.value for pair in study.correlations})
        except InputError as error:
            raise InputError(f"study.correlations: {error}") from None
        scattered = [path for path, life in case.lives.items() if life.has_scatter]
        return cls(study, inputs, list(case.stress_inputs), scattered, joint)

    @property
    def names(self) -> list[str]:
        return [*self.inputs, *(f"{path}.scatter" for path in self.scattered)]

    @property
    def dimension(self) -> int:
        return len(self.names)

    def random(self, purpose: str) -> np.random.Generator:
        """A generator for one purpose, so that asking for more leaves the rest as it was."""
        return np.random.default_rng([self.study.seed, STREAMS.index(purpose)])

    def samples(self) -> Iterator[Array]:
        """The study's points, in chunks.

        The stress inputs and one more coordinate share a design. Any others get a second one, so
        that a change of life model leaves the points to be solved as they were.
        """
        study, first = self.study, len(self.stress_names)
        others = self.dimension - first - 1
        chunks = design_chunks(study.design, study.samples, first + 1, self.random("design"))
        if others <= 0:
            yield from (ndtri(chunk[:, : self.dimension]) for chunk in chunks)
            return
        random = self.random("padding")
        padding = design_chunks(study.design, study.samples, others, random)
        for chunk, more in zip(chunks, padding, strict=True):
            yield ndtri(np.column_stack([chunk[:, :-1], random.permutation(more), chunk[:, -1]]))

    def check_samples(self) -> None:
        """Refuse a study that would sample a value with no physical sense."""
        doubtful = [name for name, number in self.inputs.items() if number.beyond_limits > 1e-15]
        for points in self.samples() if doubtful else ():
            values = self.joint.from_normal(points[:, : len(self.inputs)])
            for (name, number), column in zip(self.inputs.items(), values.T, strict=True):
                number.check_samples(name, column)

    def warn_of_limits(self, probability: float) -> None:
        """Warn of inputs that pass their limits often enough to bear on this probability."""
        for name, number in self.inputs.items():
            if 0 < (count := len(number.statement.get("values", ()))) < 1 / probability:
                warn(
                    f"{name} never goes beyond its {count} samples, so the far tail of the life "
                    "may be too kind. Fit a distribution to them."
                )
            if number.beyond_limits > 0.01 * probability:
                warn(
                    f"{name} must be {number.limits}, but its distribution is not, with a "
                    f"probability of {number.beyond_limits:.1e}. Such values were moved just "
                    "inside, which bears on the far tail. Truncate it with 'lower' or 'upper'."
                )

    def values(self, points: Array) -> Array:
        """The inputs at these points, with the axes (points, inputs)."""
        return self.admissible(self.joint.from_normal(points[:, : len(self.inputs)]))

    def admissible(self, values: Array) -> Array:
        """Values of the first few inputs, with those beyond their limits moved just inside."""
        moved = values.copy()
        for column, number in zip(moved.T, self.inputs.values(), strict=False):
            column[:] = number.within_limits(column)
        return moved

    def survivals(self, points: Array) -> dict[str, Array]:
        """The survival probability at which each life model is read."""
        low, high = self.study.scatter_range or (1e-16, 1 - 1e-16)
        shares = ndtr(-points[:, len(self.inputs) :])
        return dict(zip(self.scattered, (low + (high - low) * shares).T, strict=True))

    def sampled(self, points: Array, values: Array) -> tuple[dict[str, Array], dict[str, Array]]:
        """The inputs and the survivals, by their paths, as life models take them."""
        survivals = {path: one[:, None, None] for path, one in self.survivals(points).items()}
        return dict(zip(self.inputs, values.T[..., None, None], strict=True)), survivals

    def groups(self) -> list[list[int]]:
        """The coordinates, with correlated ones together."""
        return [*self.joint.groups(), *([i] for i in range(len(self.inputs), self.dimension))]
