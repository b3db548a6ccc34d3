"""Solves by an external program, read back as imported results."""

import hashlib
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from filelock import FileLock

from fereliab.assessment.source import Nominal
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.case.schema import substitute
from fereliab.errors import FereliabError, InputError
from fereliab.records import solve_name
from fereliab.sources.external.job import Job
from fereliab.sources.field import SectionsField
from fereliab.sources.imported import ImportedField

_CHECKSUM = "fereliab.sha256"


class ExternalField(SectionsField[Any]):
    """Keeps in ``folder`` the files of the nominal solve and of each failed one."""

    def __init__(self, sections: Any, job: Job, folder: Path | None) -> None:
        super().__init__(sections, folder)
        self.job = job

    def unit_stresses(self, values: Mapping[str, float]) -> UnitStresses:
        if not values:
            return self._nominal.nominal
        sample = substitute(self.sections, values)
        with self._workplace(f"failed-{solve_name(values)}") as folder:
            result = self.job.run(sample.model.inputs, folder)
            try:
                return ImportedField(sample, result).nominal
            except InputError as error:
                # The nominal result was read with the same settings, so this one is at fault.
                raise FereliabError(str(error).replace(str(result), result.name)) from error

    def described(self, nominal: Nominal) -> Nominal:
        return self._nominal.described(nominal)

    @cached_property
    def _nominal(self) -> ImportedField:
        if self.folder is None:
            with self._workplace("nominal") as folder:
                return self._read(self._solve_nominal(folder))
        kept = self.folder / "nominal"
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / "nominal.lock"):
            if not self._is_sound(kept):
                shutil.rmtree(kept, ignore_errors=True)
                kept.mkdir(exist_ok=True)
                checksum = _checksum(self._solve_nominal(kept))
                found = self._read(self.job.result(kept))
                (kept / _CHECKSUM).write_bytes(checksum)
                return found
        return self._read(self.job.result(kept))

    def _read(self, result: Path) -> ImportedField:
        field = ImportedField(self.sections, result)
        field.unit_stresses({})  # while the file is there
        return field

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
