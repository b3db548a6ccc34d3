from pathlib import Path

import pytest

import fereliab
from fereliab.errors import collect_warnings

CASE = Path(__file__).parents[2] / "cases" / "imported_results"
HOSTILE = "<script>document.title = 'hacked'</script> $x_{ </svg> {{ 7 * 7 }} [red]"


@pytest.fixture(scope="package")
def plate(tmp_path_factory):
    """A result with its report, and with markup wherever a user's text can stand."""
    keys = {"title": HOSTILE, "note": HOSTILE, "life.note": HOSTILE, "model.note": HOSTILE}
    with collect_warnings() as warnings:
        result = fereliab.run(CASE, out=tmp_path_factory.mktemp("plate"), overrides=keys)
    assert not warnings
    return result
