"""The radius or critical distance with which notched specimens get their tested lives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator

from fereliab.arrays import Array, Mask
from fereliab.assessment.loading import Loading
from fereliab.assessment.settings import AveragingRule
from fereliab.case.case import Case, load_case
from fereliab.case.notch_model import LENGTH_KEYS, MARK, NotchModel
from fereliab.errors import InputError, collect_warnings, tell, warn
from fereliab.fatigue.fitting.saved import check_target, write_file
from fereliab.fatigue.notch_support import NotchMaterial
from fereliab.mesh.geometry import extent
from fereliab.sources.field import FieldSections
from fereliab.study.evidence.comparison import scores_of
from fereliab.study.evidence.specimens import (
    SpecimenGroup,
    median_life,
    specimen_groups,
    strength_error,
)
from fereliab.study.statistics.sampling import Progress
from fereliab.uncertainty.profile import profile

METHODS = ("line", "tsvvm", "point", "odvm")
"""In the order in which they are preferred, where the tests cannot tell them apart."""

_CLEARLY_BETTER = 2.0
"""In the logarithm of the likelihood."""
_RADII = 4.0
"""A radius of so many critical distances relieves about as much."""
_LENGTHS, _STEPS = 12, 400


@dataclass(frozen=True)
class MethodFit:
    """How well one method can meet the tests. Lengths are in mm."""

    length: float
    interval: tuple[float, float]
    """At 95 %."""
    std_ln_strength: float
    within_factor_of_3: float
    unsafe: float
    """The share of the predictions that are more than 3 times too long."""
    log_likelihood: float
    limit: str = ""
    """``shortest`` or ``longest``, if the length is the last that could be tried."""


@dataclass(frozen=True)
class NotchCalibration:
    """What :func:`calibrate` found."""

    model: NotchModel
    """What a case gets from the saved file."""
    methods: dict[str, MethodFit]

    def by(self, method: str) -> "NotchCalibration":
        """The same, with another of the ``methods`` as the model."""
        return replace(
            self, model=self.model.model_copy(update=_entries(method, self.methods[method]))
        )

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the file that ``calibration`` in ``[stress]`` names."""
        write_file(Path(path), self.model.as_toml().encode(), overwrite, MARK)


