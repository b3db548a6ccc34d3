"""HDF5, which MED, VMAP, XDMF and newer Exodus files are built on."""

from pathlib import Path
from typing import Any

import numpy as np

from fereliab.errors import InputError
from fereliab.readers.isolation import allow


def open_hdf(path: Path) -> Any:
    import h5py

    allow(path)
    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        raise InputError(
            f"{path.name} is truncated, damaged or not an HDF5 file ({error})."
        ) from error


def text(value: Any) -> str:
    """A name, however it is stored: as text, bytes or an array of characters."""
    if isinstance(value, str):
        return value.strip()
    raw = value if isinstance(value, bytes) else np.asarray(value).tobytes()
    return raw.partition(b"\0")[0].decode(errors="replace").strip()
