"""The ``fit`` command."""

import json
from io import BytesIO
from pathlib import Path
from typing import Annotated, Any

import typer

from fereliab.errors import InputError, warn
from fereliab.units import parse_quantity, split_quantity

_MODELS = "basquin, stromeyer, knee, fatigue_limit, cpsn, strain_life, energy or zhurkov."


def _option(help: str, metavar: str = "NAME") -> Any:
    return typer.Option(help=help, metavar=metavar)


def fit(
    table: Annotated[Path, typer.Argument(help="The tests, as CSV, TSV or xlsx.")],
    model: Annotated[str, _option(_MODELS)],
    column: Annotated[
        list[str] | None,
        _option("What a column holds, such as amplitude=stress; may be repeated.", "ROLE=HEADER"),
    ] = None,
    ratio: Annotated[
        float | None, _option("The stress ratio: of the tests, or of the rows to use.", "R")
    ] = None,
    mean_stress: Annotated[
        str | None, _option("Make the tests fully reversed: goodman, gerber, swt or walker.")
    ] = None,
    walker_exponent: Annotated[float | None, _option("Fitted, unless stated.", "NUMBER")] = None,
    ultimate_strength: Annotated[str | None, _option("For goodman and gerber.", "STRESS")] = None,
    score: Annotated[
        list[str] | None,
        _option(
            "Score a Walker exponent, a membership or a curve that you state; may be repeated.",
            "NAME=VALUE,...",
        ),
    ] = None,
    fatigue_limit: Annotated[
        str | None, _option("For stromeyer. Fitted, unless stated.", "STRESS")
    ] = None,
    youngs_modulus: Annotated[str | None, _option("For strain_life and energy.", "STRESS")] = None,
    parameter: Annotated[
        str | None,
        _option(
            "For energy: swt, or a product such as 'plastic_energy * maximum_stress^1.1'.", "P"
        ),
    ] = None,
    cyclic_exponent: Annotated[
        float | None, _option("For energy. Fitted, unless stated.", "NUMBER")
    ] = None,
    activation_energy: Annotated[
        str | None, _option("For zhurkov, in kJ/mol. Fitted, unless stated.", "ENERGY")
    ] = None,
    gas_constant: Annotated[
        float | None, _option("For zhurkov, in kJ/(mol K); by default 0.008314.", "NUMBER")
    ] = None,
    distribution: Annotated[str | None, _option("lognormal (the default) or weibull.")] = None,
    scatter: Annotated[
        str | None, _option("Against stress: constant (the default), power or linear.")
    ] = None,
    limits: Annotated[
        str | None, _option("For cpsn: tolerance (the default) or scatter_factor.")
    ] = None,
    survival: Annotated[float, _option("The reliability of the design curve.", "P")] = 0.9,
    confidence: Annotated[float, _option("Of the design curve and the intervals.", "P")] = 0.95,
    at: Annotated[
        list[str] | None, _option("Give the lives at this amplitude; may be repeated.", "LEVEL")
    ] = None,
    compare: Annotated[bool, typer.Option("--compare", help="Rank the models that fit.")] = False,
    save: Annotated[Path | None, _option("Save the model for a case to name.", "FILE")] = None,
    plot: Annotated[Path | None, _option("Draw the curves, as png, svg or pdf.", "FILE")] = None,
    plots: Annotated[
        Path | None, _option("Draw every figure of the fit, as png.", "FOLDER")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a file that no fit wrote.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Fit a life model to a table of tests."""
    from fereliab.cli.fit_summary import print_summary, summarise
    from fereliab.fatigue import fitting

    _check_outputs(table, save, plot, overwrite)
    if plots and (plots.is_file() or not plots.parent.is_dir()):
        raise InputError(f"--plots {plots}: name a folder, within one that exists.")
    if gas_constant is not None and not 0.008 < gas_constant < 0.009:
        raise InputError(f"--gas-constant: is about 0.008314 kJ/(mol K), not {gas_constant:g}.")
    fitted = fitting.fit(
        table,
        model,
        columns=dict(map(_split_column, column or [])),
        ratio=ratio,
        mean_stress=mean_stress,
        walker_exponent=walker_exponent,
        ultimate_strength=_quantity("--ultimate-strength", ultimate_strength, "stress"),
        youngs_modulus=_quantity("--youngs-modulus", youngs_modulus, "stress"),
        activation_energy=_quantity("--activation-energy", activation_energy, "molar_energy"),
        gas_constant=gas_constant,
        fatigue_limit=_quantity("--fatigue-limit", fatigue_limit, "stress"),
        parameter=parameter,
        cyclic_exponent=cyclic_exponent,
        distribution=distribution,
        scatter=scatter,
        limits=limits,
    )
    kind = "number" if model == "strain_life" or not _is_in_mpa(fitted) else "stress"
    levels = [_quantity("--at", level, kind) for level in at or []]
    stated = [_pairs("--score", text.split(",")) for text in score or []]
    summary = summarise(fitted, survival, confidence, levels, compare, stated)
    curves = summary.pop("plot")
    pictures = {}
    if plots:
        from fereliab.report.figures import fit_figures

        made = fit_figures(fitted, survival, confidence)
        pictures = {plots / f"{name}.png": figure for name, figure in made.items()}
        if {path.resolve() for path in (table, save) if path} & {
            *map(Path.resolve, [plots, *pictures])
        }:
            raise InputError("--plots: would replace the table or the saved model.")
    if plot:
        from fereliab.report.sn_plot import sn_figure

        pictures[plot] = sn_figure(curves)
    _write_pictures(pictures, overwrite)
    if save:
        fitted.save(save, overwrite=overwrite)
    if as_json:
        print(json.dumps(summary, indent=2, allow_nan=False))
    else:
        print_summary(summary, [path for path in (save, plot, plots) if path])


def _split_column(text: str) -> tuple[str, str]:
    role, _, header = (part.strip() for part in text.partition("="))
    if not role or not header:
        raise InputError(f"--column {text}: expected ROLE=HEADER, such as amplitude=stress.")
    return role, header


def _pairs(flag: str, parts: list[str]) -> dict[str, Any]:
    pairs: dict[str, Any] = {}
    for part in parts:
        name, _, value = (each.strip() for each in part.partition("="))
        if name in pairs:
            raise InputError(f"{flag}: {name} stands twice.")
        try:
            pairs[name] = value if name == "membership" else float(value)
        except ValueError:
            raise InputError(f"{flag}: {part.strip()!r} is not a name with a number.") from None
    return pairs


def _is_in_mpa(fitted: Any) -> bool:
    from fereliab.fatigue.energy import parameter_unit

    return parameter_unit(fitted.options.parameter or "swt") == "MPa"


def _quantity(flag: str, text: str | None, kind: str) -> Any:
    from fereliab.case.bare_numbers import doubt_of

    if text is None:
        return None
    try:
        value = parse_quantity(text, kind)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
    if not split_quantity(text)[1] and (doubt := doubt_of(flag[2:].replace("-", "_"), value)):
        warn(f"{flag}: {doubt}")
    return value


def _check_outputs(table: Path, save: Path | None, plot: Path | None, overwrite: bool) -> None:
    from fereliab.fatigue.fitting.saved import check_target

    outputs = [path for path in (save, plot) if path]
    if len({path.resolve() for path in (table, *outputs)}) <= len(outputs):
        raise InputError("The table, --save and --plot must be different files.")
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {plot}: the name must end in .png, .svg or .pdf.")
    for path in outputs:
        check_target(path, overwrite)


def _write_pictures(figures: dict[Path, Any], overwrite: bool) -> None:
    """None is written unless all may be."""
    from fereliab.fatigue.fitting.saved import MARK, check_target, write_file

    for path in figures:
        try:
            path.parent.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make {path.parent}: {error.strerror or error}.") from None
        check_target(path, overwrite)
    for path, figure in figures.items():
        picture = BytesIO()
        kind = path.suffix.lower().removeprefix(".")
        figure.savefig(picture, format=kind, dpi=160, metadata={"Creator": MARK})
        write_file(path, picture.getvalue(), overwrite)
