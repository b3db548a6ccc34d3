"""Life models as a case states them: the ``[life]`` section."""

from typing import Any

from fereliab.fatigue.cycles import LifeModel
from fereliab.plugins import Registry
from fereliab.study.cases.schema import Probability, Section

LIFE_MODELS = Registry(
    "fereliab.life_models",
    "life model",
    {
        "basquin": "fereliab.study.life.curves:Basquin",
        "stromeyer": "fereliab.study.life.curves:Stromeyer",
        "knee": "fereliab.study.life.curves:Knee",
        "fatigue_limit": "fereliab.study.life.curves:FatigueLimit",
        "cpsn": "fereliab.study.life.curves:Cpsn",
        "strain_life": "fereliab.study.life.low_cycle:StrainLife",
        "energy": "fereliab.study.life.low_cycle:Energy",
        "zhurkov": "fereliab.study.life.creep:Zhurkov",
    },
)


class LifeSection(Section):
    """The keys that every life model has."""

    model: str
    """The name of the life model."""
    confidence: Probability = 0.5
    """Above 0.5, lives are lower limits that allow for the finite number of tests."""

    @property
    def has_scatter(self) -> bool:
        """Whether the life depends on ``survival``."""
        return False

    @property
    def has_confidence(self) -> bool:
        """Whether the life depends on ``confidence``, as it does for a model fitted to tests."""
        return False

    @property
    def life_unit(self) -> str | None:
        """The unit of the life, if it is not the repeat of the loading."""
        return None

    def build(self) -> LifeModel:
        """The model. Random keys may hold arrays of shape (samples, 1, 1).

        This is called for every chunk of samples, so a fit belongs in validation.
        """
        raise NotImplementedError

    def describe(self) -> dict[str, Any]:
        """The ``life_model`` entry of results.json: parameters, tests and curves to draw."""
        return {}
