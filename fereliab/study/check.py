"""Checking a case without solving it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fereliab.case.case import Case, load_case
from fereliab.errors import warn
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


def input_space(case: Case) -> InputSpace | None:
    """The random inputs of the study, if there is one, after refusing senseless samples."""
    if case.common.study is None:
        return None
    space = InputSpace.of(case, case.common.study)
    space.check_samples()
    return space
