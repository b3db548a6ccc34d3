"""Censored fits of public S-N data, beside independent fits and pyLife's."""

import json
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from fereliab.fatigue.fitting import fit
from fereliab.fatigue.fitting.laws import BasquinLaw
from fereliab.fatigue.fitting.options import Options
from fereliab.fatigue.fitting.search import Coordinate
from fereliab.fatigue.fitting.stress_life import fit_tests
from fereliab.fatigue.stress_life import ScatteredCurve
from fereliab.units import conversion
from scripts.verification import SHARED, Row

FOLDER = SHARED / "benchmarks"
LEVEL_COLUMNS = {
    "superalloy": "pseudo_stress_ksi",
    "laminate_panel": "stress_mpa",
    "inconel_strain_life": "strain",
    "pylife_woehler": "stress_amplitude",
}
KSI = conversion("ksi", "stress").scale
LN_10, LN_KILO = np.log(10), np.log(1000)


def rows() -> Iterator[Row]:
    if not FOLDER.is_dir():
        return
    known = json.loads((FOLDER / "sn_expected.json").read_text(encoding="utf-8"))
    for name in LEVEL_COLUMNS:
        yield from basquin(name, known[name]["basquin"])
    yield from random_limit(known["laminate_panel"]["random_fatigue_limit"])
    yield from knee(known["pylife_woehler"]["MaxLikeFull"])
    yield from finite_life_lines(known["pylife_woehler"])
    yield from weibull_quadratic(known["superalloy"]["weibull_quadratic"])


def fit_data(name, model, **options):
    return fit(FOLDER / f"{name}.csv", model, columns={"amplitude": LEVEL_COLUMNS[name]}, **options)


def ln_log_likelihood(fitted):
    return fitted.log_likelihood - len(fitted.specimens.failures) * np.log(LN_10)


def basquin(name, known):
    fitted = fit_data(name, "basquin")
    intercept, slope, std = fitted.parameters.values()
    intercept -= slope * np.log10(KSI if name == "superalloy" else 1)
    results = {"A": intercept, "k": slope, "sigma": std, "loglik": fitted.log_likelihood}
    labels = ["intercept", "slope", "std", "log-likelihood"]
    for label, (key, result) in zip(labels, results.items(), strict=True):
        yield Row(f"Basquin, {name}: {label}", known[key], result, 1e-4, "independent fit", False)


def random_limit(known):
    fitted = fit_data("laminate_panel", "fatigue_limit")
    intercept, slope, std, limit, limit_std_lg = fitted.parameters.values()
    results = {
        "b0": (LN_10 * intercept - LN_KILO, 2e-3),
        "b1": (-slope, 1e-3),
        "sigma": (LN_10 * std, 1e-4),
        "mu_gamma": (np.log(limit), 1e-4),
        "sigma_gamma": (LN_10 * limit_std_lg, 1e-4),
        "loglik": (ln_log_likelihood(fitted), 1e-3),
    }
    for key, (result, tolerance) in results.items():
        name = f"Random fatigue limit, laminate_panel: {key}"
        yield Row(name, known[key], result, tolerance, "independent fit", False)


def knee(known):
    """The published line, like ours, takes every failure. pyLife's own tests allow 10 %."""
    found = fit_data("pylife_woehler", "knee").parameters
    published, rerun = known["published"], known["run_with_pylife_2_3_1"]
    deciles = 2 * ndtri(0.9)
    name = "Knee, pylife_woehler: {}".format
    for key, result in {
        "SD": found["fatigue_limit"],
        "TS": 10 ** (deciles * found["limit_std_lg"]),
    }.items():
        yield Row(name(key), rerun[key], result, 1e-4, "pyLife 2.3.1", published=published[key])
    for key, (result, tolerance) in {
        "k_1": (found["slope"], 1e-3),
        "TN": (10 ** (deciles * found["std"]), 1e-2),
        "ND": (found["knee_cycles"], 0.1),
    }.items():
        yield Row(name(key), published[key], result, tolerance, "pyLife's tests")


def finite_life_lines(known):
    """pyLife 2.3.1 fits its line to the failures above some stress, and leaves out the others."""
    knee = fit_data("pylife_woehler", "knee")
    tests, limit = knee.tests, knee.parameters["fatigue_limit"]
    for method, above in {"MaxLikeInf": 350, "MaxLikeFull": limit}.items():
        chosen = (tests["amplitude"] > above) & ~tests["run_out"]
        line = fit_tests("basquin", {key: each[chosen] for key, each in tests.items()}, Options())
        expected = known[method]["run_with_pylife_2_3_1"]
        for key, result in {"k_1": line.parameters["slope"], "ND": line.life(limit)}.items():
            name = f"Line of pyLife's {method}: {key}"
            published = known[method]["published"][key]
            yield Row(name, expected[key], float(result), 1e-4, "pyLife 2.3.1", published=published)


class QuadraticLaw(BasquinLaw):
    """Nelson's curve, which is not on offer: it checks the Weibull and the varying scatter."""

    def median_coordinates(self):
        return super().median_coordinates() | {"bend": Coordinate((0.0,))}

    def median(self, point):
        line, centre = super().median(point), self.tests.centre
        return lambda level: line(level) + point["bend"] * np.log(level / centre) ** 2

    def curve(self, point):
        """His parabola is the characteristic life, which lies above the median."""
        parabola, scatter = self.median(point), self.scatter(point)
        shift = np.log(np.log(2)) * np.sqrt(6) / np.pi
        return ScatteredCurve(lambda at: parabola(at) + shift * scatter.std_at(at), scatter)


def weibull_quadratic(known):
    straight = fit_data("superalloy", "basquin", distribution="weibull", scatter="power")
    law = QuadraticLaw("quadratic", straight.specimens, straight.options)
    point = law.estimate()
    curve, ksi = law.curve(point), np.array([85.0, 110.0, 140.0])
    ln_life = LN_10 * curve.lg_life(ksi * KSI, ndtri(1 - np.exp(-1))) - LN_KILO
    ln_scale = np.log(LN_10 * curve.scatter.std_at(ksi * KSI) * np.sqrt(6) / np.pi)
    fit_polynomial = np.polynomial.polynomial.polyfit
    results = [*fit_polynomial(np.log(ksi), ln_life, 2), *fit_polynomial(np.log(ksi), ln_scale, 1)]
    name = "Weibull with varying scatter, superalloy: {}".format
    for key, refit, result, published in zip(
        ["b0", "b1", "b2", "c0", "c1"], known["refit"], results, known["published"], strict=True
    ):
        yield Row(name(key), refit, result, 1e-4, "Nelson 1990, refitted", published=published)
    ln_kilocycles = LN_10 * law.tests.failures.lg_life - LN_KILO
    result = float(law.log_likelihood(point)) - np.sum(np.log(LN_10) + ln_kilocycles)
    expected = known["refit_loglik_kilocycles"]
    yield Row(name("log-likelihood"), expected, result, 1e-3, "Nelson 1990, refitted", False)
