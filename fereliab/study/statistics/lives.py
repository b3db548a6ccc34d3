"""The cheap half of a study: from cycles at the hot spots to the life of the part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.failure import FailureRule
from fereliab.assessment.loading import Loading, scaled
from fereliab.assessment.rows import RowLayout
from fereliab.assessment.source import Nominal
from fereliab.assessment.spot_stresses import ENDLESS
from fereliab.case.life import LifeSection
from fereliab.errors import collect_warnings
from fereliab.fatigue.cycles import Cycles
from fereliab.study.ranking import ModeLife
from fereliab.study.statistics.response import Loadings, Response, SurrogateResponse
from fereliab.study.statistics.space import InputSpace
from fereliab.uncertainty.surrogate import Surrogate

_NUMBERS_IN_A_CHUNK = 1_000_000


def mode_lives(
    modes: Mapping[str, LifeSection],
    cycles: Cycles,
    values: Mapping[str, Array] | None = None,
    survivals: Mapping[str, Array] | None = None,
    confidence: float | None = None,
) -> Array:
    """The life in each failure mode at each spot, with the last axes (spots, modes).

    Without ``values`` and ``survivals`` it is the median life at the nominal inputs.
    """
    lives = [
        ModeLife.of(path, section, values, (survivals or {}).get(path, 0.5), confidence).of_part(
            cycles
        )
        for path, section in modes.items()
    ]
    return np.stack(np.broadcast_arrays(*lives), axis=-1)


def life_field(modes: Mapping[str, LifeSection], nominal: Nominal) -> Array | None:
    """The median life at every node, from its own unaveraged stress."""
    if nominal.mesh is None or nominal.node_cycles is None:
        return None
    count = len(nominal.mesh.points)
    chunks = np.array_split(np.arange(count), count // _chunk_size(nominal.loading) + 1)
    # Most nodes lie far below any tested range, which is no reason for doubt.
    with collect_warnings():
        lives = [mode_lives(modes, nominal.node_cycles(nodes)).min(axis=-1) for nodes in chunks]
    return np.minimum(np.concatenate(lives), ENDLESS)


@dataclass(frozen=True)
class Variant:
    """One way of turning a loading into a life."""

    method: str
    """The averaging method."""
    confidence: float | None = None
    """In place of the one that the case states."""
    stress_factor: float = 1.0


@dataclass(frozen=True, eq=False)
class Predictor:
    """The life at any points of the input space."""

    space: InputSpace
    modes: Mapping[str, LifeSection]
    response: Response
    nominal: Loading
    rule: FailureRule

    @property
    def headline(self) -> Variant:
        """The first averaging method gives the answers."""
        return Variant(next(iter(self.nominal)))

    @property
    def has_band(self) -> bool:
        """Whether the life depends on a confidence, as that of a fitted model does."""
        return any(mode.has_confidence for mode in self.modes.values())

    @property
    def fit(self) -> Surrogate | None:
        """The regression that stands in for the solves, or None if the stress is exact."""
        return self.response.surrogate if isinstance(self.response, SurrogateResponse) else None

    def warn_if_outside(self, points: Array, what: str) -> None:
        """Warn if a figure rests on points at which a surrogate extrapolates."""
        if self.fit:
            values = self.space.values(np.atleast_2d(points))
            self.fit.warn_if_outside(values[:, : len(self.space.stress_names)], what)

    def chunks(self, points: Array) -> list[Array]:
        return np.array_split(points, (len(points) - 1) // _chunk_size(self.nominal) + 1)

    def loadings(self, values: Array) -> Loadings:
        return self.response(values[:, : len(self.space.stress_names)])

    def lives(self, points: Array, values: Array, loadings: Loadings, variant: Variant) -> Array:
        """With the axes (points, spots, modes). A failed solve has no life."""
        cycles = loadings.loading[variant.method]
        cycles = cycles if variant.stress_factor == 1 else scaled(cycles, variant.stress_factor)
        inputs, survivals = self.space.sampled(points, values)
        lives = mode_lives(self.modes, cycles, inputs, survivals, variant.confidence)
        return np.where(loadings.failed[:, None, None], 0.0, lives)

    def ln_lives(
        self, points: Array, variants: Sequence[Variant], *, series: bool = False
    ) -> list[Array]:
        """For each variant, that of the part or else of each member of its series system."""
        combine = self.rule.series_lives if series else self.rule.part_life
        found: list[list[Array]] = [[] for _ in variants]
        # A search also visits points that carry no weight, so what it meets is no cause for doubt.
        with collect_warnings(), np.errstate(divide="ignore"):
            for chunk in self.chunks(points):
                values = self.space.values(chunk)
                loadings = self.loadings(values)
                for parts, variant in zip(found, variants, strict=True):
                    parts.append(np.log(combine(self.lives(chunk, values, loadings, variant))))
        return list(map(np.concatenate, found))

    def ln_life(self, points: Array) -> Array:
        """That of the part, by the headline method."""
        return self.ln_lives(points, [self.headline])[0]


def _chunk_size(loading: Loading) -> int:
    return max(_NUMBERS_IN_A_CHUNK // max(RowLayout.of(loading).width, 10), 1)
