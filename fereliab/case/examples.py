"""The cases that ship with the package."""

import re
import shutil
from pathlib import Path

from fereliab.errors import InputError, suggestion

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the cases and meshes inside the package; a checkout has them beside it.
_HOME = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent
_SHARED_MESH = re.compile(r'"\.\./\.\./meshes/([^"]+)"')


def example_names() -> list[str]:
    return sorted(path.parent.name for path in _HOME.glob("cases/*/case.toml"))


def new(example: str, folder: str | Path) -> Path:
    """Copy a shipped case, with all that it needs, and return its folder.

    Parameters
    ----------
    example, folder
        The name of the case, such as ``"turbine_disc"``, and a new or empty folder for it.
    """
    target = Path(folder)
    if example not in example_names():
        raise InputError(f"There is no example {example!r}. {suggestion(example, example_names())}")
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{target} exists already. Name a new or an empty folder.")
    ignore = shutil.ignore_patterns("results", "__pycache__")
    shutil.copytree(
        _HOME / "cases" / example,
        target,
        ignore=ignore,
        copy_function=shutil.copyfile,
        dirs_exist_ok=True,
    )
    text = (target / "case.toml").read_text(encoding="utf-8")
    for name in _SHARED_MESH.findall(text):
        shutil.copyfile(_HOME / "meshes" / name, target / name)
    (target / "case.toml").write_text(_SHARED_MESH.sub(r'"\1"', text), encoding="utf-8")
    return target
