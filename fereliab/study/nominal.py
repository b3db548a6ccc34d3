"""The part at its nominal inputs: lives at the hot spots and over the mesh."""

from dataclasses import replace

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.failure import FailureRule
from fereliab.assessment.loading import largest_cycle, without_surface
from fereliab.assessment.plausibility import check_against_strength
from fereliab.assessment.source import Nominal
from fereliab.case.case import Case
from fereliab.errors import InputError, warn
from fereliab.results.run import Findings
from fereliab.study.chain import chains
from fereliab.study.ranking import ModeLife
from fereliab.study.statistics.lives import life_field, mode_lives
from fereliab.study.strength import StaticStress

_SHORTER_ELSEWHERE = 0.8
"""A node's life below this share of the hot spots' shows that a critical place was missed."""


def assess_nominal(
    case: Case, nominal: Nominal, rule: FailureRule, statics: list[tuple[ModeLife, StaticStress]]
) -> tuple[Findings, dict[str, Array], dict[str, Array]]:
    """The findings, the columns of samples.csv, and the arrays of field.vtu."""
    if not nominal.loading and (case.lives or case.common.study):
        raise InputError("load: the case has no load, so there is no stress to assess")
    spots = [dict(spot) for spot in nominal.hot_spots]
    findings = Findings(
        notes=tuple(nominal.notes),
        taken=nominal.taken or None,
        hot_spots=spots,
        source_summary=nominal.summary,
    )
    if (mesh := nominal.mesh) is not None:
        elements = {name: len(nodes) for name, nodes in mesh.cells.items()}
        findings = replace(findings, mesh={"nodes": len(mesh.points), "elements": elements})
    columns = {"hot_spot": np.arange(1, len(spots) + 1)}
    for method, cycles in nominal.loading.items():
        at_spots = [largest_cycle(cycles, np.array([index]))[:2] for index in range(len(spots))]
        columns[f"amplitude_{method}"], columns[f"mean_{method}"] = np.hstack(at_spots)
    point_data = dict(nominal.point_data)
    if not case.lives:
        return findings, columns, point_data
    for life in case.lives.values():
        if strength := life.get_ultimate_strength():
            check_against_strength(max(spot["peak_stress"] for spot in spots), strength)
    part_life, shape = {}, (len(spots), len(case.lives))
    for method, cycles in nominal.loading.items():
        own = np.broadcast_to(mode_lives(case.lives, without_surface(cycles)), shape)
        lives = own if cycles.surface is None else mode_lives(case.lives, cycles)
        part_life[method] = float(rule.part_life(lives))
        columns[f"life_{method}"] = own.min(axis=-1)
    if notes := _sector_notes(case, nominal):
        findings = replace(findings, notes=(*findings.notes, *notes), sectors=nominal.sectors)
    for index, spot in enumerate(spots):
        spot["life"] = {method: columns[f"life_{method}"][index] for method in part_life}
    models = [{"model": life.model, **life.describe()} for life in case.lives.values()]
    stated = {method: (columns[f"life_{method}"], life) for method, life in part_life.items()}
    for spot, chain in zip(spots, chains(case, nominal, statics, stated, models), strict=True):
        spot["chain"] = chain
    steps = [step for spot in spots for mode in spot["chain"]["modes"] for step in mode["steps"]]
    areas = [step["value"] for step in steps if step["symbol"] == "Aw"]
    if len(areas) == 1 and "weakest_link" in nominal.summary:
        link = nominal.summary["weakest_link"] | {"effective_area": areas[0]}
        findings = replace(findings, source_summary=nominal.summary | {"weakest_link": link})
    if (field := life_field(case.lives, nominal)) is not None:
        point_data["life"] = field
        _check_for_missed_place(nominal, field)
    findings = replace(
        findings, life_unit=case.life_unit, life_models=models, nominal_life=part_life
    )
    return findings, columns, point_data


def _sector_notes(case: Case, nominal: Nominal) -> list[str]:
    linked = [path for path, life in case.lives.items() if life.get_link()]
    if linked and next(iter(nominal.loading.values())).surface is None:
        raise InputError(f"{linked[0]}.specimen_area: needs a stress field on a mesh")
    if linked or nominal.sectors < 2:
        return []
    count = f"{nominal.sectors:.3g}"
    return [
        f"The lives hold for one of the part's {count} sectors, with its one hole, slot or blade. "
        f"If they scatter independently, the first of them fails sooner, and up to {count} times "
        "as often. State life.specimen_area to count them all."
    ]


def _check_for_missed_place(nominal: Nominal, field: Array) -> None:
    """A plugin that chooses its own hot spots does so without the life model."""
    mesh, places = nominal.mesh, [spot["position"] for spot in nominal.hot_spots]
    assert mesh is not None
    at_spots = min(field[np.abs(mesh.points - place).sum(axis=1).argmin()] for place in places)
    searched = np.where(nominal.point_data.get("set_aside", 0), np.inf, field)
    node = int(searched.argmin())
    if searched[node] < _SHORTER_ELSEWHERE * at_spots:
        place = ", ".join(f"{value:.5g}" for value in mesh.points[node])
        warn(
            f"Node {mesh.node_id(node)} at ({place}) has a shorter life than any hot spot: "
            f"{searched[node]:.3g} against {at_spots:.3g}, both unaveraged. The stated lives do "
            "not cover it. Follow more spots in [stress], or name it as the point."
        )
