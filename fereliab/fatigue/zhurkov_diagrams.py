"""Figures of Zhurkov's law as fitted, after Doh, Byun and Lee."""

from collections.abc import Mapping

import numpy as np

from fereliab.arrays import Array
from fereliab.fatigue.zhurkov_calibration import Calibration
from fereliab.results.diagram import Axis, Diagram, Series

_GAMMA = "Lethargy coefficient, kJ/(mol MPa)"
_WALKERS_SHOWN, _STEPS_SHOWN = 3, 150


def posterior_diagram(fit: Calibration) -> Diagram:
    draws = np.ravel(fit.posterior.law.lethargy_coefficient)
    lowest, low, high, highest = np.quantile(draws, [0.005, 0.025, 0.975, 0.995])
    counts, edges = np.histogram(draws, np.linspace(lowest, highest, 46))
    density = counts / (len(draws) * np.diff(edges))
    top = 1.05 * density.max()
    series = [
        Series("95 % interval", "band", [low, high], [0.0, 0.0], [top, top]),
        Series("Posterior", "bars", (edges[1:] + edges[:-1]) / 2, density, colour=0),
        Series("Most likely", "line", np.full(2, fit.law.lethargy_coefficient), [0.0, top]),
    ]
    title = "Posterior of the lethargy coefficient"
    caption = f"The middle 99 % of {len(draws):,} draws."
    return Diagram("posterior", title, Axis(_GAMMA), Axis("Density"), series, caption)


def chain_diagram(fit: Calibration) -> Diagram:
    chain = fit.posterior.chain
    walks = np.reshape(fit.posterior.law.lethargy_coefficient, (-1, chain.walkers))
    steps = np.arange(0, len(walks), -(-len(walks) // _STEPS_SHOWN))
    series = [
        Series("", "line", steps.tolist(), walks[steps, walker], colour=walker)
        for walker in range(_WALKERS_SHOWN)
    ]
    caption = (
        f"{_WALKERS_SHOWN} of {chain.walkers} walkers, thinned. They should overlap, with no "
        f"drift. R-hat is {chain.r_hat:.3f}, and the draws are worth "
        f"{chain.effective_size:,.0f} independent ones."
    )
    axes = Axis("Step after the warm-up"), Axis(_GAMMA)
    return Diagram("chain", "The Markov chain", *axes, series, caption)


def densities_diagram(
    lives: Mapping[str, tuple[Array, Array]], shares: Array, unit: str
) -> Diagram:
    """``lives`` holds, for each load, the quantiles at ``shares`` and the lives of its failures."""
    series = []
    for colour, (label, (quantiles, tested)) in enumerate(lives.items()):
        density = np.gradient(shares) / np.gradient(np.log10(quantiles))
        series.append(Series(label, "line", quantiles, density, colour=colour))
        series.append(Series("", "points", tested, np.zeros(len(tested)), colour=colour))
    top = 1.5 * max(max(each.y, default=0) for each in series)
    axes = Axis(unit.capitalize(), "log"), Axis("Density of lg(life)", limits=(0, top))
    caption = "The middle 98 % of each predictive distribution. The dots are the failures."
    return Diagram("life_densities", "Predicted life at the tested loads", *axes, series, caption)
