"""What the extent of the stressed surface does to the cycles at the hot spots."""

from dataclasses import replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from fereliab.arrays import Array, Mask
from fereliab.assessment.loading import Loading, scaled, without_history
from fereliab.assessment.surface import StressedSurface
from fereliab.assessment.survey import Survey
from fereliab.assessment.tracker import HotSpotStress, HotSpotTracker
from fereliab.errors import InputError
from fereliab.fatigue.steps import step
from fereliab.fatigue.weakest_link import LEVELS, lumped
from fereliab.stress.invariants import equivalent

_USUAL_EXPONENT, _AS_STRESSED = 25.0, 1.1
_FACTORS = np.exp(-(np.linspace(0, 1.5, 200) ** 2))


class SizeEffect:
    """For the samples on one mesh."""

    def __init__(self, nominal: Survey, tracker: HotSpotTracker, aside: Mask) -> None:
        self._nominal, self._tracker, self._aside = nominal, tracker, aside
        self._sampled: WeakKeyDictionary[Survey, tuple[Array, Array]] = WeakKeyDictionary()

    def supported(self, survey: Survey, reading: HotSpotStress) -> HotSpotStress:
        """With the published factors on the methods that take them.

        The size factor and the support factor explain the same benefit, so the second serves only
        where the surface is not known, and neither beside the weakest link. The stress is the
        larger of the two measures: von Mises is too kind in a groove, and the other in shear.
        """
        rule, node = survey.averaging, reading.node
        if (material := rule.material) is None:
            return reading
        support, strength = {}, 1.0
        if self.lack_of_surface:
            strength = support["support_factor"] = material.support_factor(
                self._tracker.gradient(node)
            )
        elif not survey.damage.weak:
            area = support["effective_area"] = self._effective_area(
                survey, node, material.size_exponent
            )
            strength = support["size_factor"] = material.size_factor(area)
        else:
            step("ns", "Size factor", strength, "", "the weakest link stands in its place")
        tensors = np.outer([1, -1], survey.peak[1][node])
        own, normal, shear = (
            float(equivalent(tensors, measure).max()) or 1.0
            for measure in (rule.measure, "principal", "von_mises")
        )
        support["multiaxiality"] = max(normal, shear) / own
        how = "the larger of the von Mises and the principal stress, over this one"
        step("km", "Multiaxiality", support["multiaxiality"], "", how)
        loading, factor = dict(reading.loading), support["multiaxiality"] / strength
        for method in loading.keys() & rule.supported:
            cycles = loading[method] = scaled(loading[method], factor)
            step("Sa", "Amplitude with both factors", cycles.amplitude, "MPa", "Sa = Sa * km / ns")
            step("Sm", "Mean stress with both factors", cycles.mean, "MPa", "Sm = Sm * km / ns")
            if material.yield_strength is not None:
                limit = np.full((1, 1), material.yield_strength * factor * own / shear)
                loading[method] = replace(loading[method], yield_strength=limit)
        factors = dict.fromkeys(rule.supported, factor)
        return replace(reading, loading=loading, factors=factors, support=support)

    def with_surface(self, survey: Survey, loading: Loading) -> Loading:
        """Under the weakest link, with the area at each of the ``LEVELS``."""
        if not survey.damage.weak:
            return loading
        areas = self._areas(survey, self._levels(survey))[None]
        exponent = np.full((1, 1), self._exponent)
        return {
            method: replace(cycles, surface=areas, surface_exponent=exponent)
            for method, cycles in loading.items()
        }

    def _areas(self, survey: Survey, levels: Array) -> Array:
        sampled = self._surface.sampled(survey.unit.mesh, levels, self._exponent)
        return lumped(*sampled, self._exponent)

    def described(self, survey: Survey) -> tuple[dict[str, Any], Array]:
        """The entry ``weakest_link`` of results.json, and each node's share of the risk per mm2."""
        levels = self._levels(survey)
        area = float(self._areas(survey, levels) @ LEVELS**self._exponent)
        on_surface = np.zeros(len(survey.allowed), dtype=bool)
        for group in self._surface.groups:
            on_surface[group.nodes] = True
        risk = on_surface * levels**self._exponent / (area or 1)
        entry = {"effective_area": area, "exponent": self._exponent, "copies": self._surface.copies}
        return entry, risk

    @property
    def lack_of_surface(self) -> str:
        """Why ``estimated`` has no size factor, if so. A calibration cannot do without its own."""
        survey = self._nominal
        if survey.averaging.supported != ("estimated",) or survey.damage.weak:
            return ""
        return self._found if isinstance(self._found, str) else ""

    @cached_property
    def _counted(self) -> Mask:
        """The weakest link is that of the region. A size factor's surface goes on beyond that,
        as far as the material is the same and no more stressed."""
        survey, allowed = self._nominal, self._nominal.allowed
        if survey.damage.weak:
            return allowed
        beyond = ~self._aside & (survey.stress <= _AS_STRESSED * survey.stress[allowed].max())
        if (materials := survey.unit.node_materials) is not None:
            beyond &= np.isin(materials, materials[allowed])
        return np.asarray(allowed | beyond)

    @cached_property
    def _found(self) -> StressedSurface | str:
        """The surface, or why there is none."""
        try:
            return StressedSurface.of(self._tracker.body, self._counted)
        except InputError as error:
            return str(error)

    @property
    def _surface(self) -> StressedSurface:
        if isinstance(self._found, str):
            key = "life.specimen_area" if self._nominal.damage.weak else "stress.calibration"
            raise InputError(f"{key}: needs the size of the stressed surface, but {self._found}")
        return self._found

    def _effective_area(self, survey: Survey, node: int, exponent: float) -> float:
        """Of the whole part, in which no place counts as worse than this node."""
        top = survey.stress[survey.allowed].max() or 1.0
        if survey not in self._sampled:
            levels = survey.stress / top
            self._sampled[survey] = self._surface.sampled(survey.unit.mesh, levels, exponent / 2)
        levels, areas = self._sampled[survey]
        own = max(survey.stress[node] / top, 1e-9)
        # Between the nodes, the stress may rise a little above the highest of them.
        return (
            float(areas @ np.minimum(levels / own, max(levels.max(initial=1), 1)) ** exponent)
            or 1e-9
        )

    def _levels(self, survey: Survey) -> Array:
        """For each node, the factor on the worst one's cycles that gives its life."""
        life, severity, stress = survey.scores
        worst = survey.worst(severity)
        plain, cycles = stress / (stress[worst] or 1), survey.counter.cycles(worst)
        ln_lives = np.log(survey.damage.lives_under(without_history(cycles), _FACTORS))
        if (finite := int(np.isfinite(ln_lives).cumprod().sum())) < 2:
            return np.minimum(plain, 1)
        known, ln_life = np.maximum.accumulate(ln_lives[:finite]), np.log(life)
        # Past a fatigue limit lives tell nothing, and where the part fails at once neither.
        levels = np.exp(np.interp(ln_life, known, np.log(_FACTORS[:finite])))
        spent = _FACTORS[np.searchsorted(known, known[0], "right") - 1]
        levels = np.where(ln_life <= known[0], plain.clip(spent, 1), levels)
        return np.where(ln_life > known[-1], np.minimum(plain, _FACTORS[finite - 1]), levels)

    @cached_property
    def _exponent(self) -> float:
        """By which power of the stress the hazard grows, at the nominal inputs."""
        survey, damage = self._nominal, self._nominal.damage
        assert damage.weak is not None
        cycles = scaled(survey.counter.cycles(survey.worst(survey.severity)), damage.gain)
        median, loaded = (damage.life(scaled(cycles, load)).item() for load in (1, 1.02))
        with np.errstate(all="ignore"):
            shape = np.log(np.log(0.5) / np.log(0.9)) / np.log(median / damage.weak_life(cycles))
            exponent = float(shape * np.log(np.divide(median, loaded)) / np.log(1.02))
        return float(np.clip(exponent, 2, 150)) if exponent > 0 else _USUAL_EXPONENT
