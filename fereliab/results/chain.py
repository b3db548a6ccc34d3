"""The chain from stress to life at each hot spot, as tables."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from fereliab.results.layout import Data, KeyFigure, SummaryTable
from fereliab.results.spots import alike_spots
from fereliab.results.wording import figure, method_name, percent

_DIGITS, _COLUMNS, _CYCLES_SHOWN = 6, 4, 12
_SIGNED = ("Smax", "Smin", "Sm", "S_hi", "S_lo")
_CYCLE = {"Smax": "Maximum, MPa", "Smin": "Minimum, MPa", "Sa": "Amplitude, MPa", "Sm": "Mean, MPa"}
_LATER = {
    "Sa": "Corrected amplitude, MPa",
    "Sm": "Corrected mean, MPa",
    "σmax": "Local maximum, MPa",
    "εa": "Local strain amplitude",
    "εr": "Fully reversed strain amplitude",
    "P": "Damage parameter",
    "S": "Fully reversed amplitude, MPa",
    "T": "Temperature, K",
    "D": "Damage of one repeat",
}
"""What the terminal shows."""
_FACTORS = ("on_stress", "on_amplitude")
_AGAINST = {"fatigue_limit": "the fatigue limit", "ultimate_strength": "the ultimate strength"}
_FUNCTIONS = {
    "average(": "The average is over the angle x of one cycle.",
    "I0(": "I0 is the modified Bessel function.",
    "U0": "U0 is in kJ/mol, gamma in kJ/(mol MPa), R in kJ/(mol K) and t0 in hours.",
    "Phi(": "Phi is the normal distribution function, and probit its inverse.",
    "clip(": "clip keeps its first number between the other two.",
}


class SpotGroup(NamedTuple):
    """Hot spots with one chain, as symmetric copies have."""

    numbers: list[int]
    chains: list[Data]

    @property
    def name(self) -> str:
        first, *_, last = self.numbers * 2
        if 2 < len(self.numbers) == last - first + 1:
            return f"{first} to {last}"
        return ", ".join(map(str, self.numbers))

    @property
    def title(self) -> str:
        return f"Spot{'s' * (len(self.numbers) > 1)} {self.name}"

    @property
    def nodes(self) -> str:
        return ", ".join(str(one["node_id"]) for one in self.chains if one["node_id"] is not None)


def chain_tables(data: Data) -> list[SummaryTable]:
    if not (groups := _groups(data)):
        return []
    tables, modes = [_brief(data, groups)], range(len(groups[0].chains[0]["modes"]))
    for mode in modes:
        tables += _steps(data, groups, mode)
        if counted := worst_entry(data, mode):
            tables += _counted(data, *counted, mode)
    return [*tables, *_safety_factors(data, groups)]


def chain_answers(data: Data) -> Iterator[KeyFigure]:
    """The safety factor of a load that lies below the fatigue limit, for the headlines."""
    chains = [spot["chain"] for spot in data["hot_spots"] if "chain" in spot]
    for mode in range(len(chains[0]["modes"]) if chains else 0):
        entries = [chain["modes"][mode] for chain in chains]
        limit, where = _least(entries, "fatigue_limit")
        targets = [factor["against"] for one in entries for factor in one["safety_factors"]]
        if "fatigue_limit" not in targets or any(one["life"] != "inf" for one in entries):
            continue
        remark = f"on the whole stress{where}, to the median fatigue limit"
        remark += f"{at_confidence(_confidence(data, mode))}, at the nominal inputs"
        on_amplitude, other = _least(entries, "fatigue_limit", "on_amplitude")
        if figure(on_amplitude) != figure(limit):
            remark += f"; {figure(on_amplitude)} on the amplitude alone{other * (other != where)}"
        static, other = _least(entries, "ultimate_strength")
        for node in (one["nearest_strength"] for one in entries if "nearest_strength" in one):
            static, other = node["on_stress"], f" at node {node['node_id']}"
        if static < limit:
            remark += f"; but only {figure(static)} to the ultimate strength{other}"
        if len(chains[0]["modes"]) > 1:
            remark += f"; it holds only{_of_mode(data, mode)[1:]}"
            remark += ", and another ends the life" * any(one["life"] != "inf" for one in chains)
        yield KeyFigure("Fatigue safety factor", figure(limit), remark)


def _least(entries: list[Data], against: str, key: str = "on_stress") -> tuple[float, str]:
    """The least factor, and at which spot it is, if there are several."""
    factors = [
        (float(f"{float(one[key]):.5g}"), number)
        for number, entry in enumerate(entries, 1)
        for one in entry["safety_factors"]
        if one["against"] == against
    ]
    factor, number = min(factors, default=(math.inf, 0))
    return factor, f" at hot spot {number}" * (len(entries) > 1)


def at_confidence(confidence: float) -> str:
    """What follows the words "median curve", unless that is the best estimate."""
    return f" at {percent(confidence)} confidence" * (confidence != 0.5)


def _confidence(data: Data, mode: int) -> float:
    lives = data["case"]["life"]
    return float((lives[mode] if isinstance(lives, list) else lives).get("confidence", 0.5))


def worst_entry(data: Data, mode: int) -> tuple[int, Data] | None:
    """The number of the spot that is worst in a failure mode, and its chain in that mode."""
    for number, spot in enumerate(data["hot_spots"], 1):
        if "chain" in spot and "diagrams" in spot["chain"]["modes"][mode]:
            return number, spot["chain"]["modes"][mode]
    return None


def whose(data: Data, number: int, mode: int) -> str:
    """The end of a title, where there are several spots or failure modes."""
    return f" at hot spot {number}" * (len(data["hot_spots"]) > 1) + _of_mode(data, mode)


def _of_mode(data: Data, mode: int) -> str:
    models = data["life_models"]
    return f", in failure mode {mode + 1} ({models[mode]['model']})" * (len(models) > 1)


def _groups(data: Data) -> list[SpotGroup]:
    """As in the table of hot spots, but alike in every failure mode."""
    spots = [
        spot | {"life": {k: mode["life"] for k, mode in enumerate(spot["chain"]["modes"])}}
        for spot in data["hot_spots"]
        if "chain" in spot
    ]
    return [SpotGroup(one, [spots[k - 1]["chain"] for k in one]) for one in alike_spots(spots)]


def _own(group: SpotGroup, mode: int) -> Data:
    return max((chain["modes"][mode] for chain in group.chains), key=lambda one: len(one["steps"]))


def _values(steps: list[Data]) -> list[float | str | None]:
    """Without what a solver's rounding leaves of a stress that is zero."""
    noise = 5e-7 * max(abs(float(one["value"])) for one in steps[:2])
    return [
        0 if one["symbol"] in _SIGNED and abs(float(one["value"] or 0)) < noise else one["value"]
        for one in steps
    ]


