import pytest

from fereliab.tables import read_table


@pytest.fixture
def table(tmp_path):
    """Reads a table from its text."""

    def read(text):
        path = tmp_path / "tests.csv"
        path.write_text(text, encoding="utf-8")
        return read_table(path)

    return read
