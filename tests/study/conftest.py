import pytest

import fereliab
from fereliab.errors import collect_warnings


@pytest.fixture
def run(tmp_path):
    """Runs the text of a case beside some files. Its warnings are in the result."""

    def run(text, overrides=None, files=None, **options):
        for name, content in {"case.toml": text, **(files or {})}.items():
            (tmp_path / name).write_text(content, encoding="utf-8")
        with collect_warnings():
            return fereliab.run(tmp_path, overrides=overrides, report=False, **options)

    return run
