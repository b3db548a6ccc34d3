"""Solves by an external program, read back as imported results."""

import hashlib
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from filelock import FileLock

from fereliab.arrays import Indices
from fereliab.assessment.loading import arrays_of
from fereliab.case.schema import substitute
from fereliab.case.source import Loading, Nominal
from fereliab.errors import FereliabError, InputError
from fereliab.fatigue.cycles import Cycles
from fereliab.records import solve_name
from fereliab.sources.external.job import Job
from fereliab.sources.imported import ImportedSource

if TYPE_CHECKING:
    from fereliab.sources.external import ExternalSections

_CHECKSUM = "fereliab.sha256"


@dataclass(frozen=True)
class ExternalSource:
    """Keeps in ``folder`` the files of the nominal solve and of each failed one."""

    sections: "ExternalSections"
    job: Job
    folder: Path | None

    def nominal(self) -> Nominal:
        return self._nominal

    def loading(self, values: Mapping[str, Any]) -> Loading:
        sample, nominal = substitute(self.sections, values), self._nominal
        with self._workplace(f"failed-{solve_name(values)}") as folder:
            result = self.job.run(sample.model.inputs, folder)
            try:
                found = ImportedSource(result, sample).nominal()
            except InputError as error:
                # The nominal result was read with the same settings, so this one is at fault.
                raise FereliabError(str(error).replace(str(result), result.name)) from error
        order = _matched(found, nominal)
        return {method: _at(cycles, order) for method, cycles in found.loading.items()}

    @cached_property
    def _nominal(self) -> Nominal:
        if self.folder is None:
            with self._workplace("nominal") as folder:
                return ImportedSource(self._solve_nominal(folder), self.sections).nominal()
        kept = self.folder / "nominal"
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / "nominal.lock"):
            if not self._is_sound(kept):
                shutil.rmtree(kept, ignore_errors=True)
                kept.mkdir(exist_ok=True)
                checksum = _checksum(self._solve_nominal(kept))
                found = ImportedSource(self.job.result(kept), self.sections).nominal()
                (kept / _CHECKSUM).write_bytes(checksum)
                return found
        return ImportedSource(self.job.result(kept), self.sections).nominal()

    def _solve_nominal(self, folder: Path) -> Path:
        try:
            return self.job.run(self.sections.model.inputs, folder)
        except InputError:
            raise
        except FereliabError as error:
            where = f" Its files are in {folder}." if self.folder else ""
            raise FereliabError(f"At the nominal values, {error}.{where}") from None

    def _is_sound(self, kept: Path) -> bool:
        with suppress(OSError):
            return (kept / _CHECKSUM).read_bytes() == _checksum(self.job.result(kept))
        return False

    @contextmanager
    def _workplace(self, name_if_failed: str) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(
            prefix="running-", dir=self.folder, ignore_cleanup_errors=True
        ) as parent:
            (folder := Path(parent) / "job").mkdir()
            try:
                yield folder
            except FereliabError:
                if self.folder:
                    shutil.rmtree(self.folder / name_if_failed, ignore_errors=True)
                    with suppress(OSError):  # Another run has just kept the same failure.
                        folder.rename(self.folder / name_if_failed)
                raise


def _checksum(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest().encode()


def _matched(sample: Nominal, nominal: Nominal) -> Indices:
    """The sample's worst spots, each in the place of a nominal one that lies near it.

    A surrogate needs the same spots in the same order. A place left over takes the nearest spot.
    """
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    places, found = ([spot["position"] for spot in one.hot_spots] for one in (nominal, sample))
    if None in (places[0], found[0]):
        return np.minimum(np.arange(len(places)), len(found) - 1)
    distances = cdist(places, found[: len(places)])
    order = distances.argmin(axis=1)
    rows, columns = linear_sum_assignment(distances)
    order[rows] = columns
    return order


def _at(cycles: Cycles, spots: Indices) -> Cycles:
    """Arrays that are the same for all spots have one row, or none."""
    arrays = {name: np.atleast_2d(array) for name, array in arrays_of(cycles).items()}
    return Cycles(**{name: rows[spots % len(rows)] for name, rows in arrays.items()})