def _brief(data: Data, groups: list[SpotGroup]) -> SummaryTable:
    models, names, columns = data["life_models"], [], []
    for group in groups[: max(_COLUMNS // len(models), 1)]:
        for mode, model in enumerate(models):
            steps = _own(group, mode)["steps"]
            pairs = list(zip(steps, (figure(value, 4) for value in _values(steps)), strict=True))
            last, first = ({s["symbol"]: text for s, text in each} for each in (pairs, pairs[::-1]))
            cells = {"Node": group.nodes} | {name: first[key] for key, name in _CYCLE.items()}
            for key, name in _LATER.items():
                cells[name] = "" if key in _CYCLE and last[key] == first[key] else last.get(key, "")
            columns.append(cells | {f"Life, {data['life_unit']}": figure(steps[-1]["value"])})
            names.append(group.title + f", {model['model']}" * (len(models) > 1))
    shown = [name for name in columns[0] if any(one[name] for one in columns)]
    rows = [[name, *(one[name] or "-" for one in columns)] for name in shown]
    title = "From stress to life" + ", at the most damaging cycle" * _is_mission(groups)
    return SummaryTable(title, ["", *names], rows, "chain", shown_in="terminal")


def _is_mission(groups: list[SpotGroup]) -> bool:
    return any("cycles" in mode for group in groups for mode in group.chains[0]["modes"])


def _steps(data: Data, groups: list[SpotGroup], mode: int) -> Iterator[SummaryTable]:
    """A column for each distinct spot, and for each further averaging method."""
    columns = []
    for group in groups:
        methods = {group.chains[0]["method"]: _own(group, mode)["steps"]}
        for chain in group.chains:
            methods |= {name: each[mode] for name, each in chain.get("other_methods", {}).items()}
        for method, steps in methods.items():
            names = [group.title]
            if list(data["nominal_life"]) != ["peak"]:
                names.append("unaveraged" if method == "peak" else method_name(method))
            if 1 < len(data["life_models"]) == mode + 1 and method == group.chains[0]["method"]:
                least = {"name": "Life, by the first mode to fail", "formula": "", "constants": {}}
                steps = [*steps, steps[-1] | least | {"value": group.chains[0]["life"]}]
            nodes = group.nodes if method == group.chains[0]["method"] else ""
            columns.append((", ".join(names), nodes, steps))
    for start in range(0, len(columns), _COLUMNS):
        names, ids, chains = map(list, zip(*columns[start : start + _COLUMNS], strict=True))
        rows = [["Node", "", "", *ids, ""]] * any(ids) + _merged(chains)
        caption = f"Median lives{at_confidence(_confidence(data, mode))}, at the nominal inputs. "
        caption += "A symbol stands for its latest value above."
        caption += " The cycle is the most damaging of the mission." * _is_mission(groups)
        caption += " Of alike spots, the figures are the worst's." * any("," in one for one in ids)
        formulas = " ".join(row[1] for row in rows)
        caption += "".join(f" {text}" for word, text in _FUNCTIONS.items() if word in formulas)
        title = f"Step by step{_of_mode(data, mode)}{', continued' * bool(start)}"
        headers = ["Step", "How", "Symbol", *names, "Unit"]
        yield SummaryTable(title, headers, rows, "chain", caption, "report")


def _merged(chains: list[list[Data]]) -> list[list[str]]:
    """The steps of all the chains in their order. Each leaves blank those that it skips."""
    rows: list[list[str]] = []
    for column, steps in enumerate(chains, 3):
        at = 0
        for one, value in zip(steps, _values(steps), strict=True):
            constants = ", ".join(f"{k} = {float(v):.8g}" for k, v in one["constants"].items())
            key = [one["name"], "; ".join(filter(None, [one["formula"], constants])), one["symbol"]]
            same = next((k for k in range(at, len(rows)) if rows[k][:3] == key), None)
            if same is None:
                rows.insert(same := at, [*key, *[""] * len(chains), one["unit"]])
            rows[same][column], at = figure(value, _DIGITS), same + 1
    return rows


def _counted(data: Data, number: int, entry: Data, mode: int) -> Iterator[SummaryTable]:
    if not (cycles := entry.get("cycles")):
        return
    level: Data = next((one for one in reversed(entry["steps"]) if one["on_curve"]), {})
    names = {"amplitude": "Amplitude, MPa", "mean": "Mean, MPa", "count": "Count"}
    names["level"] = ", ".join(filter(None, [level.get("symbol"), level.get("unit")]))
    names |= {"cycles_to_failure": "Cycles to failure", "hours_to_rupture": "Hours to rupture"}
    names = {key: name for key, name in (names | {"damage": "Damage"}).items() if key in cycles}
    shown = min(entry["kinds"], _CYCLES_SHOWN + (entry["kinds"] == _CYCLES_SHOWN + 1))
    columns = {key: [float(value) for value in cycles[key]] for key in names}
    rows = {str(k + 1): {key: one[k] for key, one in columns.items()} for k in range(shown)}
    sums = {
        key: sum(map(float, entry["matrix"][key])) for key in names.keys() & {"count", "damage"}
    }
    if rest := entry["kinds"] - shown:
        others = {key: total - sum(columns[key][:shown]) for key, total in sums.items()}
        if len(cycles["count"]) == entry["kinds"]:
            others = {key: sum(columns[key][shown:]) for key in sums}
        rows[f"{rest:,} more"] = {k: v if v > 1e-12 * sums[k] else 0 for k, v in others.items()}
    rows["Sum"] = sums

    def cell(row: dict[str, float], key: str) -> str:
        if key not in row:
            return ""
        return f"{row[key]:,.7g}" if key == "count" else figure(row[key], _DIGITS)

    cells = [[name, *(cell(row, key) for key in names)] for name, row in rows.items()]
    caption = "In one repeat, the most damaging first, after averaging and notch factors. "
    caption += "results.json lists more, and has all of them in classes." * bool(rest)
    title = f"The counted cycles{whose(data, number, mode)}"
    yield SummaryTable(title, ["Cycle", *names.values()], cells, "chain", caption.strip(), "report")


def _safety_factors(data: Data, groups: list[SpotGroup]) -> Iterator[SummaryTable]:
    rows = []
    for group in groups:
        for mode in range(len(data["life_models"])):
            sure = at_confidence(_confidence(data, mode))
            for one in _own(group, mode)["safety_factors"]:
                against = _AGAINST.get(one["against"]) or f"{one['life']:,.10g} {data['life_unit']}"
                against += {"required_life": ", as required"}.get(one["against"], "")
                against += f",{sure}" * ("life" in one and bool(sure))
                factors = [figure(one[key], 4) if key in one else "" for key in _FACTORS]
                rows.append([group.name, against + _of_mode(data, mode), *factors])
    is_one_place = len(data["hot_spots"]) == 1
    for mode in range(len(data["life_models"])):
        if (worst := worst_entry(data, mode)) and (node := worst[1].get("nearest_strength")):
            against, is_one_place = _AGAINST["ultimate_strength"] + _of_mode(data, mode), False
            rows.append([f"Node {node['node_id']}", against, figure(node["on_stress"], 4), ""])
    if rows:
        caption = "By which the stress may grow, for the median part at the nominal inputs. "
        caption += "They leave out the scatter between parts."
        if any(row[1].startswith(_AGAINST["ultimate_strength"]) for row in rows):
            caption += " The strength is held against the largest unaveraged stress, in magnitude."
        headers = ["Spot", "To reach", "On the whole stress", "On the amplitude"]
        headers, *rows = (row[is_one_place:] for row in [headers, *rows])
        yield SummaryTable("Safety factors", headers, rows, "chain", caption, "report")
