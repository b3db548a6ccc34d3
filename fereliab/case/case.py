"""A whole case, validated."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from fereliab import __version__
from fereliab.case.evidence import BudgetSection, ComparisonSection, UpdateSection
from fereliab.case.file import locate, read_tables, validate
from fereliab.case.life import LIFE_MODELS, LifeSection
from fereliab.case.material import common_value
from fereliab.case.numbers import Uncertain
from fereliab.case.schema import Section, file_path, random_inputs, walk
from fereliab.case.settings import Study
from fereliab.case.source import SOURCES, SourceSections
from fereliab.case.stress import StressSection
from fereliab.errors import InputError, collect_warnings, suggestion
from fereliab.paths import checksum
from fereliab.tables.notes import collect_notes

CASE_FORMAT = 1

# The key of [model] by which each built-in stress source is known.
_SOURCE_KEYS = {
    "results": "results",
    "runs": "runs",
    "function": "function",
    "command": "command",
    "shape": "solver",
    "mesh": "solver",
    **dict.fromkeys(["amplitude", "strain_amplitude", "maximum", "mean", "history"], "given"),
    **dict.fromkeys(["spectrum", "stress"], "given"),
}


class CommonSections(Section):
    """What any case may hold, whatever its stress source."""

    format: int = CASE_FORMAT
    """The version of the case format."""
    title: str | None = None
    """By default, the name of the folder."""
    source: str | None = None
    """The stress source. Needed for a plugin's only: the keys of ``[model]`` tell the others."""
    study: Study | None = None
    budget: BudgetSection | None = None
    update: UpdateSection | None = None
    comparison: ComparisonSection | None = None


