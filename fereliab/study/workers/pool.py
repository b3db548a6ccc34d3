"""What every place that solves has in common."""

import traceback
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

from fereliab.errors import FereliabError, InputError, collect_warnings
from fereliab.study.source import StressSource
from fereliab.study.store import Failure, Solve, Values


class Pool(Protocol):
    def solve(self, samples: Mapping[int, Values]) -> Iterator[tuple[int, Solve]]:
        """Each sample's number and solve, as they finish."""
        ...

    def close(self) -> None: ...


def solve_one(source: StressSource, values: Values) -> Solve:
    """Solve a sample. Bad input ends the study; any other stated fault fails this sample only."""
    with collect_warnings() as warnings, _one_thread():
        try:
            return Solve(source.loading(values), warnings)
        except InputError:
            raise
        except FereliabError as error:
            return Solve(Failure(str(error)), warnings)


def _one_thread() -> AbstractContextManager[Any]:
    """Rounding depends on the number of threads, and results must not depend on the workers."""
    return _thread_pools().limit(limits=1)


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (only libraries that are loaded can be limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@dataclass(frozen=True)
class InProcess:
    source: StressSource

    def solve(self, samples: Mapping[int, Values]) -> Iterator[tuple[int, Solve]]:
        for number, values in samples.items():
            yield number, solve_one(self.source, values)

    def close(self) -> None:
        pass


def portable(error: Exception) -> Exception:
    """The error in a form that another process can rebuild."""
    if isinstance(error, FereliabError):
        return (InputError if isinstance(error, InputError) else FereliabError)(str(error))
    return RuntimeError("In a worker:\n" + "".join(traceback.format_exception(error)))
