"""Naming input files so that they can be copied elsewhere."""

import os
from collections.abc import Sequence
from pathlib import Path


def relative_names(files: Sequence[Path]) -> dict[Path, str]:
    """Each file's path from the folder that holds them all, so that copies can find each other."""
    # Links stay as they are: a deck names its includes from where it seems to lie.
    whole = {path: Path(os.path.normpath(path.absolute())) for path in files}
    root = os.path.commonpath([path.parent for path in whole.values()]) if files else ""
    return {path: full.relative_to(root).as_posix() for path, full in whole.items()}
