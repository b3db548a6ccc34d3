"""One figure of a result, not yet drawn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from matplotlib.figure import Figure

from fereliab.report.diagram_plot import diagram_figure
from fereliab.results.diagram import Diagram


@dataclass(frozen=True)
class Chart:
    name: str
    topic: str
    """The part of the page that it stands in."""
    title: str
    draw: Callable[[], Figure]
    caption: str = ""
    notes: Sequence[str] = ()
    is_in_page: bool = True
    """Not if the page has its figures already."""

    @classmethod
    def of(cls, diagram: Diagram, topic: str, notes: Sequence[str] = ()) -> "Chart":
        draw = partial(diagram_figure, diagram)
        return cls(diagram.name, topic, diagram.title, draw, diagram.caption, notes)
