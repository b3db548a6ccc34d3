"""Life models fitted to a table of tests."""

import importlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fereliab.arrays import Array as Array
from fereliab.errors import InputError, suggestion
from fereliab.fatigue.fitting import saved
from fereliab.fatigue.fitting.columns import Columns
from fereliab.fatigue.fitting.options import Options
from fereliab.fatigue.fitting.result import Fit, Tests
from fereliab.tables import read_table
from fereliab.tables.notes import collect_notes
from fereliab.tables.unmarked import suspect_early
from fereliab.tables.unused import name_unused_of_tests

MAX_TESTS = 5_000


class _Model(NamedTuple):
    module: str
    """Within ``fereliab.fatigue``. It has the functions ``read_tests`` and ``fit_tests``."""
    options: tuple[str, ...]


_STRESS = ("columns", "ratio", "mean_stress", "walker_exponent", "ultimate_strength")
_SCATTER = ("distribution", "scatter")
_LOOP = ("parameter", "youngs_modulus", "cyclic_exponent")

MODELS = {
    "basquin": _Model("fitting.stress_life", (*_STRESS, *_SCATTER)),
    "stromeyer": _Model("fitting.stress_life", (*_STRESS, *_SCATTER, "fatigue_limit")),
    "knee": _Model("fitting.stress_life", (*_STRESS, *_SCATTER)),
    "fatigue_limit": _Model("fitting.stress_life", _STRESS),
    "cpsn": _Model("fitting.stress_life", (*_STRESS, "limits")),
    "strain_life": _Model("fitting.strain_life", ("columns", "youngs_modulus", *_SCATTER)),
    "energy": _Model("fitting.energy", ("columns", *_SCATTER, *_LOOP)),
    "zhurkov": _Model("zhurkov_fit", ("columns", "ratio", "activation_energy", "gas_constant")),
}


def fit(table: str | Path, model: str, **options: Any) -> Fit:
    """Fit a life model to a table of tests, some of which may be run-outs.

    Parameters
    ----------
    table
        A file with a row for each test, 5,000 at most. Where it states no unit, a stress is in
        MPa, a temperature in degC and a time in hours. Rows whose ``role`` is ``test`` are not
        fitted; the fit's ``scores`` say how well it predicts them.
    model
        "basquin", "stromeyer", "knee", "fatigue_limit", "cpsn", "strain_life", "energy" or
        "zhurkov". The fit's ``formula`` states it.
    options
        The fields of :class:`Options`. One that the model does not take is refused. A quantity
        may be text with a unit, and ``parameter`` a product as the command takes it.
    """
    chosen = _options(model, options)
    with collect_notes() as notes:
        rows = Columns(read_table(Path(table)), chosen).at_chosen_ratio()
        tests = _module(model).read_tests(rows, chosen)
        level = next(iter(tests.values()))
        name_unused_of_tests(rows, level if len(level) == len(rows) else np.arange(len(rows)))
    is_test = tests.pop("held_out")
    if is_test.all():
        raise InputError(f"{rows.path.name}: every row has the role 'test', so none can be fitted.")
    held_out = {name: column[is_test] for name, column in tests.items()} if is_test.any() else {}
    used = {name: column[~is_test] for name, column in tests.items()}
    fitted = _fit_tests(model, used, held_out, chosen, rows.path)
    loads = [tests[name] for name in tests.keys() - {"cycles", "hours", "run_out"}]
    suspect_early(
        rows.path.name, tests["cycles" if "cycles" in tests else "hours"], tests["run_out"], loads
    )
    fitted.notes.extend(notes)
    return fitted


def load_model(path: str | Path) -> Fit:
    """A model that :meth:`Fit.save` wrote. Its tests are fitted again, as a check."""
    record = saved.read_saved_model(Path(path))
    try:
        options = _options(record.model, record.options)
        fitted = _fit_tests(record.model, record.tests, record.held_out, options, Path(path))
    except KeyError as missing:
        raise InputError(f"{path}: [tests] lacks the column {missing}.") from None
    record.confirm(fitted.parameters, fitted.was_restarted)
    return fitted


def refit(fitted: Fit, source: Path, **changes: Any) -> Fit:
    """The same model and tests, with other options. ``source`` is named in any error."""
    options = _options(fitted.model, fitted.options.stated() | changes)
    return _fit_tests(fitted.model, fitted.tests, fitted.held_out, options, source)


def _options(model: str, options: dict[str, Any]) -> Options:
    if model not in MODELS:
        raise InputError(f"Unknown model {model!r}. {suggestion(model, MODELS)}")
    known = Options.__dataclass_fields__
    for key in options.keys() - known.keys():
        raise InputError(f"{key}: unknown option. {suggestion(key, known)}")
    chosen = Options.read(options)
    for key in chosen.stated().keys() - MODELS[model].options:
        raise InputError(f"{key}: the {model} model does not take this option")
    return chosen


def _fit_tests(model: str, tests: Tests, held_out: Tests, options: Options, source: Path) -> Fit:
    if len(tests["run_out"]) + len(held_out.get("run_out", ())) > MAX_TESTS:
        raise InputError(f"{source.name} has more than {MAX_TESTS} tests, too many for a fit.")
    try:
        fitted: Fit = _module(model).fit_tests(model, tests, options)
        if held_out:
            fitted.predict(held_out)  # refuses those that the model does not cover
        fitted.held_out.update(held_out)
        return fitted
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None


def _module(model: str) -> Any:
    return importlib.import_module(f"fereliab.fatigue.{MODELS[model].module}")
