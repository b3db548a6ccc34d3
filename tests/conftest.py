import os
import shutil
from pathlib import Path

# Parallel test workers would otherwise fight over the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

import fereliab
from fereliab.errors import collect_warnings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party reference files, which are not part of the project."""
    folder = ROOT.parent / "shared"
    if not (folder / "samples").is_dir():
        pytest.skip("the third-party reference files are not beside the checkout")
    return folder


@pytest.fixture(scope="session")
def ccx():
    """The CalculiX executable."""
    path = shutil.which("ccx")
    if path is None:
        pytest.skip("CalculiX (ccx) is not installed")
    return path


@pytest.fixture
def run(tmp_path):
    """Runs the text of a case beside some files. Its warnings are in the result."""

    def run(text, overrides=None, files=None, **options):
        for name, content in {"case.toml": text, **(files or {})}.items():
            (tmp_path / name).write_text(content, encoding="utf-8")
        with collect_warnings():
            return fereliab.run(tmp_path, overrides=overrides, report=False, **options)

    return run
