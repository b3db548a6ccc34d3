"""An existing Dask cluster, with no shared file system."""

import tempfile
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from itertools import islice
from pathlib import Path
from typing import Any

from fereliab.assessment.source import StressSource
from fereliab.case.source import SourceSections
from fereliab.errors import FereliabError, InputError, collect_warnings, import_extra
from fereliab.study.store import Failure, Solve, Values
from fereliab.study.workers.bundle import CaseBundle
from fereliab.study.workers.pool import portable, solve_one

_SECONDS_TO_CONNECT = 10
_SECONDS_FOR_A_WORKER = 120
_MOST_SUBMITTED = 2000


class Cluster:
    def __init__(self, sections: SourceSections, address: str) -> None:
        self._dask = import_extra("distributed", "cluster", "A scheduler")
        self._address = address
        bundle = CaseBundle.pack(sections)
        try:
            self._client = self._dask.Client(
                address, timeout=_SECONDS_TO_CONNECT, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address!r}: {error}") from error
        # Scattered data is lost with the worker that holds it; a task's result is made again.
        self._bundle = self._client.submit(_deliver, bundle, key=f"fereliab-model-{bundle.name}")
        try:
            self._client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
        except TimeoutError:
            self.close()
            raise FereliabError(f"The scheduler at {address} has no workers.") from None

    def solve(self, samples: Mapping[int, Values]) -> Iterator[tuple[int, Solve]]:
        waiting = iter(samples.items())
        numbers: dict[Any, int] = {}
        finished = self._dask.as_completed(loop=self._client.loop)

        def submit(count: int) -> None:
            for number, values in islice(waiting, count):
                future = self._client.submit(_solve, self._bundle, dict(values), pure=False)
                numbers[future] = number
                finished.add(future)

        submit(_MOST_SUBMITTED)
        for future in finished:
            yield numbers.pop(future), self._result(future)
            submit(1)

    def _result(self, future: Any) -> Solve:
        try:
            answer = future.result()
        except self._dask.KilledWorker as error:
            return Solve(Failure(f"its worker died {error.allowed_failures + 1} times"), [])
        except (CancelledError, OSError) as error:
            raise FereliabError(
                f"Lost the scheduler at {self._address}. Run again to resume: finished solves "
                "are stored."
            ) from error
        except Exception as error:
            raise FereliabError(
                f"The cluster cannot run the case: {error}. Its scheduler and workers need the "
                "same releases of Python, fereliab and any plugin as this machine."
            ) from error
        if isinstance(answer, Exception):
            raise answer
        solve: Solve = answer
        return solve

    def close(self) -> None:
        self._client.close()


# What follows runs on the workers. Sources are not safe across threads.
_turn = threading.Lock()
_opened: dict[str, tuple[StressSource, tempfile.TemporaryDirectory[str]]] = {}
_MOST_OPENED = 2


def _deliver(bundle: CaseBundle) -> CaseBundle:
    return bundle


def _solve(bundle: CaseBundle, values: Values) -> Solve | Exception:
    with _turn:
        try:
            return solve_one(_source(bundle), values)
        except Exception as error:
            return portable(error)


def _source(bundle: CaseBundle) -> StressSource:
    if bundle.name not in _opened:
        if len(_opened) == _MOST_OPENED:
            _opened.pop(next(iter(_opened)))[1].cleanup()
        folder = tempfile.TemporaryDirectory(prefix="fereliab-", ignore_cleanup_errors=True)
        with collect_warnings():  # The run has met these already.
            _opened[bundle.name] = bundle.unpack(Path(folder.name)).open(), folder
    return _opened[bundle.name][0]
