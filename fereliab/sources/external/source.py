"""Solves by an external program, read back as imported results."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from fereliab.arrays import Array
from fereliab.assessment.source import Nominal
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.case.schema import substitute
from fereliab.errors import FereliabError, InputError, warn
from fereliab.paths import checksum
from fereliab.records import solve_name
from fereliab.scratch import RUNNING, scratch
from fereliab.sources.external.job import Job
from fereliab.sources.field import SectionsField
from fereliab.sources.imported import ImportedField

_CHECKSUM = "fereliab.sha256"


class ExternalField(SectionsField[Any]):
    """Keeps in ``folder`` the files of the nominal solve and of each failed one."""

    def __init__(self, sections: Any, job: Job, folder: Path | None) -> None:
        super().__init__(sections, folder)
        self.job = job
        self._nominal_warnings: list[str] = []

    def unit_stresses(self, values: Mapping[str, float]) -> UnitStresses:
        if not values:
            return self.nominal
        sample = substitute(self.sections, values)
        with self._workplace(f"failed-{solve_name(values)}") as folder:
            for message in self.job.run(sample.model.inputs, folder):
                warn(message)
            result = self.job.result(folder)
            try:
                return ImportedField(sample, result).nominal
            except InputError as error:
                # The nominal result was read with the same settings, so this one is at fault.
                raise FereliabError(str(error).replace(str(result), result.name)) from error

    @cached_property
    def nominal(self) -> UnitStresses:
        return self._nominal.nominal

    def described(self, nominal: Nominal) -> Nominal:
        field = self._nominal
        for message in self._nominal_warnings:  # only here, or a worker's first sample had them
            warn(message)
        return field.described(nominal)

    def gauge_readings(self, values: Mapping[str, float]) -> list[dict[str, Any]]:
        return self._nominal.gauge_readings(values)

    def natural_frequencies(self, count: int) -> Array:
        from fereliab.readers import read_results

        with self._workplace("nominal") as folder:
            self._solve_nominal(folder)
            results = read_results(self.job.result(folder))
            frames = zip(results.times, results.kinds, results.labels, strict=True)
            found = [time for time, kind, label in frames if kind == "mode" and "Hz" in label]
        if not found:
            raise InputError(
                f"model.output: {self.sections.model.output} has no modes of vibration"
            )
        return np.array(found[:count], dtype=float)

    @cached_property
    def _nominal(self) -> ImportedField:
        if self.folder is None:
            with self._workplace("nominal") as folder:
                self._solve_nominal(folder)
                return self._read(folder)
        kept = self.folder / "nominal"
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / "nominal.lock"):
            if not self._is_sound(kept):
                # Not in place, where the solver of a killed run may be writing its last.
                with self._workplace(kept.name) as folder:
                    self._solve_nominal(folder)
                    shutil.rmtree(kept, ignore_errors=True)
                    folder.rename(kept)
                found = self._read(kept)
                (kept / _CHECKSUM).write_bytes(checksum(self.job.result(kept)).encode())
                return found
        return self._read(kept)

    def _read(self, folder: Path) -> ImportedField:
        self._nominal_warnings = self.job.logs(folder).warnings()
        try:
            field = ImportedField(self.sections, self.job.result(folder))
            field.unit_stresses({})  # while the file is there
        except InputError as error:
            if self._nominal_warnings:  # A card that the solver skipped is the likely cause.
                raise InputError("\n".join([str(error), *self._nominal_warnings])) from error
            raise
        return field

    def _solve_nominal(self, folder: Path) -> None:
        try:
            self.job.run(self.sections.model.inputs, folder)
        except InputError:
            raise
        except FereliabError as error:
            where = f" Its files are in {self.folder / 'nominal'}." if self.folder else ""
            logs = self.job.logs(folder)
            hints = [] if logs.error or logs.stop else logs.warnings()
            message = f"At the nominal values, {str(error).rstrip('.')}.{where}"
            raise FereliabError("\n".join([message, *hints])) from None

    def _is_sound(self, kept: Path) -> bool:
        with suppress(OSError):
            return (kept / _CHECKSUM).read_bytes() == checksum(self.job.result(kept)).encode()
        return False

    @contextmanager
    def _workplace(self, name_if_failed: str) -> Iterator[Path]:
        with scratch(self.folder or Path(tempfile.gettempdir()), RUNNING) as folder:
            folder.mkdir(mode=0o777 if self.folder else 0o700)
            try:
                yield folder
            except FereliabError:
                if self.folder:
                    shutil.rmtree(self.folder / name_if_failed, ignore_errors=True)
                    with suppress(OSError):  # Another run has just kept the same failure.
                        folder.rename(self.folder / name_if_failed)
                raise
