"""Worker processes on this machine.

The standard library's pools give up every running task when one worker dies, and cannot say
which task killed it. Here each worker has a pipe of its own.
"""

import multiprocessing
import signal
import sys
from collections import Counter, deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

from fereliab.case.source import SourceSections
from fereliab.errors import FereliabError, collect_warnings
from fereliab.study.store import Failure, Solve, Values
from fereliab.study.workers.pool import portable, solve_one

_ATTEMPTS = 3
_STARTED = "started"
_SECONDS_TO_STOP = 5


class LocalWorkers:
    def __init__(self, sections: SourceSections, folder: Path | None, count: int) -> None:
        self._sections, self._folder, self._count = sections, folder, count
        self._processes: dict[Any, Any] = {}
        """By the pipe to each."""
        self._started: set[Any] = set()
        self._failed_starts = 0

    def solve(self, samples: Mapping[int, Values]) -> Iterator[tuple[int, Solve]]:
        waiting, deaths = deque(samples), Counter[int]()
        running: dict[Any, int] = {}
        while waiting or running:
            while len(self._processes) < min(self._count, len(waiting) + len(running)):
                self._start()
            for pipe in list(self._started - running.keys())[: len(waiting)]:
                running[pipe] = waiting.popleft()
                with suppress(OSError):  # A dead worker shows itself in the wait below.
                    pipe.send(dict(samples[running[pipe]]))
            for pipe in wait(list(self._processes)):
                answer = self._receive(pipe)
                if (number := running.pop(pipe, None)) is None:
                    continue
                if isinstance(answer, Solve):
                    yield number, answer
                    continue
                deaths[number] += 1
                if deaths[number] < _ATTEMPTS:
                    waiting.appendleft(number)
                else:
                    yield number, Solve(Failure(f"its worker died {_ATTEMPTS} times"), [])

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, self._sections, self._folder))
        process.start()
        theirs.close()
        self._processes[ours] = process

    def _receive(self, pipe: Any) -> Solve | None:
        try:
            message = pipe.recv()
        except (EOFError, OSError):
            self._failed_starts += pipe not in self._started
            self._stop(pipe)
            if self._failed_starts >= max(_ATTEMPTS, self._count):
                raise FereliabError(
                    "The workers die as they start. A script that uses workers must do so "
                    'under `if __name__ == "__main__":`.'
                ) from None
            return None
        if isinstance(message, Exception):
            raise message
        if isinstance(message, Solve):
            return message
        self._started.add(pipe)
        self._failed_starts = 0
        return None

    def _stop(self, pipe: Any) -> None:
        process = self._processes.pop(pipe)
        self._started.discard(pipe)
        process.terminate()
        process.join(_SECONDS_TO_STOP)
        process.kill()
        process.join()
        pipe.close()

    def close(self) -> None:
        for pipe in list(self._processes):
            self._stop(pipe)


def _serve(pipe: Any, sections: SourceSections, folder: Path | None) -> None:
    """Solve samples until the run ends or dies."""
    # Ctrl-C is the run's to handle. Exiting by an exception lets an external solver be ended too.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    source = None
    with suppress(EOFError, OSError):
        pipe.send(_STARTED)
        while True:
            values = pipe.recv()
            try:
                with collect_warnings():  # The run has met these already.
                    source = source or (sections.resume(folder) if folder else sections.open())
                answer: Solve | Exception = solve_one(source, values)
            except Exception as error:
                answer = portable(error)
            pipe.send(answer)
