"""Running a case from its file to its outputs."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fereliab.case.case import load_case
from fereliab.errors import InputError, warn
from fereliab.study.check import require_trust
from fereliab.study.outputs import check_folder, write_report, write_result
from fereliab.study.result import Result
from fereliab.study.run import Resources, run_case
from fereliab.study.statistics.sampling import Progress


def run(
    case: str | Path,
    *,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    report: bool = True,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Run a case, write its results and return them.

    Parameters
    ----------
    case, overrides
        The case's folder or file, and values that replace its keys, by their dotted paths.
    out
        The folder for the results; by default ``results`` beside the case file.
    workers, scheduler
        Where to solve: on so many local cores, or on the Dask cluster at this address.
    report
        Whether to write report.html too.
    allow_code
        Whether a case may run the function or the command that it names.
    progress
        Is called with a stage's name, its steps done and its steps in all.
    """
    if workers < 1 or (workers > 1 and scheduler):
        raise InputError("Give either a number of workers, from 1 up, or a scheduler.")
    loaded = load_case(case, overrides)
    require_trust(loaded, allow_code)
    folder = loaded.path.parent / "results" if out is None else Path(out)
    check_folder(folder)
    resources = Resources(folder / "solves", workers, scheduler, progress or (lambda *_: None))
    result = replace(run_case(loaded, resources), folder=folder)
    write_result(result, folder)
    for message in result.warnings:
        warn(message)
    if report:
        resources.progress("Drawing the report", 0, 1)
        _add_report(result, folder)
    return result


def _add_report(result: Result, folder: Path) -> None:
    try:
        from fereliab.report.page import render_page

        write_report(render_page(result), folder)
    except Exception as error:  # the numbers are written, and no fault in drawing may hide them
        warn(f"The results are complete, but report.html could not be made: {error}")
