import numpy as np
import pytest

from fereliab.case.file import validate
from fereliab.case.life.creep import Zhurkov
from fereliab.case.schema import substitute
from fereliab.errors import FereliabWarning, InputError
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.fitting import fit

X20 = {"activation_energy": 344.4, "lethargy_coefficient": 0.2}
RUPTURE = {"stress": 229.5, "time": "60.6 s", "temperature": "300 K"}
HOT = 898 - 273.15


def zhurkov(**keys):
    return validate(Zhurkov, {"model": "zhurkov", **keys}, {}, "life")


def life(section, mean, amplitude=0, count=1, survival=0.5, confidence=0.5, **more):
    arrays = {"amplitude": amplitude, "mean": mean, "count": count, "temperature": HOT, **more}
    cycles = Cycles(
        **{key: np.atleast_2d(each) for key, each in arrays.items() if each is not None}
    )
    return section.build().life(cycles, survival, confidence).squeeze()


def hours(stress, lethargy=0.2):
    return 1e-13 / 3600 * np.exp((344.4 - lethargy * stress) / (0.008314 * 898))


@pytest.fixture
def tests(tmp_path):
    stress = np.repeat([100, 130, 160], 2)
    rows = zip(stress, hours(stress) * np.tile([1.2, 1 / 1.2], 3), strict=True)
    text = "temperature (K),stress,rupture time\n" + "".join(f"898,{s},{t}\n" for s, t in rows)
    (tmp_path / "tests.csv").write_text(text, encoding="utf-8")
    return str(tmp_path / "tests.csv")


def test_a_rupture_test_gives_the_published_spot_weld_life():
    section = zhurkov(
        activation_energy=418.4,
        rupture=RUPTURE,
        gas_constant=0.008384,
        temperature="300 K",
        frequency=10,
        life_in="repeats",
    )
    assert life(section, 113.5, 113.5) == pytest.approx(51829, rel=1e-4)
    parameters = section.describe()["parameters"]
    assert parameters["lethargy_coefficient"] == pytest.approx(1.450056)
    assert (parameters["gas_constant"], section.life_unit) == (0.008384, None)


def test_the_phase_of_the_temperature():
    lives = [
        life(zhurkov(**X20, phase=phase), 130, 20, temperature_amplitude=10)
        for phase in ("in_phase", "opposed", "unrelated")
    ]
    assert lives == pytest.approx([72.968, 92.136, 81.569], rel=1e-4)


def test_blocks_and_a_history_of_holds_follow_the_time_fraction_rule():
    missions = 1 / (3 / hours(100) + 1 / hours(150))
    blocks = {"mean": [100, 150], "count": [3, 1], "frequency": 1 / 3600}
    history = {"mean": 125, "history_hours": [0, 3, 3, 4], "history_stress": [100, 100, 150, 150]}
    for loading in (blocks, history):
        assert life(zhurkov(**X20), **loading) == pytest.approx(4 * missions)
        assert life(zhurkov(**X20, life_in="repeats"), **loading) == pytest.approx(missions)


def test_random_constants_and_scatter():
    random = {"distribution": "normal", "mean": 0.2, "std": 0.01}
    section = zhurkov(activation_energy=344.4, lethargy_coefficient=random, std=0.1)
    lethargy = np.array([0.19, 0.21])
    sampled = substitute(section, {"lethargy_coefficient": lethargy[:, None, None]})
    lives = life(sampled, 130, survival=np.array([0.5, 0.841344746])[:, None, None])
    assert lives == pytest.approx(hours(130, lethargy) / [1, 10**0.1])


def test_extreme_conditions_give_a_positive_life():
    assert life(zhurkov(**X20), 0, temperature=-270) == np.inf
    assert life(zhurkov(**X20), 1e6) > 0


def test_a_fit_its_saved_model_and_their_limits(tests, tmp_path):
    fit(tests, "zhurkov").save(tmp_path / "model.toml")
    for section in (zhurkov(data=tests), zhurkov(file=str(tmp_path / "model.toml"))):
        assert life(section, 130) == pytest.approx(hours(130))
    # At the centre of six tests, Student's t for four degrees of freedom is 2.131847 at 95 %.
    std = np.log(1.2) * np.sqrt(6 / 4)
    lower = life(section, 130, confidence=0.95)
    assert lower == pytest.approx(hours(130) / np.exp(2.131847 * std / np.sqrt(6)), rel=1e-5)
    predictive = life(zhurkov(data=tests, predictive=True), 130, survival=0.95)
    assert predictive == pytest.approx(hours(130) / np.exp(2.131847 * std * np.sqrt(7 / 6)))


def test_leaving_the_tested_range_warns(tests):
    with pytest.warns(FereliabWarning, match="extrapolated in stress.*100 to 160 MPa"):
        life(zhurkov(data=tests), 60)
    with pytest.warns(FereliabWarning, match="extrapolated in temperature"):
        life(zhurkov(data=tests), 130, temperature=550)


@pytest.mark.parametrize(
    ("keys", "loading", "message"),
    [
        ({"lethargy_coefficient": 0.2}, {}, "activation_energy: is required"),
        ({"activation_energy": 344.4}, {}, "lethargy_coefficient: is required"),
        ({**X20, "rupture": RUPTURE}, {}, "lethargy_coefficient: cannot stand beside 'rupture'"),
        ({"activation_energy": 50, "rupture": RUPTURE}, {}, "rupture: .*lasted longer"),
        ({**X20, "gas_constant": 8.314}, {}, "gas_constant: must be"),
        ({**X20, "predictive": True}, {}, "predictive: needs scattered tests"),
        (X20, {"temperature": None}, "needs a temperature"),
        (X20, {"survival": 0.9}, "scatter of life is not known"),
        ({**X20, "life_in": "repeats"}, {}, "State 'frequency'"),
    ],
)
def test_what_is_missing_or_stated_twice_is_named(keys, loading, message):
    with pytest.raises(InputError, match=message):
        life(zhurkov(**keys), 130, **loading)
