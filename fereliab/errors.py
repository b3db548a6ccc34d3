"""What fereliab raises and warns of."""

import difflib
import importlib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType


class FereliabError(Exception):
    """A failure whose message is fit to show without a traceback."""


class InputError(FereliabError, ValueError):
    """The user's input is at fault. The message names the key, file, row or element."""


class FereliabWarning(UserWarning):
    """A reason to doubt a result. A run lists these in ``results.json``."""


def warn(message: str) -> None:
    """Tell the user of a reason to doubt the result."""
    warnings.warn(message, FereliabWarning, stacklevel=3)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather the distinct messages of :func:`warn` in a list. Other warnings pass through."""
    messages: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", FereliabWarning)
        show_other = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *where: object) -> None:
            if not issubclass(category, FereliabWarning):
                show_other(message, category, *where)  # type: ignore[arg-type]
            elif str(message) not in messages:
                messages.append(str(message))

        warnings.showwarning = show  # type: ignore[assignment]
        yield messages


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them.

    >>> suggestion("widht", ["length", "width"])
    "Did you mean 'width'?"
    """
    by_lower_case = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    if not by_lower_case:
        return "There are none to choose from."
    names = sorted(by_lower_case.values())
    return f"Choose from: {', '.join(names[:25])}{', ...' if len(names) > 25 else '.'}"


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the '{extra}' extra. "
            f'In the fereliab folder, run: pip install ".[{extra}]"'
        ) from error
