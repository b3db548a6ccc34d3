"""Print predicted against tested lives: python -m scripts.validate [--write]"""

import argparse
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from fereliab.errors import FereliabWarning
from fereliab.report.diagram_plot import draw_diagram
from fereliab.report.style import styled
from fereliab.results.diagram import prediction_diagram
from fereliab.results.wording import figure, method_name
from fereliab.study.evidence.comparison import scores_of
from scripts.pages import DOCS, markdown_table, write_between_marks
from scripts.validation.notches import Point, points


def grouped(found: Iterable[Point], key: Callable[[Point], str]) -> dict[str, list[Point]]:
    groups = defaultdict(list)
    for point in found:
        groups[key(point)].append(point)
    return groups


def method_of(point: Point) -> str:
    radius = ", 1 mm" * (point.method in ("odvm", "tsvvm"))
    return method_name(point.method) + (", calibrated" if point.is_calibrated else radius)


def scores(found: list[Point]) -> dict[str, float]:
    predicted, tested = np.array([(one.predicted, one.tested) for one in found]).T
    return scores_of(predicted, tested, np.zeros(len(found), dtype=bool))


def by_method(found: list[Point]) -> str:
    rows = []
    for name, own in grouped(found, method_of).items():
        score, errors = scores(own), [one.strength_error for one in own]
        shares = [f"{100 * score[key]:.1f} %" for key in ("within_factor_of_3", "unsafe")]
        strength = f"{np.mean(errors):+.2f}, {np.std(errors):.2f}"
        rows.append([name, str(len(own)), *shares, figure(score["median_ratio"], 2), strength])
    headers = ["Method", "Points", "Within x3", "Unsafe beyond x3", "Median ratio"]
    return markdown_table([*headers, "Error in ln strength: mean, std"], rows)


def by_notch(found: list[Point]) -> str:
    methods, rows = list(grouped(found, method_of)), []
    for name, own in grouped(found, lambda one: f"{one.alloy}, Kt {one.kt:g}").items():
        each = {key: scores(part)["median_ratio"] for key, part in grouped(own, method_of).items()}
        cells = {key: f"**{figure(v, 2)}**" if v > 3 else figure(v, 2) for key, v in each.items()}
        rows.append([name, *(cells.get(method, "") for method in methods)])
    return markdown_table(["Specimen", *methods], rows)


def draw(found: list[Point], path: Path) -> None:
    """Each curve's points are set a little apart, since all have the same four lives."""
    from matplotlib.figure import Figure

    with styled():
        picture = Figure(figsize=(11, 6), layout="constrained")
        panels = picture.subplots(2, 4, sharex=True, sharey=True).ravel()
        for axes, (name, own) in zip(panels, grouped(found, method_of).items(), strict=True):
            predicted, tested = np.array([(one.predicted, one.tested) for one in own]).T
            apart = np.geomspace(0.75, 1 / 0.75, len(own))
            none = np.zeros(len(own), dtype=bool)
            lives = tested * apart, {name: predicted * apart}, none
            diagram = prediction_diagram(name, *lives, "cycles", factor=3)
            draw_diagram(axes, diagram)
            axes.set(title=name, xlabel="", ylabel="", ylim=(3e2, 1e9))
            axes.set_xticks([1e5, 1e6], ["10⁵", "10⁶"])
        picture.supxlabel("Tested life, cycles")
        picture.supylabel("Predicted life, cycles")
        picture.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="renew docs/validation.md")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", FereliabWarning)
        found = list(points(Path(folder)))
    for mark, table in {"methods": by_method(found), "notches": by_notch(found)}.items():
        print(f"\n{table}")
        if options.write:
            write_between_marks("validation.md", mark, table)
    if options.write:
        draw(found, DOCS / "pictures" / "notch_validation.png")


if __name__ == "__main__":
    main()
