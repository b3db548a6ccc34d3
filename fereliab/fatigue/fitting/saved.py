"""A fitted model as a TOML file: its options, its parameters and the tests behind them."""

import json
import math
import tempfile
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import FereliabError, InputError, warn
from fereliab.tables import read_text

MODEL_FORMAT = 1
MAX_BYTES = 10_000_000

MARK = "Written by fereliab fit"
"""A file that carries this may be replaced by a later fit."""

_SIGNED = ("mean", "maximum", "plastic_strain_amplitude", "temperature")


@dataclass(frozen=True, eq=False)
class SavedModel:
    """What the file holds."""

    path: Path
    model: str
    options: dict[str, Any]
    parameters: dict[str, float]
    tests: dict[str, Array]
    held_out: dict[str, Array]

    def text(self, formula: str) -> str:
        tables: dict[str, Any] = {"options": self.options, "parameters": self.parameters}
        tables |= {"tests": self.tests} | ({"held_out": self.held_out} if self.held_out else {})
        lines = [f"# {MARK}, in MPa, cycles, hours and degrees Celsius.", f"# {formula}"]
        lines += [f"format = {MODEL_FORMAT}", f'model = "{self.model}"']
        for name, table in tables.items():
            lines += ["", f"[{name}]"]
            lines += [f"{key} = {_toml(value)}" for key, value in table.items()]
        return "\n".join(lines) + "\n"

    def confirm(self, parameters: Mapping[str, float], was_restarted: bool) -> None:
        """Refuse parameters that the tests do not give, unless a stalled search explains them."""
        for name in {**parameters, **self.parameters}:
            stated, fitted = (each.get(name, math.nan) for each in (self.parameters, parameters))
            if not math.isclose(stated, fitted, rel_tol=1e-3, abs_tol=1e-7):
                if was_restarted:
                    warn(
                        f"{self.path.name}: its parameters are not the likeliest for its tests, "
                        "so those of a new fit are used. Fit and save it again."
                    )
                    return
                raise InputError(
                    f"{self.path}: parameters.{name} is not what the tests in the file give. "
                    "Fit them again or, to use your own constants, state those in [life]."
                )


def read_saved_model(path: Path) -> SavedModel:
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is too large for a saved model (over {MAX_BYTES // 10**6} MB).")
    text = read_text(path)
    try:
        tables = tomllib.loads(text)
        if tables["format"] != MODEL_FORMAT:
            raise InputError(
                f"{path} has model format {tables['format']!r}, and this release reads "
                f"{MODEL_FORMAT}. Upgrade fereliab."
            )
        parameters = {name: float(value) for name, value in tables["parameters"].items()}
        options = dict(tables.get("options", {}))
        tests = _tests(path, tables, "tests")
        held_out = _tests(path, tables, "held_out") if "held_out" in tables else {}
        if held_out and held_out.keys() != tests.keys():
            raise InputError(f"{path}: [held_out] needs the same columns as [tests].")
        return SavedModel(path, str(tables["model"]), options, parameters, tests, held_out)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{path} is not a model saved by 'fereliab fit --save'. "
            "A case names a table of tests with 'data'."
        ) from None


def check_target(path: Path, overwrite: bool, mark: str = MARK) -> None:
    """Refuse to replace a file that does not bear the ``mark`` of the command that writes it."""
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"Cannot write {path}: name a file in a folder that exists.")
    if path.exists() and not overwrite:
        with path.open("rb") as file:
            if mark.encode() not in file.read(MAX_BYTES):
                writer = "a fit" if mark == MARK else "this command"
                raise InputError(
                    f"{path} exists and was not written by {writer}. Choose another name, "
                    "or replace it with --overwrite."
                )


def write_file(path: Path, content: bytes, overwrite: bool, mark: str = MARK) -> None:
    """Write the whole file, or leave the earlier one as it was."""
    check_target(path, overwrite, mark)
    try:
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=path.parent) as staging:
            (Path(staging) / path.name).write_bytes(content)
            (Path(staging) / path.name).replace(path)
    except OSError as error:
        raise FereliabError(f"Cannot write {path}: {error.strerror or error}.") from error


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value.tolist() if isinstance(value, np.ndarray) else value)


def _tests(path: Path, tables: dict[str, Any], key: str) -> dict[str, Array]:
    tests = {name: np.array(column, dtype=float) for name, column in tables[key].items()}
    run_out = tests.pop("run_out").astype(bool)
    for name, column in tests.items():
        valid = np.isfinite(column) & ((column > 0) | (name in _SIGNED))
        if column.shape != (len(run_out),) or not valid.all():
            raise InputError(f"{path}: {key}.{name} needs one valid number for each test.")
    return {**tests, "run_out": run_out}
