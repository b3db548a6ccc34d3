import pytest

from scripts.verify import TOPICS, rows_of


@pytest.mark.parametrize("topic", TOPICS)
def test_every_check_meets_its_tolerance(topic):
    rows = rows_of(topic)
    if not rows:
        pytest.skip("the third-party reference files are not beside the checkout")
    assert [row for row in rows if not row.passes] == []
