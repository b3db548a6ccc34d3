"""The shipped rotors give answers that a design could stand on, and nothing to warn of."""

import tomllib

import pytest

import fereliab


@pytest.mark.parametrize(
    ("name", "file", "unit"),
    [
        ("turbine_disc", "case.toml", "cycles"),
        ("turbine_disc", "mission.toml", "missions"),
        ("bladed_disc", "case.toml", "cycles"),
    ],
)
def test_the_nominal_run_is_sound(tmp_path, name, file, unit):
    case = fereliab.new(name, tmp_path / name) / file
    text = case.read_text(encoding="utf-8")
    stated = tomllib.loads(text)
    case.write_text(text.partition("[study]")[0], encoding="utf-8")
    result = fereliab.run(case, report=False)
    worst = result.hot_spots[0]
    assert not result.warnings and result["life_unit"] == unit
    assert not any(spot.get("singular") for spot in result.hot_spots)
    assert worst["mesh_error"]["stress_factor"]["peak"] == pytest.approx(1, abs=0.015)
    assert worst["peak_stress"] < stated["material"]["ultimate_strength"]
    assert min(result["nominal_life"].values()) > 3 * stated["study"]["required_life"]