def calibrate(
    cases: Sequence[str | PathLike[str]] | str | PathLike[str],
    *,
    method: str | None = None,
    save: str | PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> NotchCalibration:
    """Find the length of each averaging method from notched tests, and choose a method.

    Parameters
    ----------
    cases
        Those of the specimens, each with the smooth curve in ``[life]`` and its tests in
        ``[comparison]``. If ``[material]`` has a ``family``, the published size factor and relief
        by yielding apply first, and the length explains what they leave.
    method
        The one to keep: ``line``, ``point``, ``tsvvm`` or ``odvm``. By default the best.
    save, overwrite
        Where to write the notch model, and whether that may replace a file of another kind.
    progress
        Is called with a stage's name, its steps done and its steps in all.
    """
    if method not in (None, *METHODS):
        raise InputError(f"method: {method!r} is not one of {', '.join(METHODS)}")
    if save is not None:
        check_target(Path(save), overwrite, MARK)
    paths = [cases] if isinstance(cases, str | PathLike) else cases
    if not paths:
        raise InputError("A calibration needs the case of one or more notched specimens.")
    with collect_warnings() as warnings:
        loaded = [_specimen_case(Path(path)) for path in paths]
        if len({case.path.resolve() for case in loaded}) < len(loaded):
            raise InputError("A case is named twice, which would count its tests twice.")
        tests = _Tests.of(loaded)
        found = tests.calibrated(method, progress or (lambda *_: None))
    for message in dict.fromkeys(warnings):
        warn(message)
    if save is not None:
        found.save(save, overwrite=overwrite)
    return found


def _specimen_case(path: Path) -> Case:
    case = load_case(path)
    for message in case.warnings:
        warn(f"{path.name}: {message}")
    if case.common.comparison is None:
        raise InputError(f"{path}: needs [comparison], with the specimens' tests")
    if not case.source.has_own_field or case.source.runs_code:
        raise InputError(f"{path}: needs a stress field that is solved here or read from a file")
    return case


@dataclass(frozen=True, eq=False)
class _Tests:
    groups: list[SpecimenGroup]
    lives: Array
    """Group by group."""
    run_out: Mask
    measure: str
    material: NotchMaterial | None
    is_linked: bool

    @classmethod
    def of(cls, cases: list[Case]) -> "_Tests":
        groups, tested, kinds = [], [], set()
        for case in cases:
            source, comparison, own = case.source, case.common.comparison, specimen_groups(case)
            assert comparison is not None
            assert isinstance(source, FieldSections)
            kept_out = comparison.held_out
            if kept_out.any():
                tell(f"{case.path.name}: {kept_out.sum()} tests are left out, by their role.")
            for group in own:
                if loads := {row: one for row, one in group.loads.items() if not kept_out[row]}:
                    groups.append(replace(group, loads=loads))
            rows = [row for group in own for row in group.loads if not kept_out[row]]
            tested.append([column[rows] for column in comparison.lives(case.life_unit)])
            stated = (
                NotchMaterial(one.family, one.ultimate_strength, one.yield_strength)
                for one in source.materials.values()
                if one.family
            )
            kinds.add((source.stress.measure, next(stated, None), case.is_linked))
        lives, run_out = map(np.concatenate, zip(*tested, strict=True))
        if len(kinds) > 1:
            raise InputError(
                "The cases must agree in stress.measure, in having life.specimen_area, and in the "
                "family and the strengths of [material]: a length belongs to one material."
            )
        if (~run_out).sum() < 2:
            raise InputError("A calibration needs two or more specimens that broke.")
        return cls(groups, lives, run_out, *kinds.pop())

    def calibrated(self, method: str | None, progress: Progress) -> NotchCalibration:
        gradients = self._gradients()
        longest = min(extent(one.field.unit_stresses({}).mesh.points) for one in self.groups) / 15
        lengths = np.geomspace(0.01 / max(gradients), min(4 / min(gradients), longest), _LENGTHS)
        errors = []
        for done, length in enumerate(lengths):
            progress("Trying lengths", done, len(lengths))
            with collect_warnings():
                tests = zip(self._loadings(METHODS, length), self.lives, strict=True)
                errors.append(
                    [
                        [strength_error(case, loading[name], life) for name in METHODS]
                        for (case, loading), life in tests
                    ]
                )
        fine = np.geomspace(lengths[0], lengths[-1], _STEPS)
        by_method = np.moveaxis(PchipInterpolator(np.log(lengths), errors)(np.log(fine)), -1, 0)
        fits = {
            name: self._fit(name, fine, one) for name, one in zip(METHODS, by_method, strict=True)
        }
        best = max(one.log_likelihood for one in fits.values())
        method = method or next(k for k in fits if fits[k].log_likelihood > best - _CLEARLY_BETTER)
        self._diagnose(method, fits[method])
        stated = vars(self.material) if self.material else {}
        table = {
            **_entries(method, fits[method]),
            "measure": self.measure,
            "gradients": [_rounded(min(gradients)), _rounded(max(gradients))],
            **{
                key: round(one, 3) if isinstance(one, float) else one for key, one in stated.items()
            },
            "weakest_link": self.is_linked,
            "tests": len(self.lives),
        }
        return NotchCalibration(NotchModel.model_validate(table), fits)

    def _fit(self, method: str, lengths: Array, errors: Array) -> MethodFit:
        found, multiple = profile(errors, self.run_out), _multiple(method)
        with collect_warnings():
            loadings = self._loadings([method], lengths[found.best])
        predicted = np.array([median_life(case, loading[method]) for case, loading in loadings])
        scores = scores_of(predicted, self.lives, self.run_out)
        best, lowest, highest = (float(multiple * lengths[index]) for index in found[:3])
        return MethodFit(
            best,
            (lowest, highest),
            found.std,
            scores["within_factor_of_3"],
            scores["unsafe"],
            found.log_likelihood,
            {0: "shortest", len(lengths) - 1: "longest"}.get(found.best, ""),
        )

    def _rule(self, own: AveragingRule, methods: Sequence[str], length: float) -> AveragingRule:
        return replace(
            own,
            methods=tuple(methods),
            radius=_RADII * length,
            critical_distance=length,
            supported=tuple(methods) if self.material else (),
            material=self.material,
            calibrated=(0, np.inf),
        )

    def _loadings(self, methods: Sequence[str], length: float) -> list[tuple[Case, Loading]]:
        """For each test."""
        return [
            (group.case, loading)
            for group in self.groups
            for loading in group.loadings(
                group.assessment(lambda own: self._rule(own, methods, length))
            ).values()
        ]

    def _gradients(self) -> list[float]:
        found = []
        for group in self.groups:
            assessment = group.assessment(lambda own: self._rule(own, ["peak"], 1.0))
            with collect_warnings():
                spot = assessment.nominal().hot_spots[0]
            if spot["relative_gradient"] * extent(assessment.unit.mesh.points) < 0.1:
                raise InputError(
                    f"{group.case.path}: the stress does not fall under its hot spot, so no "
                    "length changes its life. Smooth specimens belong in [life]."
                )
            found.append(spot["relative_gradient"])
        return found

    def _diagnose(self, method: str, fit: MethodFit) -> None:
        """Of each specimen's model as it will be used, and of the fit."""
        length = fit.length / _multiple(method)
        for group in self.groups:
            with collect_warnings() as warnings:
                group.assessment(lambda own: self._rule(own, [method], length)).nominal()
            for message in warnings if not fit.limit else ():
                warn(f"{group.case.title}: {message}")
        name = LENGTH_KEYS[method].replace("_", " ")
        if fit.limit == "shortest":
            warn(
                f"The specimens broke no later than they would without averaging, so the {name} "
                "is the shortest that was tried, and lives may still be too long. Check the "
                "smooth curve and the loads."
            )
        elif fit.limit:
            warn(
                f"The specimens lasted longer than any {name} explains, so it is the longest that "
                "was tried. Check the smooth curve and the loads."
            )


def _entries(method: str, fit: MethodFit) -> dict[str, Any]:
    return {
        "method": method,
        "length": _rounded(fit.length),
        "interval": tuple(map(_rounded, fit.interval)),
        "limit": fit.limit or None,
        "std_ln_strength": _rounded(fit.std_ln_strength),
    }


def _multiple(method: str) -> float:
    return _RADII if LENGTH_KEYS[method] == "radius" else 1.0


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
