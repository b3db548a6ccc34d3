"""The steps from stress to life, told by the very code that takes them.

Outside :func:`recorded` they cost a look-up and no more.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fereliab.arrays import Array

_Value = TypeVar("_Value")


class Step(NamedTuple):
    symbol: str
    name: str
    value: Any
    unit: str
    formula: str
    constants: Mapping[str, Any]
    on_curve: bool


_steps: ContextVar[list[Step] | None] = ContextVar("fereliab_steps", default=None)


def step(
    symbol: str,
    name: str,
    value: _Value,
    unit: str = "",
    formula: str = "",
    constants: Mapping[str, Any] | None = None,
    *,
    on_curve: bool = False,
) -> _Value:
    """Add a line to the chain from stress to life that a run reports, and hand ``value`` back.

    Parameters
    ----------
    symbol, name
        A symbol stands for its latest value. ``Sa``, ``Sm``, ``Smax`` and ``Smin`` are those of
        the cycle, ``N`` its cycles to failure, and ``L`` the life.
    value, unit
        One number, or one for each kind of cycle.
    formula, constants
        An equation in earlier symbols and the ``constants``; or else words, with no ``=``.
    on_curve
        Whether this is the level at which the plotted life curve is read.
    """
    if (steps := _steps.get()) is not None:
        steps.append(Step(symbol, name, value, unit, formula, constants or {}, on_curve))
    return value


@contextmanager
def recorded(active: bool = True) -> Iterator[list[Step]]:
    """Gather the steps of this block or, if not ``active``, keep them out of the chain."""
    steps: list[Step] = []
    token = _steps.set(steps if active else None)
    try:
        yield steps
    finally:
        _steps.reset(token)


def is_recording() -> bool:
    return _steps.get() is not None


def latest(symbol: str) -> Any:
    """The symbol's value so far, or None."""
    return next((one.value for one in reversed(_steps.get() or []) if one.symbol == symbol), None)


def adjusted(
    symbol: str,
    name: str,
    life: Array,
    reason: str,
    constants: Mapping[str, Any] | None = None,
    unit: str = "cycles",
) -> Array:
    """A step to this ``life`` from the symbol's latest, by their ratio. None if they agree."""
    if (before := latest(symbol)) is None or np.size(before) != np.size(life):
        return step(symbol, name, life, unit, reason, constants)
    before = np.reshape(before, np.shape(life))
    with np.errstate(all="ignore"):
        factor = np.where(life == before, 1.0, life / before)
    if np.allclose(factor, 1, rtol=1e-7, atol=0):
        return life
    if not np.any(np.isfinite(factor) & (factor > 0) & np.isfinite(life)):
        return step(symbol, name, life, unit, "" if "=" in reason else reason, constants)
    step("k", "Factor on the life", factor, "", reason, constants)
    return step(symbol, name, life, unit, f"{symbol} = k * {symbol}")


def confidence_step(symbol: str, life: Array, confidence: float, unit: str = "cycles") -> Array:
    """From the estimated median life to its confidence limit."""
    if confidence == 0.5 or not is_recording():
        return life
    name = f"The same at {100 * confidence:g} % confidence"
    return adjusted(symbol, name, life, "the confidence limit that the tests give", unit=unit)
