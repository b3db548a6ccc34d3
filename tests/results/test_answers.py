"""The headlines, and the rows of the hot spots."""

from fereliab.results.spots import alike_spots
from fereliab.results.summary import summarise


def spot(amplitude, mean, life="inf"):
    by_method = {"equivalent_stress": amplitude, "amplitude": amplitude, "mean": mean, "life": life}
    found = {key: {"peak": value} for key, value in by_method.items()}
    return found | {"peak_stress": amplitude, "position": [amplitude, 0, 0]}


def test_spots_are_alike_only_if_their_means_and_lives_are():
    spots = [spot(100, 0), spot(100, -300), spot(100.01, 1e-9), spot(100, 0, 1e6)]
    assert alike_spots(spots) == [[1, 3], [2], [4]]


def test_under_vibration_the_headline_stress_is_that_of_the_spot_that_fails_first():
    data = {
        "title": "",
        "warnings": [],
        "notes": [],
        "case": {"load": {"harmonic": {}}},
        "hot_spots": [spot(30, 600, 1e6), spot(43, 185)],
    }
    ((label, value, remark),) = summarise(data).answers
    assert (label, value) == ("Stress amplitude", "30.00 MPa") and "mean of 600.0" in remark
