"""The command that finds a key of a case from a measurement."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

import fereliab
from fereliab.errors import InputError


def identify(
    case: Annotated[Path, typer.Argument(help="The case's folder, or its file.")],
    key: Annotated[str, typer.Argument(help="The key to find, such as material.youngs_modulus.")],
    resonance: Annotated[
        str | None, typer.Option(metavar="VALUE", help="A measured natural frequency, in Hz.")
    ] = None,
    mode: Annotated[int, typer.Option(min=1, help="Its number, from the lowest.")] = 1,
    strain: Annotated[
        str | None, typer.Option(metavar="VALUE", help='A measured strain: "850 microstrain".')
    ] = None,
    gauge: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its gauge, if the case has several.")
    ] = None,
    reading: Annotated[
        str | None, typer.Option(help="What it is: amplitude, mean, maximum or minimum.")
    ] = None,
    stress: Annotated[
        str | None, typer.Option(metavar="VALUE", help="The amplitude at the worst hot spot, MPa.")
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A row for each measurement.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=COLUMN", help="A column that sets a key; may be repeated."),
    ] = None,
    between: Annotated[
        tuple[str, str] | None, typer.Option(metavar="LOW HIGH", help="The range to search.")
    ] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Replace another key; may be repeated."),
    ] = None,
    allow_code: Annotated[
        bool, typer.Option("--allow-code", help="Let the case run its function or command.")
    ] = False,
) -> None:
    """Find a modulus, a damping, a load or any other key from a measured response."""
    from fereliab.case.file import parse_override
    from fereliab.cli.console import print_table, print_text, progress_bar
    from fereliab.results.wording import figure
    from fereliab.study.identification.statement import as_toml

    if not all("=" in entry for entry in column or []):
        raise InputError("--column: expected KEY=COLUMN, such as model.width=width.")
    with progress_bar() as progress:
        found = fereliab.identify(
            case,
            key,
            resonance=resonance,
            strain=strain,
            stress=stress,
            table=table,
            mode=mode,
            gauge=gauge,
            reading=reading,
            columns={name: own for name, _, own in (one.partition("=") for one in column or [])},
            between=between,
            overrides=dict(map(parse_override, overrides or [])),
            allow_code=allow_code,
            progress=progress,
        )
    rows = [
        [
            *(f"{value:.6g}" for value in row.measured.inputs.values()),
            row.measured.shown(row.measured.value),
            " or ".join(f"{one:.6g} {found.unit}".strip() for one in (row.value, *row.others)),
            f"{figure(row.error, 2)} {found.unit}".strip()
            + (f" ({100 * row.error / abs(row.value):.3g} %)" if row.value else ""),
        ]
        for row in found.rows
    ]
    measured = found.rows[0].measured
    inputs = [name.rpartition(".")[2] for name in measured.inputs]
    what = " ".join(filter(None, ["Measured", measured.output, measured.reading]))
    print_table(rows, [*inputs, what, key, "Error per 1 % in the measurement"])
    section, _, name = key.rpartition(".")
    if name.isdecimal():
        print_text("\nOn the command line:")
        print_text(f"--set {shlex.quote(f'{key}={as_toml(found.overrides[key])}')}")
    else:
        print_text(f"\nFor [{section}] in the case:")
        for own, entry in found.overrides.items():
            print_text(f"{own.rpartition('.')[2]} = {as_toml(entry)}")
    print_text()
    for note in found.notes:
        print_text(f"Note: {note}")
    print_text(f"Other random inputs were at their means. Full solves: {found.solves}.")
