"""Checking a case without solving it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fereliab.case.case import Case, load_case
from fereliab.case.material import check_moduli
from fereliab.case.schema import substitute, walk
from fereliab.errors import InputError, warn
from fereliab.study.statistics.space import InputSpace


def check(case: str | Path, *, overrides: Mapping[str, Any] | None = None) -> dict[str, str]:
    """Validate a case and describe it in a few lines. It solves nothing and runs no code.

    Parameters
    ----------
    case, overrides
        The case's folder or file, and values that replace its keys, by their dotted paths.
    """
    loaded = load_case(case, overrides)
    for message in loaded.warnings:
        warn(message)
    lines = {"Title": loaded.title, **loaded.source.check()}
    space = input_space(loaded)
    if loaded.lives:
        lines["Life"] = ", ".join(life.model for life in loaded.lives.values())
    if space is None:
        return lines | {"Study": "none: one run at the nominal values"}
    study = space.study
    return lines | {
        "Random": ", ".join(space.names),
        "Study": f"{study.samples} samples, {study.design.replace('_', ' ')}, seed {study.seed}",
    }


def require_trust(case: Case, allow_code: bool) -> None:
    if case.source.runs_code and not allow_code:
        raise InputError(
            f"{case.path} runs code of its own. Read that, and if you trust it, "
            "add --allow-code (in Python, allow_code=True)."
        )


def input_space(case: Case) -> InputSpace | None:
    """The random inputs of the study, if there is one, after refusing senseless samples."""
    if case.common.study is None:
        return None
    space = InputSpace.of(case, case.common.study)
    space.check_samples()
    if any("shear_modulus" in key and value for key, value in walk(case.source)):
        for points in space.samples():
            columns = space.joint.from_normal(points[:, : len(space.inputs)]).T
            check_moduli(substitute(case.source, dict(zip(space.inputs, columns, strict=True))))
    return space
