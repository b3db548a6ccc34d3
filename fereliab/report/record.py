"""What a run was given, as tables: the inputs with their units, the mesh, the seed, the version."""

from collections.abc import Container, Iterator, Mapping
from typing import Any

from fereliab.results.input_names import input_name, unit_name
from fereliab.results.layout import Data, SummaryTable
from fereliab.results.wording import figure

_ITEMS_SHOWN = 12
_GROUPS = {"model": "The part and its load"} | dict.fromkeys(["stress", "life"], "The assessment")
_GROUPS |= dict.fromkeys(["study", "budget", "update", "comparison"], "The study")


def record_tables(data: Data) -> list[SummaryTable]:
    tables = [_random_inputs(data), *_fixed_inputs(data), _run(data)]
    return [table for table in tables if table.rows]


def model_tables(data: Data) -> list[SummaryTable]:
    """The constants of each life model, and the natural frequencies."""
    tables = [_life_model(one) for one in data.get("life_models", []) if _is_derived(one, data)]
    if len(frequencies := data.get("natural_frequencies", [])) > 6:  # the headline has six
        rows = [[str(mode), figure(value, 4)] for mode, value in enumerate(frequencies, 1)]
        tables.append(SummaryTable("Natural frequencies", ["Mode", "Hz"], rows, "stress"))
    return [table for table in tables if table.rows]


def _is_derived(model: Data, data: Data) -> bool:
    """Whether it has constants that are not among the inputs."""
    stated = {path.rpartition(".")[2] for path, _ in _leaves(data["case"], data["random_inputs"])}
    return bool(model.get("tests") or model.get("parameters", {}).keys() - stated)


def _life_model(model: Data) -> SummaryTable:
    rows = [["Formula", model["formula"]]] if model.get("formula") else []
    if model.get("tests"):
        rows.append(["Fitted to", f"{model['tests']} tests, of which {model['run_outs']} ran out"])
    rows += [
        [input_name(f"life.{name}"), f"{value:.6g}" if isinstance(value, float) else str(value)]
        for name, value in model.get("parameters", {}).items()
    ]
    return SummaryTable(f"Life model: {model['model']}", [], rows, "life")


def _random_inputs(data: Data) -> SummaryTable:
    stated = dict(_leaves(data["case"], data["random_inputs"]))
    rows = [
        [
            input_name(name),
            _text(stated.get(name, "")),
            figure(one["mean"], 5),
            figure(one["std"]),
            unit_name(one["unit"]),
            name,
        ]
        for name, one in data["random_inputs"].items()
    ]
    headers = ["Input", "As stated", "Mean", "Std", "Unit", "Key"]
    return SummaryTable("Random inputs", headers, rows, "record")


def _fixed_inputs(data: Data) -> list[SummaryTable]:
    """Defaults included."""
    units, rows = data.get("units", {}), {title: list[list[str]]() for title in _GROUPS.values()}
    for path, value in _leaves(data["case"], data["random_inputs"]):
        if path not in (*data["random_inputs"], "title", "format") and value != []:
            text = f"{_text(value)} {unit_name(units.get(path, ''))}".strip()
            name = "Life curve's scatter" if path == "life.scatter" else input_name(path)
            rows[_GROUPS.get(path.split(".")[0], _GROUPS["model"])].append([name, text, path])
    return [
        SummaryTable(title, ["Input", "Value", "Key"], own, "record") for title, own in rows.items()
    ]


def _run(data: Data) -> SummaryTable:
    rows = [["Program", f"fereliab {data['version']}"]]
    if mesh := data.get("mesh"):
        elements = ", ".join(f"{count:,} {name}" for name, count in mesh["elements"].items())
        rows += [["Nodes", f"{mesh['nodes']:,}"], ["Elements", elements or "none: a point cloud"]]
    if "solves" in (study := data.get("study", {})):
        rows.append(["Solves", f"{study['solves']:,}, {len(study['failed_solves'])} failed"])
    rows += [[name, f"SHA-256 {digest}"] for name, digest in data["input_hashes"].items()]
    return SummaryTable("The run", [], rows, "record")


def _leaves(entry: Any, random: Container[str], path: str = "") -> Iterator[tuple[str, Any]]:
    """Each value of the case with its dotted path. A distribution is one value."""
    if isinstance(entry, list) and any(isinstance(item, dict) for item in entry):
        entry = {str(number): item for number, item in enumerate(entry, 1)}
    if path in random or not isinstance(entry, Mapping):
        yield path, entry
        return
    for key, value in entry.items():
        if key != "note":
            yield from _leaves(value, random, f"{path}.{key}" if path else key)


def _text(value: Any) -> str:
    """
    >>> _text({"distribution": "normal", "mean": 121735.0, "std": 0.5}), _text([[1.5, True]])
    ('normal, mean 121735, std 0.5', '[[1.5, true]]')
    """
    if isinstance(value, Mapping):
        family, *keys = (key for key in value if key != "note")
        return ", ".join([value[family], *(f"{key} {_text(value[key])}" for key in keys)])
    if isinstance(value, list):
        more = [f"and {len(value) - _ITEMS_SHOWN:,} more"] if len(value) > _ITEMS_SHOWN else []
        return f"[{', '.join([*map(_text, value[:_ITEMS_SHOWN]), *more])}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.8g}" if isinstance(value, float) else str(value)
