"""Numbers and names as the summary and the report show them."""

import math
from collections.abc import Sequence

Figure = float | str | None
"""A number as results.json holds it: infinity is ``"inf"``."""

METHOD_NAMES = {"odvm": "ODVM", "tsvvm": "TSVVM"}


def figure(value: Figure, digits: int = 3) -> str:
    """A number to a few significant digits.

    >>> [figure(value) for value in (15722.8, 0.012345, 4.2e-7, 3e9, "inf")]
    ['15,700', '0.0123', '4.20e-07', '3.00e+09', 'infinite']
    """
    if value is None:
        return "-"
    number = float(f"{float(value):.{digits}g}")
    if math.isinf(number):
        return "infinite"
    if number == 0:
        return "0"
    if not 1e-3 <= abs(number) < 1e8:
        return f"{number:.{digits - 1}e}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(number))), 0)
    return f"{number:{',' if abs(number) >= 1e4 else ''}.{decimals}f}"


def span(ends: Sequence[Figure], digits: int = 3) -> str:
    return f"{figure(ends[0], digits)} to {figure(ends[1], digits)}"


def percent(share: float) -> str:
    """A stated probability, with all its digits.

    >>> percent(0.999), percent(1 - 1e-7)
    ('99.9 %', '99.99999 %')
    """
    return f"{100 * share:.10g} %"


def place(position: Sequence[float] | None) -> str:
    if position is None:
        return "-"
    noise = 1e-9 * max(map(abs, position))
    return "(" + ", ".join(f"{value if abs(value) > noise else 0:.5g}" for value in position) + ")"


def method_name(method: str) -> str:
    return METHOD_NAMES.get(method, method)
