"""What a case computes for a measurement, with as little solving as will do."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fereliab.case.case import Case, load_case
from fereliab.case.schema import substitute, walk
from fereliab.case.source import SourceSections
from fereliab.errors import InputError, collect_warnings, suggestion, warn
from fereliab.sources.field import FieldSections, SectionsField
from fereliab.sources.runs import RunsSections
from fereliab.study.identification.measurements import Measurement, stated_number


@dataclass(eq=False)
class ComputedOutput:
    """At the nominal inputs, but for the values given. It stores nothing on disk."""

    case: Case
    mode: int
    gauge: str | None
    solves: int = 0
    _last: tuple[dict[str, float], SectionsField[Any], list[str]] | None = field(default=None)

    def __call__(self, measured: Measurement, values: Mapping[str, float]) -> float:
        if measured.output == "resonance":
            found = self._field(self._sections(values)).natural_frequencies(self.mode)
            if len(found) < self.mode:
                raise InputError(f"mode: the model gives only {len(found)} modes")
            return float(found[self.mode - 1])
        if measured.output == "stress":
            self.solves += 1
            loading = self._sections(values).open().nominal().loading
            if not loading:
                raise InputError("stress: the case has no load")
            return float(next(iter(loading.values())).amplitude[0].max())
        number = self._gauge_number()
        return _chosen(self._readings(values)[number], measured.reading)

    def _readings(self, values: Mapping[str, float]) -> list[dict[str, Any]]:
        source = self.case.source
        if isinstance(source, RunsSections):
            return list(self._sections(values).open().nominal().summary["gauges"])
        if self._last is None or self._solved_for(self._last[1], values) != self._last[0]:
            made = self._field(self._sections(values))
            with collect_warnings() as warnings:
                _ = made.gauges
            self._last = self._solved_for(made, values), made, warnings
        solved, made, warnings = self._last
        for message in warnings:
            warn(message)
        own = {key: value for key, value in values.items() if key not in solved}
        if own and made.nominal.plastic_strain is not None and made.nominal.plastic_strain.any():
            warn(
                "The part has yielded, so its strain is not in proportion to the load, as a "
                "factor on the result takes it to be. Solve it again at the load that is found."
            )
        return made.gauge_readings(own)

    def _solved_for(
        self, made: SectionsField[Any], values: Mapping[str, float]
    ) -> dict[str, float]:
        return {k: one for k, one in values.items() if not (made.serves(k) and self._is_plain(k))}

    def _is_plain(self, key: str) -> bool:
        """Whether it can change without the case being read again, as a sample's keys do."""
        is_number = isinstance(dict(walk(self.case.source))[key], float)
        return is_number and stated_number(self.case, key).random

    def _sections(self, values: Mapping[str, float]) -> SourceSections:
        case = self.case
        if not all(map(self._is_plain, values)):
            return load_case(case.path, {**case.overrides, **values}).source
        return substitute(case.source, values)

    def _field(self, sections: SourceSections) -> SectionsField[Any]:
        made = sections.field(None) if isinstance(sections, FieldSections) else None
        if not isinstance(made, SectionsField):
            raise InputError("resonance: needs the solver or model.command, which give modes")
        self.solves += 1
        return made

    def _gauge_number(self) -> int:
        source = self.case.source
        if not isinstance(source, FieldSections):
            raise InputError("strain: a gauge needs a stress field. Here, measure the 'stress'.")
        if not (names := source.gauge_names):
            raise InputError("strain: the case has no [[gauges]] to say where it was measured")
        if self.gauge is None and len(names) == 1:
            return 0
        if self.gauge not in names:
            problem = "the case has several" if self.gauge is None else f"none is {self.gauge!r}"
            raise InputError(f"gauge: {problem}. {suggestion(self.gauge or '', names)}")
        return names.index(self.gauge)


def _chosen(gauge: Mapping[str, Any], reading: str | None) -> float:
    """The amplitude goes without saying only under vibration or a reversed load."""
    if gauge["mean"] is None:
        if reading != "amplitude":
            raise InputError(
                f"reading: the results tell only the amplitude at the gauge {gauge['name']}. "
                "State --reading amplitude, or write the total strain too."
            )
    elif (
        reading is None and not gauge["harmonic"] and abs(gauge["mean"]) > 1e-6 * gauge["amplitude"]
    ):
        raise InputError(
            f"reading: the strain at the gauge {gauge['name']} runs from "
            f"{1e6 * gauge['minimum']:.4g} to {1e6 * gauge['maximum']:.4g} microstrain. "
            "Say what was measured: --reading amplitude, mean, maximum or minimum."
        )
    return float(gauge[reading or "amplitude"])
