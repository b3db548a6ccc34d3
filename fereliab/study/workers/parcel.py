"""A model with its input files, packed for a machine that cannot see them.

This is for transport between processes of one release only, and is never stored.
"""

import io
import os
import pickle
import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fereliab import __version__
from fereliab.errors import InputError
from fereliab.study.schema import walk
from fereliab.study.source import SourceSections

MAX_PARCEL_BYTES = 2**31


@dataclass(frozen=True)
class Parcel:
    sections: bytes
    files: dict[str, bytes]
    """By their paths from the folder that holds them all."""
    name: str = field(default_factory=lambda: uuid.uuid4().hex)
    version: str = field(default=__version__)

    @classmethod
    def pack(cls, sections: SourceSections) -> "Parcel":
        named = [value for _, value in walk(sections) if isinstance(value, Path)]
        # Links stay unresolved, so that files which name one another still lie side by side.
        paths = {path: Path(os.path.abspath(path)) for path in [*named, *sections.companions()]}  # noqa: PTH100
        if sum(path.stat().st_size for path in paths) > MAX_PARCEL_BYTES:
            raise InputError(
                f"The input files exceed the {MAX_PARCEL_BYTES / 2**30:g} GB that can be sent to "
                "a cluster. Use local workers."
            )
        root = os.path.commonpath([path.parent for path in paths.values()]) if paths else ""
        names = {path: whole.relative_to(root).as_posix() for path, whole in paths.items()}

        class Packer(pickle.Pickler):
            def persistent_id(self, value: Any) -> str | None:
                return names.get(value) if isinstance(value, Path) else None

        Packer(packed := io.BytesIO()).dump(sections)
        return cls(packed.getvalue(), {name: path.read_bytes() for path, name in names.items()})

    def unpack(self, folder: Path) -> SourceSections:
        """Write the files into ``folder``, and give sections that name them there."""
        if self.version != __version__:
            raise InputError(
                f"A worker has fereliab {__version__} but this run {self.version}. Match them."
            )
        for name, content in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)

        class Unpacker(pickle.Unpickler):
            def persistent_load(self, name: Any) -> Path:
                return folder / str(name)

        sections: SourceSections = Unpacker(io.BytesIO(self.sections)).load()
        return sections
