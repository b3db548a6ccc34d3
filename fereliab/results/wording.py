"""Numbers and names as the summary and the report show them."""

import math
from collections.abc import Sequence

Figure = float | str | None
"""A number as results.json holds it: infinity is ``"inf"``."""

METHOD_NAMES = {"peak": "unaveraged", "odvm": "ODVM", "tsvvm": "TSVVM"}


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


def fitting_digits(value: Figure, *ranges: Sequence[Figure]) -> int:
    """How many of a positive figure's digits the widest of its ranges leaves any meaning.

    >>> [fitting_digits(100, ends) for ends in ([99, 101], [70, "inf"], [0.1, 1800])]
    [3, 2, 1]
    """
    centre, ends = float(value or 0), [[float(end or 0) for end in one] for one in ranges]
    if not 0 < centre < math.inf:
        return 3
    factor = max((min(centre / max(low, 1e-300), high / centre) for low, high in ends), default=1)
    return 3 if factor < 1.05 else 2 if factor < 4 else 1


def span(ends: Sequence[Figure], digits: int = 3) -> str:
    return f"{figure(ends[0], digits)} to {figure(ends[1], digits)}"


def percent(probability: float) -> str:
    """A stated probability, with all its digits.

    >>> percent(0.999), percent(1 - 1e-7)
    ('99.9 %', '99.99999 %')
    """
    return f"{100 * probability:.10g} %"


def share(value: float) -> str:
    return f"{100 * max(value, 0):.1f} %"


def place(position: Sequence[float] | None) -> str:
    if position is None:
        return "-"
    noise = 1e-9 * max(map(abs, position))
    return "(" + ", ".join(f"{value if abs(value) > noise else 0:.5g}" for value in position) + ")"


def method_name(method: str) -> str:
    return METHOD_NAMES.get(method, method)
