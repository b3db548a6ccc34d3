"""The ``fereliab`` command. Its modules import the heavy layers only when a command runs."""

import gc
import io
import os
import sys
import warnings
from typing import Annotated, Any

import typer

from fereliab import __version__
from fereliab.cli import calibrate, cases, fit, identify, inspect, view
from fereliab.errors import FereliabError, FereliabWarning, InputError

app = typer.Typer(
    help="How long will this part last, how sure is that, and what drives the scatter?",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    cases.run,
    cases.check,
    cases.new,
    inspect.inspect,
    fit.fit,
    calibrate.calibrate,
    identify.identify,
    view.view,
):
    app.command()(command)


@app.callback(invoke_without_command=True)
def _options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        print(f"fereliab {__version__}")
        raise typer.Exit


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 when done, 2 on bad input and 1 on any other failure."""
    gc.set_threshold(100_000)  # the imports alone would set off hundreds of collections
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.simplefilter("default", FereliabWarning)
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="fereliab")
        except (FereliabError, OSError, MemoryError) as error:
            if os.environ.get("FERELIAB_TRACEBACK"):
                raise
            for note in getattr(error, "__notes__", ()):
                _show_warning(note.removeprefix("Warning: "))
            _tell("Error", str(error) or "there is not enough memory for this model.")
            sys.exit(2 if isinstance(error, InputError) else 1)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _tell("Warning", str(message))


def _tell(label: str, message: str) -> None:
    from fereliab.cli.console import printable

    print(f"{label}: {printable(message)}", file=sys.stderr)
