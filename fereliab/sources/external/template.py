"""Text with placeholders for the inputs, in Jinja's syntax."""

import math
from collections.abc import Mapping
from typing import Any

from fereliab.errors import InputError

_MATHEMATICS = {name: getattr(math, name) for name in "pi sqrt exp log sin cos tan radians".split()}  # noqa: SIM905


class Template:
    """
    >>> Template("{{ 2 * load }}, {{ '%.1f' | format(load) }}", "job.inp").fill({"load": 1.5})
    '3.000000000000E+00, 1.5'
    """

    def __init__(self, text: str, origin: str) -> None:
        from jinja2 import StrictUndefined, TemplateSyntaxError, meta
        from jinja2.sandbox import SandboxedEnvironment

        environment = SandboxedEnvironment(
            undefined=StrictUndefined, keep_trailing_newline=True, finalize=_written
        )
        environment.globals = {"range": range, **_MATHEMATICS}
        try:
            parsed = environment.parse(text)
            self.names = meta.find_undeclared_variables(parsed)
            self._compiled = environment.from_string(parsed)
        except TemplateSyntaxError as error:
            raise InputError(f"{origin}, line {error.lineno}: {error.message}") from None
        self.origin = origin

    def fill(self, inputs: Mapping[str, float]) -> str:
        try:
            return self._compiled.render({name: float(value) for name, value in inputs.items()})
        except Exception as error:  # The expressions are the user's.
            stated = ", ".join(f"{name} = {value:g}" for name, value in inputs.items())
            raise InputError(f"{self.origin}: cannot be filled in at {stated}: {error}") from None


def _written(value: Any) -> Any:
    """Fortran wants a decimal point, and CalculiX at most 20 characters."""
    if isinstance(value, complex) or (isinstance(value, float) and not math.isfinite(value)):
        raise ValueError(f"a placeholder comes to {value}")
    return f"{value:.12E}" if isinstance(value, float) else value
