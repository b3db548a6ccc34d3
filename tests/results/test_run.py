"""The JSON view of the result types."""

import json
from pathlib import Path

import numpy as np

from fereliab.results.evidence import PartTests
from fereliab.results.run import Findings, to_json
from fereliab.results.statistics import StudyRecord

SAVED = Path(__file__).parents[1] / "saved" / "format_1" / "results" / "results.json"


def test_numbers_become_strict_json():
    values = {1: np.array([1.5, np.inf, np.nan]), "pair": (np.int64(2), -np.inf)}
    assert to_json(values) == {"1": [1.5, "inf", None], "pair": [2, "-inf"]}


def test_none_is_left_out_only_where_it_is_the_default():
    assert list(to_json(StudyRecord(10, "sobol", False))) == ["samples", "design", "on_surrogate"]
    assert to_json(StudyRecord(10, "sobol", False, 0, []))["failed_solves"] == []
    assert to_json(PartTests(np.ones(1), np.zeros(1, bool), None))["predicted"] is None


def test_the_keys_keep_the_order_of_the_saved_results():
    saved = json.loads(SAVED.read_text(encoding="utf-8"))
    keys = list(saved)
    provenance = {key: saved[key] for key in keys[: keys.index("warnings")]}
    summary = {key: saved[key] for key in keys[keys.index("hot_spots") + 1 : keys.index("mesh")]}
    rest = {key: saved[key] for key in sorted(saved.keys() - {*provenance, *summary})}
    data = to_json(Findings(provenance=provenance, source_summary=summary, **rest))
    assert list(data.items()) == list(saved.items())
