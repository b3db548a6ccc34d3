"""What each fuzzy input does to the life."""

from typing import Any

from fereliab.study.statistics.lives import Predictor
from fereliab.study.statistics.sampling import Samples


def fuzzy_effects(surrogate: Predictor | None, samples: Samples) -> dict[str, Any] | None:
    return None
