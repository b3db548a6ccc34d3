"""The commands that act on a case."""

from pathlib import Path
from typing import Annotated, Any

import typer

import fereliab

_Case = Annotated[Path, typer.Argument(help="The case's folder, or its file.")]
_Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Replace a key of the case; may be repeated."),
]


def run(
    case: _Case,
    out: Annotated[
        Path | None, typer.Option(help="Where to write the results. [default: CASE/results]")
    ] = None,
    overrides: _Overrides = None,
    workers: Annotated[int, typer.Option(min=1, help="Solve on this many local cores.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve on a running Dask cluster.")
    ] = None,
    report: Annotated[bool, typer.Option(help="Write report.html.")] = True,
    allow_code: Annotated[
        bool, typer.Option("--allow-code", help="Let the case run its function or command.")
    ] = False,
) -> None:
    """Run a case and write its results."""
    from fereliab.cli.console import print_table, print_text, progress_bar
    from fereliab.results.summary import summarise

    with progress_bar() as progress:
        result = fereliab.run(
            case,
            out=out,
            overrides=_parse(overrides),
            workers=workers,
            scheduler=scheduler,
            report=report,
            allow_code=allow_code,
            progress=progress,
        )
    summary = summarise(result.data)
    print_text(f"{summary.title}\n", "bold")
    print_table(summary.answers)
    for table in summary.tables:
        if table.shown_in != "report":
            print_table(table.rows, table.headers, table.title)
            if table.caption:
                print_text(table.caption, "dim")
    if summary.taken:
        print_table(summary.taken, title="What was taken")
    print_text()
    for note in summary.notes:
        print_text(f"Note: {note}")
    print_text(f"Results are in {result.folder}")


def check(case: _Case, overrides: _Overrides = None) -> None:
    """Validate a case and summarise it, without solving."""
    from fereliab.cli.console import print_table, print_text

    print_table(fereliab.check(case, overrides=_parse(overrides)).items())
    print_text("\nThe case is valid.")


def new(
    example: Annotated[str, typer.Argument(help="A shipped case, such as blade_simulator.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
) -> None:
    """Copy a shipped case, to run it or to start your own from it."""
    from fereliab.cli.console import print_text

    print_text(f"Copied {example} to {fereliab.new(example, folder)}")


def _parse(overrides: list[str] | None) -> dict[str, Any]:
    from fereliab.case.file import parse_override

    return dict(map(parse_override, overrides or []))
