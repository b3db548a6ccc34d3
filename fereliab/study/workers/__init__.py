"""Solve many samples, here or elsewhere, and store each as it finishes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

from fereliab.case.source import Loading, SourceSections, StressSource
from fereliab.errors import InputError, warn
from fereliab.study.store import Failure, Store, Values
from fereliab.study.workers.pool import InProcess, Pool

MAX_WORKERS = 1024


@dataclass
class Solver:
    """Gives the same outcomes in this process, on local workers and on a Dask cluster.

    Workers open sources of their own, and are started only once there is something to solve.
    ``progress`` is given the stage's name, the solves done and the solves asked for so far.
    """

    sections: SourceSections
    source: StressSource
    folder: Path | None = None
    workers: int = 1
    scheduler: str | None = None
    progress: Callable[[str, int, int], None] | None = None
    solved: int = 0
    """How many solves were made, failed ones included."""
    reused: int = 0
    """How many were found in the folder."""

    def __post_init__(self) -> None:
        if not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(f"workers: must be from 1 to {MAX_WORKERS}, not {self.workers}")
        if self.scheduler and self.workers > 1:
            raise InputError("Give either a number of workers or a scheduler, not both.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if "_pool" in vars(self):
            vars(self).pop("_pool").close()

    def solve(self, samples: Sequence[Values]) -> list[Loading | Failure]:
        """The outcome of each sample, in order. Its warnings are raised here, stored or not."""
        store, total = Store(self.folder), self.solved + self.reused + len(samples)
        solves = {i: solve for i, values in enumerate(samples) if (solve := store.load(values))}
        self.reused += len(solves)
        if missing := {i: values for i, values in enumerate(samples) if i not in solves}:
            self._report(total)
            for i, solve in self._pool.solve(missing):
                store.save(samples[i], solve)
                solves[i] = solve
                self.solved += 1
                self._report(total)
        ordered = [solves[i] for i in range(len(samples))]
        for message in dict.fromkeys(text for solve in ordered for text in solve.warnings):
            warn(message)
        return [solve.outcome for solve in ordered]

    def _report(self, total: int) -> None:
        if self.progress:
            self.progress("Solving", self.solved + self.reused, total)

    @cached_property
    def _pool(self) -> Pool:
        if self.scheduler:
            from fereliab.study.workers.cluster import Cluster

            return Cluster(self.sections, self.scheduler)
        if self.workers > 1:
            from fereliab.study.workers.local import LocalWorkers

            return LocalWorkers(self.sections, self.folder, self.workers)
        return InProcess(self.source)
