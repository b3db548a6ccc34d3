"""Each shipped case's life, worked by textbook formulas from what its report prints."""

import re
import shutil
from html import unescape
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import fereliab
from fereliab.errors import collect_warnings

ROOT = Path(__file__).parents[2]
CASES = sorted(
    path.relative_to(ROOT / "cases").as_posix()
    for path in ROOT.glob("cases/*/*.toml")
    if re.search(r"^\[model\]", text := path.read_text(encoding="utf-8"), re.M)
    and not re.search(r"^(command|function) *=", text, re.M)
)
STATISTICS = re.compile(r"^\[+(study|comparison|update|budget)\b.*?(?=^\[|\Z)", re.M | re.S)
ROUNDING = 3e-4
"""Six digits of a stress, raised to the curve's slope."""


def printed_table(page, title):
    match = re.search(rf"<h3>{title}.*?<table[^>]*>(.*?)</table>", page, re.S)
    rows = re.findall(r"<tr[^>]*>(.*?)</tr>", match[1], re.S)
    return [[unescape(c) for c in re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", r)] for r in rows]


def number(text):
    return float(text.replace(",", "").replace("infinite", "inf"))


class Column:
    """One spot's printed figures: the first of each symbol, and the constants."""

    def __init__(self, rows, column):
        rows = [row for row in rows if row[column] and row[2]]
        self.names = " ".join(row[0] for row in rows)
        self.by_name = {row[0]: number(row[column]) for row in rows}
        self.known = {row[2]: number(row[column]) for row in reversed(rows)}
        for row in rows:
            for name, value in re.findall(r"(\w+) = ([-+.\de]+)(?=,|$)", row[1]):
                self.known[name] = float(value)
        self.life = number(rows[-1][column])


def corrected_cycle(column):
    k = column.known
    amplitude, mean = (k["Smax"] - k["Smin"]) / 2, (k["Smax"] + k["Smin"]) / 2
    amplitude = column.by_name.get("Averaged amplitude", amplitude)
    mean = column.by_name.get("Averaged mean stress", mean)
    factor = k.get("km", 1) / ((500 / k["A"]) ** (1 / k["m"]) if "A" in k else k.get("ns", 1))
    return factor * amplitude, factor * mean


def stress_life(column, amplitude, mean):
    k = column.known
    if "Sy" in k:
        mean = max(min(mean, k["Sy"] - amplitude), 0)
    if "Goodman" in column.names:
        level = amplitude / (1 - mean / k["Su"])
    else:
        exponent = k["g"] if "Walker" in column.names else 0.5
        assert "Walker" in column.names or "Topper" in column.names or mean == 0
        level = (mean + amplitude) ** (1 - exponent) * amplitude**exponent
    excess = k.get("stress_factor", 1) * level - k.get("fatigue_limit", 0)
    return 10 ** k["intercept"] / excess ** k["slope"] if excess > 0 else np.inf


def low_cycle(column, amplitude, mean):
    k = column.known
    modulus, hardening = k["E"], k["n'"]

    def strain(stress):
        return stress / modulus + (stress / k["K'"]) ** (1 / hardening)

    def local(elastic):
        nominal = elastic / k.get("Ee", modulus)
        if "Neuber" in column.names:
            return brentq(lambda s: s * strain(s) - elastic * nominal, 0, 1e5)
        assert "linear" in column.names
        return brentq(lambda s: strain(s) - nominal, 0, 1e5)

    top, bottom = k.get("S_hi", mean + amplitude), k.get("S_lo", mean - amplitude)
    lowest = local(top) - 2 * local((top - bottom) / 2) if top >= -bottom else -local(-bottom)
    maximum = lowest + 2 * local(max(mean + amplitude - bottom, 0) / 2)
    stress, total = local(amplitude), strain(local(amplitude))
    if np.sqrt(max(maximum, 0) * stress) <= k.get("Se", -1):
        return np.inf
    if "alpha" in k:
        area = 4 * (1 - hardening) / (1 + hardening) * stress * (total - stress / modulus)
        known = {"swt": maximum * total, "plastic energy": area, "maximum stress": maximum}
        product = next(name for name in column.by_name if name.startswith("Damage parameter: "))
        terms = (term.partition("^") for term in product.split(": ")[1].split(" * "))
        parameter = np.prod([known[name] ** float(power or 1) for name, _, power in terms])
        return (k["C"] / parameter) ** (1 / k["alpha"])

    def excess(lg_reversals):
        elastic = k["sf"] * 10 ** (k["b"] * lg_reversals)
        curve = elastic / modulus + k["ef"] * 10 ** (k["c"] * lg_reversals)
        return curve * elastic - maximum * total if "Topper" in column.names else curve - total

    return 10 ** brentq(excess, 0, 80) / 2


def creep(column, amplitude, mean):
    k, wave = column.known, np.sin(np.linspace(0, 2 * np.pi, 400, endpoint=False))
    barrier = k["U0"] - k["gamma"] * (mean + amplitude * wave)
    return 1e-13 / 3600 / np.exp(-barrier / (k["R"] * (k["T"] + k.get("Ta", 0) * wave))).mean()


def formula_of(column):
    return creep if "U0" in column.known else low_cycle if "E" in column.known else stress_life


def test_the_cases_are_found():
    assert len(CASES) >= 8


@pytest.mark.parametrize("name", CASES)
def test_the_life_follows_from_the_printed_figures(name, tmp_path, monkeypatch):
    monkeypatch.setattr("fereliab.report.page._panels", lambda _: [])
    for folder in ("cases", "meshes"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("results"))
    case = tmp_path / "cases" / name
    case.write_text(STATISTICS.sub("", case.read_text(encoding="utf-8")), encoding="utf-8")
    with collect_warnings():
        result = fereliab.run(case)
    page = (result.folder / "report.html").read_text(encoding="utf-8")
    headers, *rows = printed_table(page, "Step by step")
    columns, lives = [Column(rows, k) for k in range(3, len(headers) - 1)], []
    for column in columns:
        life, k = formula_of(column)(column, *corrected_cycle(column)), column.known
        lives.append(1 / (k["n"] / life + k["d_rest"]) if "d_rest" in k else life)
        assert lives[-1] == pytest.approx(column.life, rel=ROUNDING)
    stated = float(next(iter(result["nominal_life"].values())))
    assert lives[0] == pytest.approx(stated, rel=ROUNDING)
    if "d_rest" in columns[0].known:
        damage = 0
        for row in printed_table(page, "The counted cycles")[1:-1]:
            if not row[1]:
                damage += number(row[-1])
                continue
            amplitude, mean, count = map(number, row[1:4])
            damage += count / formula_of(columns[0])(columns[0], amplitude, mean)
        assert 1 / damage == pytest.approx(stated, rel=ROUNDING)
