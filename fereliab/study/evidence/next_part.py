"""The safe life and the failure probability of the next part, once tests have had their say."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.case.settings import Study
from fereliab.errors import warn
from fereliab.results.evidence import PartTests
from fereliab.results.run import Findings
from fereliab.results.wording import figure, percent
from fereliab.uncertainty.bayes import WeightedValues

_LN_ENDLESS = 200.0


def next_part(
    centres: WeightedValues,
    scatter: Callable[[Array], Array],
    study: Study | None,
    resolved: float = 0.0,
) -> dict[str, Any]:
    """Its ln life is one of the ``centres``, plus an offset whose distribution is ``scatter``.

    No answer is given at a probability below that which the centres have ``resolved``.
    """
    from scipy.optimize import brentq

    study, values = study or Study(), centres.values.clip(-2 * _LN_ENDLESS, 2 * _LN_ENDLESS)

    def probability(ln_life: float) -> float:
        return float(centres.weights @ scatter(ln_life - values))

    found, share = {}, 1 - study.safe_survival
    if share >= resolved:
        if probability(-_LN_ENDLESS) < share < probability(_LN_ENDLESS):
            life = np.exp(brentq(lambda x: probability(x) - share, -_LN_ENDLESS, _LN_ENDLESS))
        else:
            life = 0.0 if share <= probability(-_LN_ENDLESS) else np.inf
        found["safe"] = {"survival": study.safe_survival, "life": life}
    if (required := study.required_life) and (value := probability(np.log(required))) >= resolved:
        found["failure_probability"] = {"required_life": required, "probability": min(value, 1.0)}
    if len(found) < 1 + bool(required):
        warn(
            "The samples are too few for an updated safe life or failure probability so far out. "
            "Take more, or allow a surrogate."
        )
    return found


def check_safe_life(found: Findings) -> None:
    """Warn if more tests of this very part broke before a safe life than it allows; or else if
    most of the compared ones broke before a third of their predicted life."""
    life, update, comparison = found.life, found.update, found.comparison
    stated = {"safe life": vars(life.safe)} if life and life.safe else {}
    tests = {}
    if update and isinstance(update.tests, PartTests) and update.tests.predicted is None:
        tests["[update]"] = update.tests.life, update.tests.run_out
    if comparison and any("within_scatter" in one for one in comparison.methods.values()):
        tests["[comparison]"] = comparison.life, comparison.run_out
    advice = "The prediction is too hopeful. Name the tests in [update] to correct it."
    method, nominal = next(iter((found.nominal_life or {}).items()))
    if nominal == np.inf:
        advice = "The curve's fatigue limit is too high, or the stress too low."
    if update and update.safe:
        stated["updated safe life"] = update.safe
        advice = "Use the updated safe life."
    for section, (lives, run_out) in tests.items():
        for name, safe in reversed(stated.items()):
            early = lives[~run_out & (lives < safe["life"])]
            if len(early) > len(lives) * (1 - safe["survival"]):
                if name.startswith("updated"):
                    advice = "The tests scatter more than the update allows for."
                warn(
                    f"{len(early)} of the {len(lives)} tests in {section} broke before the {name} "
                    f"({figure(safe['life'])}), which {percent(safe['survival'])} should outlast; "
                    f"the first at {figure(early.min())}. {advice}"
                )
                return
    if comparison and not update:
        predicted = comparison.methods[method].get("predicted", nominal)
        early = (3 * comparison.life < predicted)[~comparison.run_out]
        if 2 * early.sum() > early.size:
            warn(
                f"{early.sum()} of the {len(comparison.life)} tests in [comparison] broke before a "
                "third of their predicted median life, so the prediction is unsafe."
            )
