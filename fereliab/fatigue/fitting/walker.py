"""Walker's exponent from tests with a mean stress (doi:10.1016/j.jmrt.2023.03.196).

The crisp exponent brings those tests closest to the fully reversed curve. A fuzzy exponent about
it also gives them that curve's scatter.
"""

from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from fereliab.arrays import Array, Mask
from fereliab.errors import InputError, suggestion
from fereliab.fatigue.fitting.curve_fit import REVERSED_LABEL
from fereliab.fatigue.fitting.laws import stress_law
from fereliab.fatigue.fitting.levels import Specimens
from fereliab.fatigue.fitting.options import Options, check_finite
from fereliab.fatigue.fitting.ratios import at_mean_ratio
from fereliab.fatigue.fitting.result import DiagramMakers, Tests
from fereliab.fatigue.fitting.walker_diagrams import (
    fuzzy_lives_diagram,
    memberships_diagram,
    strength_diagram,
)
from fereliab.fatigue.fitting.walker_doubt import DoubtedExponentFit
from fereliab.fatigue.fitting.walker_tests import WalkerTests
from fereliab.fatigue.mean_stress import walker_amplitude
from fereliab.fatigue.scatter import Scatter
from fereliab.fatigue.stress_life import ScatteredCurve, Stromeyer
from fereliab.uncertainty.memberships import SHAPES, Membership

_FEWEST_TESTS = 3


@dataclass(frozen=True, eq=False)
class WalkerFit(DoubtedExponentFit):
    """A fully reversed curve, and the exponent that the other tests give."""

    reported: ClassVar[tuple[str, ...]] = ("predictions",)

    @cached_property
    def memberships(self) -> list[Membership]:
        """The fuzzy exponents that the tests give, the likeliest shape first."""
        if self.others.run_out.any():
            return []
        found = (self.others.fuzzy_exponent(shape, self.exponent) for shape in SHAPES)
        return sorted(filter(None, found), key=self.others.log_likelihood, reverse=True)

    def why_not_fuzzy(self, shapes: list[str], tests: WalkerTests | None = None) -> str:
        """Fuzziness only adds scatter, so it needs tests that have less than the curve."""
        tests = tests or self.others
        if tests.run_out.any():
            return "With run-outs among the tests, only a crisp Walker exponent can be fitted."
        cause = "no widths give the tests both the mean and the scatter of the fully reversed curve"
        if (scatter := np.sqrt(np.mean(tests.errors(tests.crisp_exponent()) ** 2))) >= 1:
            cause = (
                "a membership widens the tests with a mean stress to the scatter of the fully "
                f"reversed curve, and they already have {scatter:.2f} times that"
            )
        which = "" if len(shapes) == len(SHAPES) else f" of the shape {' or '.join(shapes)}"
        return f"No fuzzy Walker exponent{which} fits: {cause}. Use the crisp one."

    def beside_crisp(self, membership: Membership) -> list[str]:
        """A remark, if the fitted rows speak clearly against that membership."""
        crisp, fuzzy = (
            self.others.log_likelihood(self.exponent),
            self.others.log_likelihood(membership),
        )
        odds = np.exp(min(crisp - fuzzy, 700))
        remark = (
            f"On the fitted rows the crisp Walker exponent is {odds:.3g} times as likely as the "
            f"{membership.shape} membership, which adds scatter that those tests do not show."
        )
        return [remark] if odds > 3 else []

    def score(
        self,
        walker_exponent: float | None = None,
        membership: str | None = None,
        left: float | None = None,
        right: float | None = None,
        **constants: float,
    ) -> dict[str, Any]:
        """How well an exponent, crisp or fuzzy, explains the tests. The fit is left as it is.

        Parameters
        ----------
        walker_exponent
            The crisp exponent, or the centre of the membership. Fitted, unless stated.
        membership, left, right
            The shape of a fuzzy exponent, and its widths. Those are fitted, unless stated.
        constants
            Any of the curve's ``parameters``, such as a paper's, in place of the fitted ones.

        Returns
        -------
        The exponent, and the scores of the rows with a mean stress that were ``fit``, of those
        kept to ``test`` it, and of the fully ``reversed`` ones. Lives are converted to the
        ``reference_stress`` at equal probability.
        """
        stated = {"walker_exponent": walker_exponent, "left": left, "right": right} | constants
        for key, value in stated.items():
            check_finite(key, 0 if value is None and key not in constants else value)
        curve = self._curve_with(constants)
        others = replace(self.others, curve=curve)
        centre = others.crisp_exponent() if walker_exponent is None else walker_exponent
        if not 0 <= centre <= 1:
            raise InputError(f"walker_exponent: must be from 0 to 1, not {centre:g}")
        exponent: Membership | float = centre
        found: dict[str, Any] = {"walker_exponent": centre, "constants": constants}
        if (membership, left, right) != (None, None, None):
            exponent = self._membership(others, str(membership), centre, left, right)
            found |= asdict(exponent)
        reference = self.parameters.get("std_reference", self.specimens.centre)
        found["reference_stress"] = reference
        found["reference_lg_life"] = float(curve.median(np.array(reference)))
        found["fit"] = others.scores(exponent, reference)
        if self.held_out and (chosen := _has_mean(self.held_out)).any():
            found["test"] = WalkerTests.of(curve, self.held_out, chosen).scores(exponent, reference)
        reversed_tests = WalkerTests.of(curve, self.tests, ~_has_mean(self.tests))
        return found | {"reversed": reversed_tests.scores(centre, reference)}

    def diagram_makers(self, confidence: float) -> DiagramMakers:
        both = {
            name: np.r_[column, self.held_out.get(name, column[:0])]
            for name, column in self.tests.items()
        }
        tests = WalkerTests.of(self.others.curve, both, _has_mean(both))
        return super().diagram_makers(confidence) | {
            "memberships": lambda: memberships_diagram(self.exponent, self.memberships),
            "fuzzy_lives": lambda: fuzzy_lives_diagram(tests, self.exponent, self.memberships),
            "strength": lambda: strength_diagram(
                tests, next(iter(self.memberships), self.exponent)
            ),
        }

    def _membership(
        self, tests: WalkerTests, shape: str, centre: float, left: float | None, right: float | None
    ) -> Membership:
        if shape not in SHAPES:
            raise InputError(f"membership: {shape!r} is not a shape. {suggestion(shape, SHAPES)}")
        if left is None and right is None:
            if tests.run_out.any() or not (found := tests.fuzzy_exponent(shape, centre)):
                raise InputError(self.why_not_fuzzy([shape], tests))
            return found
        if left is None or right is None or min(left, right) < 1e-3:
            raise InputError("left, right: state both widths, each 0.001 or more, or neither")
        return Membership(shape, centre, left, right)

    def _curve_with(self, constants: dict[str, float]) -> ScatteredCurve:
        """A stated scatter holds beyond the tested stresses too, as it does in a case."""
        known = {"fatigue_limit": 0.0} | self.parameters
        for key, value in constants.items():
            if key not in known:
                raise InputError(f"{key}: the curve has no such constant. {suggestion(key, known)}")
            if value <= 0 and key in ("slope", "std", "std_reference"):
                raise InputError(f"{key}: must be above 0, not {value:g}")
        known, scatter = known | constants, self.others.curve.scatter
        if any(key.startswith("std") for key in constants):
            trend: dict[str, Any] = {k[4:]: v for k, v in known.items() if k.startswith("std_")}
            if "exponent" in trend:
                trend["within"] = (trend["reference"] / 2, trend["reference"] * 2)
            scatter = Scatter(known["std"], **trend)
        median = Stromeyer(known["intercept"], known["slope"], known["fatigue_limit"])
        return ScatteredCurve(median, scatter)

    def plot(self, survival: float = 0.9, confidence: float = 0.95) -> dict[str, Any]:
        plot, others = super().plot(survival, confidence), self.others
        plot["tests"]["level"] += others.level(self.exponent).tolist()
        plot["tests"]["life"] += (10**others.lg_life).round(6).tolist()
        plot["tests"]["run_out"] += others.run_out.tolist()
        return plot