@dataclass(frozen=True, eq=False)
class Case:
    """Everything that a case file states."""

    path: Path
    common: CommonSections
    source: SourceSections
    lives: dict[str, LifeSection]
    """The failure modes, by dotted path."""
    files: dict[str, Path]
    """The input files, by the names that the case gives them."""
    warnings: list[str]
    """What reading the case, and fitting its life models, gave cause to doubt."""
    table_notes: list[str] = field(default_factory=list)
    """How its tables were understood."""
    overrides: Mapping[str, Any] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return self.common.title or self.path.resolve().parent.name

    @property
    def life_unit(self) -> str:
        return _life_unit(self.source, self.lives)

    @cached_property
    def stress_inputs(self) -> dict[str, Uncertain]:
        return random_inputs(self.source)

    @cached_property
    def life_inputs(self) -> dict[str, Uncertain]:
        return random_inputs(self.lives)

    @property
    def load_inputs(self) -> list[str]:
        sections = f"{self.source.load_section}.", "load."
        return [name for name in self.stress_inputs if name.startswith(sections)]

    @property
    def sampled_kinds(self) -> set[str]:
        """The terms of the uncertainty budget that the study samples."""
        if self.common.study is None:
            return set()
        others = {*self.stress_inputs, *self.life_inputs} - set(self.load_inputs)
        scatter = any(life.has_scatter for life in self.lives.values())
        kinds = {"load": self.load_inputs, "physical": others or scatter}
        return {kind for kind, sampled in kinds.items() if sampled}

    @property
    def is_linked(self) -> bool:
        """Whether the part fails as its weakest link."""
        return any(life.get_link() for life in self.lives.values())

    @property
    def states_confidence(self) -> bool:
        """Whether the lives already allow for the finite number of material tests."""
        return any(life.states_confidence for life in self.lives.values())

    @cached_property
    def hashes(self) -> dict[str, str]:
        """SHA-256 of each input file."""
        companions = {path.name: path for path in self.source.companions()}
        files = {self.path.name: self.path, **companions, **self.files}
        return {name: checksum(path) for name, path in files.items()}

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that a solve depends on, and with nothing else."""
        paths = [value for _, value in walk(self.source) if isinstance(value, Path)]
        files = [checksum(path) for path in [*paths, *self.source.companions()]]
        model = _without_notes(self.source.model_dump(mode="json", exclude={"gauges"}))
        materials = model.get("material") or []
        for material in materials if isinstance(materials, list) else [materials]:
            if isinstance(material, dict):
                for key in "ultimate_strength", "yield_strength", "family":
                    material.pop(key, None)
        text = json.dumps([__version__, type(self.source).__name__, model, files], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:24]

    def resolved(self) -> dict[str, Any]:
        """The case with its defaults filled in, in the default units."""
        lives = [_dump(life) for life in self.lives.values()]
        life = {"life": lives[0] if "life" in self.lives else lives} if lives else {}
        return {**_dump(self.common), **_dump(self.source), **life}

    def notes(self) -> list[str]:
        """What the user wrote in the ``note`` keys, and how the tables were understood."""
        notes = []
        for path, value in [*walk(self.common), *walk(self.source), *walk(self.lives)]:
            note = value.statement.get("note") if isinstance(value, Uncertain) else None
            if note := value.note if isinstance(value, Section) else note:
                notes.append(f"{path}: {note}" if path else note)
        return [*notes, *self.table_notes]


def load_case(case: str | Path, overrides: Mapping[str, Any] | None = None) -> Case:
    """Read and validate a case, given its folder or its file."""
    path = locate(case)
    tables = read_tables(path, overrides or {})
    if tables.get("format", CASE_FORMAT) != CASE_FORMAT:
        raise InputError(
            f"format: this release reads case format {CASE_FORMAT}, not {tables['format']!r}. "
            "Upgrade fereliab."
        )
    context: dict[str, Any] = {"folder": path.resolve().parent, "files": {}}
    sections = SOURCES.load(_source_name(tables))
    known = [*CommonSections.model_fields, *sections.model_fields, "life"]
    for key in tables:
        if key not in known:
            raise InputError(f"{key}: unknown key. {suggestion(key, known)}")
    life = tables.pop("life", None)
    common = {key: tables.pop(key) for key in CommonSections.model_fields if key in tables}
    with collect_warnings() as warnings, collect_notes() as table_notes:
        source = validate(sections, tables, context)
        context |= {k: common_value(source, k) for k in ("ultimate_strength", "youngs_modulus")}
        context["youngs_modulus"] = getattr(source, "youngs_modulus", context["youngs_modulus"])
        lives = _life_sections(life, context)
        context["life_unit"] = _life_unit(source, lives)
        loaded = Case(
            path,
            source=source,
            common=validate(CommonSections, common, context),
            lives=lives,
            files=context["files"],
            warnings=warnings,
            table_notes=table_notes,
            overrides=overrides or {},
        )
        _check_together(loaded)
    return loaded


def _life_unit(source: SourceSections, lives: dict[str, LifeSection]) -> str:
    return next((life.life_unit for life in lives.values()), None) or source.life_unit


def _source_name(tables: dict[str, Any]) -> str:
    if "source" in tables:
        return str(tables["source"])
    model = tables.get("model")
    if not isinstance(model, dict):
        for key in tables:
            if (hint := suggestion(key, ["model"])).endswith("?") and key != "model":
                raise InputError(f"{key}: unknown key. {hint}")
        raise InputError("model: the case needs a [model] table")
    for key, name in _SOURCE_KEYS.items():
        if key in model:
            return name
    for key in model:
        if (hint := suggestion(key, _SOURCE_KEYS)).endswith("?"):
            raise InputError(f"model.{key}: unknown key. {hint}")
    raise InputError(f"model: needs one of these keys: {', '.join(_SOURCE_KEYS)}")


def _life_sections(entry: Any, context: dict[str, Any]) -> dict[str, LifeSection]:
    if isinstance(entry, list):
        tables = {f"life.{number}": table for number, table in enumerate(entry, 1)}
    else:
        tables = {} if entry is None else {"life": entry}
    return {path: _life_section(table, context, path) for path, table in tables.items()}


def _life_section(table: Any, context: dict[str, Any], path: str) -> LifeSection:
    if not isinstance(table, dict):
        raise InputError(f"{path}: expected a table of keys")
    if "model" not in table and isinstance(table.get("file"), str):
        from fereliab.case.life.curves import saved_model_name

        table = {"model": saved_model_name(file_path(context["folder"], table["file"])), **table}
    if "model" not in table:
        raise InputError(f"{path}.model: is required. {suggestion('', LIFE_MODELS.names())}")
    try:
        section: type[LifeSection] = LIFE_MODELS.load(str(table["model"]))
    except InputError as error:
        raise InputError(f"{path}.model: {error}") from None
    return validate(section, table, context, path)


def _check_together(case: Case) -> None:
    """Find the faults that lie between sections."""
    common, study = case.common, case.common.study
    needs_life = {
        "budget": common.budget,
        "update": common.update,
        "comparison": common.comparison,
        "study.required_life": study and study.required_life,
    }
    for key, stated in needs_life.items():
        if stated and not case.lives:
            raise InputError(f"{key}: needs a [life] section")
    units = {life.life_unit or case.source.life_unit for life in case.lives.values()}
    if len(units) > 1:
        raise InputError(f"life: failure modes in {' and '.join(sorted(units))} cannot be compared")
    given_strain = any(
        k == "model.strain_amplitude" and v is not None for k, v in walk(case.source)
    )
    for path, life in case.lives.items():
        if life.get_link() and len(case.lives) > 1:
            raise InputError(f"{path}.specimen_area: the weakest link takes only one failure mode")
        if given_strain and life.corrects_for_plasticity:
            raise InputError(f'{path}.notch_rule: a given strain needs no correction: use "linear"')
    if isinstance(stress := getattr(case.source, "stress", None), StressSection):
        creeps = any(life.model == "zhurkov" for life in case.lives.values())
        stress.check_life(is_linked=case.is_linked, creeps=creeps)
    if common.comparison:
        common.comparison.lives(case.life_unit)
        common.comparison.columns(case.source)
    if common.update:
        models = [life.model for life in case.lives.values()]
        common.update.check(case.life_unit, models, sampled=study is not None)
    if common.budget:
        supplied = {
            "model": common.update and common.update.gives_model_error,
            "statistical": case.states_confidence,
        }
        common.budget.check(case.sampled_kinds | {kind for kind in supplied if supplied[kind]})
    if study is not None:
        _check_study(case, study)


def _check_study(case: Case, study: Study) -> None:
    if not case.sampled_kinds:
        raise InputError("study: nothing is random. Give an input a distribution, or drop [study]")
    names = [*case.stress_inputs, *case.life_inputs]
    for number, correlation in enumerate(study.correlations, 1):
        for name in correlation.between:
            if name not in names:
                raise InputError(
                    f"study.correlations.{number}.between: {name!r} is not a random input. "
                    + suggestion(name, names)
                )


def _dump(section: Section) -> dict[str, Any]:
    return section.model_dump(mode="json", exclude_none=True)


def _without_notes(entry: Any) -> Any:
    if isinstance(entry, dict):
        return {key: _without_notes(value) for key, value in entry.items() if key != "note"}
    return [_without_notes(item) for item in entry] if isinstance(entry, list) else entry
