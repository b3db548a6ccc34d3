"""What every place that solves has in common."""

import traceback
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Protocol

from fereliab.assessment.source import StagedSource, StressSource
from fereliab.errors import FereliabError, InputError, collect_warnings
from fereliab.study.store import Failure, Solve, Values
from fereliab.threads import one_thread


class Pool(Protocol):
    def solve(self, samples: Mapping[int, Values]) -> Iterator[tuple[int, Solve]]:
        """Each sample's number and solve, as they finish."""
        ...

    def close(self) -> None: ...


def solve_one(source: StressSource, values: Values) -> Solve:
    """Solve a sample. Bad input ends the study; any other stated fault fails this sample only."""
    with collect_warnings() as warnings, one_thread():
        try:
            solve = source.solve if isinstance(source, StagedSource) else source.loading
            return Solve(solve(values), warnings)
        except InputError:
            raise
        except FereliabError as error:
            return Solve(Failure(str(error)), warnings)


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