def fit_with_walker(model: str, tests: dict[str, Array], options: Options) -> WalkerFit:
    amplitude, mean = tests["amplitude"], tests["mean"]
    specimens = Specimens(amplitude, np.log10(tests["cycles"]), tests["run_out"])
    other = _has_mean(tests)
    if model not in ("basquin", "stromeyer") or options.distribution != "lognormal":
        raise InputError(
            "Walker's exponent is fitted with a lognormal basquin or stromeyer curve. "
            "For any other, state walker_exponent."
        )
    if other.all() or len(specimens[other].failures) < _FEWEST_TESTS:
        raise InputError(
            f"Fitting Walker's exponent needs tests at R = -1 and at least {_FEWEST_TESTS} "
            "failures at another ratio. Otherwise state walker_exponent."
        )
    if np.any(amplitude + mean <= 0):
        raise InputError("Walker's rule does not apply to tests that never reach tension.")
    law = stress_law(model, specimens[~other], options)
    curve = law.curve(law.estimate())
    assert isinstance(curve, ScatteredCurve)
    others = WalkerTests.of(curve, tests, other)
    exponent = others.crisp_exponent()
    if not 0.001 < exponent < 0.999:
        raise InputError(
            "No Walker exponent between 0 and 1 brings the tests onto the fully reversed curve."
        )
    level_of = partial(_level, exponent=exponent)
    return WalkerFit(
        model, tests, options, law.tests, REVERSED_LABEL, law, others, exponent, level_of=level_of
    )


def _level(tests: Tests, exponent: float) -> Array:
    return walker_amplitude(tests["amplitude"] + tests["mean"], tests["amplitude"], exponent)


def _has_mean(tests: Tests) -> Mask:
    return ~at_mean_ratio(tests["amplitude"], tests["mean"], 0.0)
