import numpy as np
import pytest

from fereliab.assessment.failure import FirstFailure

LIVES = np.array([[[5.0, 3.0], [4.0, np.inf]], [[9.0, 8.0], [7.0, 6.0]]])


def test_the_part_fails_with_its_first_spot_and_mode():
    assert FirstFailure().part_life(LIVES).tolist() == [3, 6]
    assert FirstFailure().part_life(LIVES[0]) == 3
    assert FirstFailure().series_lives(LIVES).tolist() == [[5, 3, 4, np.inf], [9, 8, 7, 6]]


def test_every_life_of_a_run_comes_from_the_rule(run, monkeypatch):
    class Halved(FirstFailure):
        def part_life(self, lives):
            return super().part_life(lives) / 2

        def series_lives(self, lives):
            return super().series_lives(lives) / 2

    case = """
    model.amplitude = 400
    life = { model = "basquin", intercept = 26, slope = 8, std = 0.15 }
    study = { samples = 500, survival = [0.999999] }
    """
    whole = run(case, {"study.required_life": 50_000})
    monkeypatch.setattr("fereliab.study.run.FirstFailure", Halved)
    half = run(case, {"study.required_life": 25_000})

    def lives(result):
        quantiles = [one["life"] for one in result["life"]["methods"]["peak"]["quantiles"]]
        return np.array([result["nominal_life"]["peak"], *quantiles, *result.samples["life_peak"]])

    assert lives(half) == pytest.approx(lives(whole) / 2)
    probability = whole["failure_probability"]["probability"]
    assert half["failure_probability"]["probability"] == pytest.approx(probability, rel=0.05)
