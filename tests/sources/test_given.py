"""Given stresses: counted spectra and tensors."""

import numpy as np
import pytest

from fereliab.case.case import load_case
from fereliab.errors import InputError

LIFE = '[life]\nmodel = "basquin"\nintercept = 18\nslope = 5\nmean_stress = "none"\n'
SPECTRUM = f'model.spectrum = "s.csv"\n{LIFE}'
MINER = 1e18 / (1000 * 200**5 + 20000 * 150**5)


@pytest.fixture
def case(tmp_path):
    def load(text, table=""):
        (tmp_path / "case.toml").write_text(text, encoding="utf-8")
        (tmp_path / "s.csv").write_text(table, encoding="utf-8")
        return load_case(tmp_path).source

    return load


@pytest.mark.parametrize(
    "table",
    [
        "amplitude,count\n200,1000\n150,20000\n999,0",
        "block,Stress range (MPa),cycles\n1,400,1000\n2,300,20000",
        "amplitude (GPa);range (GPa);n (kcycles)\n0,2;0,4;1\n0,15;0,3;20",
        "Sa,count (reversals),cumulative count\n200,2000,2000\n150,40000,42000",
    ],
)
def test_a_spectrum_adds_by_miners_rule(run, table):
    result = run(SPECTRUM, files={"s.csv": table})
    assert (result["life_unit"], result.warnings) == ("missions", [])
    assert result["nominal_life"]["peak"] == pytest.approx(MINER)


def test_a_spectrum_has_its_means_and_temperatures(case):
    sections = case(
        '[model]\nspectrum = "s.csv"\nfactor = 2', "range,mean,count,temperature (K)\n100,30,5,300"
    )
    cycles = sections.open().nominal().loading["peak"]
    found = [cycles.amplitude, cycles.mean, cycles.count, cycles.temperature]
    assert np.ravel(found) == pytest.approx([100, 60, 5, 26.85])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("amplitude,count\n-200,1", "row 2, column 'amplitude': '-200' cannot be negative"),
        ("amplitude,count\n200,-1", "'-1' cannot be negative"),
        ("amplitude,count\n200,0", "every count is zero"),
        ("amplitude,range,count\n200,200,1", "is not twice the amplitude"),
        ("amplitude,cumulative cycles\n200,1", "is cumulative"),
        ("amplitude,cycles (cum.)\n200,1", "is cumulative"),
        ("amplitude,exceedances\n200,1", "is cumulative"),
        ("stress,cycles\n200,1", "needs a column 'amplitude' or 'range'"),
        ("amplitude,mean\n200,1", "no column 'count'"),
        ("amplitude,R,count\n200,0.1,1", "the column 'R' is not read"),
        ("amplitude (ksi),mean,count\n20,10,1", "'mean' has no unit"),
    ],
)
def test_a_doubtful_spectrum_is_refused(case, table, message):
    with pytest.raises(InputError, match=message):
        case(SPECTRUM, table).check()


def test_an_unknown_column_is_warned_of(run):
    result = run(SPECTRUM, files={"s.csv": "amplitude,offset,count\n200,50,1"})
    assert any("'offset' is not used" in text for text in result.warnings)


@pytest.mark.parametrize(("measure", "amplitude"), [("von_mises", 7**0.5), ("principal", 2.414214)])
def test_bending_with_torsion_in_phase(case, measure, amplitude):
    """Of 2 and 1: the root of 2^2 + 3, and 1 plus the root of 2."""
    text = "model.stress = [200, 0, 0, 100, 0, 0]\nload.cycle.ratio = -1\n"
    text += f"stress.measure = '{measure}'"
    cycles = case(text).open().nominal().loading["peak"]
    assert cycles.amplitude.max() == pytest.approx(100 * amplitude)


def test_only_factors_on_a_stress_are_vectorised(case):
    random = '{ distribution = "normal", mean = 2, std = 0.1 }'
    text = f"model.factor = {random}\nload.harmonic.factor = {random}\nmodel.stress = "
    assert not case(text + random).vectorised
    assert case(text + random).open().loading({"model.stress": 7.0})["peak"].amplitude == 28
    sections = case(text + "10")
    assert sections.vectorised
    column = np.array([1.0, 3])[:, None, None]
    cycles = sections.open().loading(dict.fromkeys(sections.scale_keys, column))["peak"]
    assert cycles.amplitude.ravel() == pytest.approx([10, 90])
