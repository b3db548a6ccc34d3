"""Look up built-in and third-party parts by name."""

from collections.abc import Mapping
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from fereliab.errors import FereliabError, InputError, suggestion


class Registry:
    """The entry points of one group. A part is imported only when it is asked for.

    ``built_in`` maps names to ``"module:attribute"``, as another package's entry points do.
    A built-in name cannot be taken over.
    """

    def __init__(self, group: str, kind: str, built_in: Mapping[str, str]) -> None:
        self._group, self._kind, self._built_in = group, kind, built_in

    @cached_property
    def _installed(self) -> dict[str, EntryPoint]:
        return {point.name: point for point in entry_points(group=self._group)}

    def names(self) -> list[str]:
        """Every name, the built-in ones first."""
        return list(dict.fromkeys([*self._built_in, *self._installed]))

    def load(self, name: str) -> Any:
        """Import the part of that name."""
        if name in self._built_in:
            return EntryPoint(name, self._built_in[name], self._group).load()
        if name not in self._installed:
            raise InputError(f"Unknown {self._kind} {name!r}. {suggestion(name, self.names())}")
        try:
            return self._installed[name].load()
        except Exception as error:
            raise FereliabError(f"The {self._kind} {name!r} does not load: {error}") from error
