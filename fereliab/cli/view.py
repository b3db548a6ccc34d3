"""The ``view`` command."""

from pathlib import Path
from typing import Annotated

import typer

from fereliab.cli.inspect import FieldOption, FrameOption, MeshOption


def view(
    result: Annotated[Path, typer.Argument(help="A results folder, or a solver's result file.")],
    screenshot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a PNG, and open no window.")
    ] = None,
    show: Annotated[
        str | None,
        typer.Option(help="stress, life, damage, risk, temperature, displacement or mode_N."),
    ] = None,
    close_up: Annotated[
        bool, typer.Option("--close-up", help="Start at the worst hot spot, cut open.")
    ] = False,
    whole: Annotated[
        bool, typer.Option("--whole", help="Show a sector or a section as the whole part.")
    ] = False,
    frame: FrameOption = None,
    field: FieldOption = None,
    mesh: MeshOption = None,
) -> None:
    """Explore a result in 3-D."""
    from fereliab.report import window

    window.view(result, screenshot, show, close_up, whole, frame=frame, field=field, mesh=mesh)
