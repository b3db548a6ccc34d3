"""Setting the cards of a page in two columns that end together. Heights are guessed, in lines."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from markupsafe import Markup

from fereliab.results.layout import SummaryTable

_LETTERS = 84
"""In a line of one column."""
_FRAME, _WIDTH, _VIEW = 3.3, 29.0, 23.0
_MOST_TRIED = 10
_WIDE_FIGURE_WASTES = 13


@dataclass(frozen=True)
class Panel:
    """A figure of the page: a chart, a 3-D view, or the reason why there is none."""

    name: str
    topic: str
    title: str
    svg: Markup | None = None
    view: dict[str, Any] | None = None
    failure: str = ""
    caption: str = ""
    notes: Sequence[str] = field(default_factory=list)


Card = Panel | SummaryTable


def pack(cards: Sequence[Card]) -> list[list[list[Card]]]:
    """Rows of one or two columns. Wide tables lead, and a card without a match ends it alone."""
    wide = [card for card in cards if isinstance(card, SummaryTable) and _is_wide(card)]
    others = [card for card in cards if not any(card is one for one in wide)]
    rows: list[list[list[Card]]] = [[[card]] for card in wide]
    if len(others) < 2:
        return rows + [[others]] * len(others)
    if len(others) == 2 and _halves(others)[0] > _WIDE_FIGURE_WASTES + 5:
        return rows + [[[card]] for card in sorted(others, key=_height)]
    choices = [(*_halves(others), list[Card]())]
    for alone in others[1:][-3:] if len(others) > 2 else []:
        gap, halves = _halves([card for card in others if card is not alone])
        choices.append(
            (gap + (_WIDE_FIGURE_WASTES if isinstance(alone, Panel) else 5), halves, [alone])
        )
    _, halves, last = min(choices, key=lambda choice: choice[0])
    return [*rows, halves, *[[last]] * len(last)]


def _halves(cards: Sequence[Card]) -> tuple[float, list[list[Card]]]:
    """The gap under the shorter column, and the two. Figures alternate where that costs little."""
    heights, fixed = list(map(_height, cards)), max(len(cards) - _MOST_TRIED, 1)

    def gap(sides: Sequence[int]) -> float:
        return abs(sum(h if side else -h for h, side in zip(heights, sides, strict=True)))

    start = [number % 2 for number in range(fixed)]
    tried = ([*start, *rest] for rest in product((0, 1), repeat=len(cards) - fixed))
    best = min(tried, key=lambda s: gap(s) + sum(side != k % 2 for k, side in enumerate(s)) / 2)
    return gap(best), [
        [c for c, side in zip(cards, best, strict=True) if side == k] for k in (0, 1)
    ]


def _widths(table: SummaryTable) -> list[int]:
    rows = [*table.rows, *[table.headers] * bool(table.headers)]
    return [max(map(len, column)) + 3 for column in zip(*rows, strict=False)]


def _is_wide(table: SummaryTable) -> bool:
    return len(widths := _widths(table)) > 3 and sum(widths) > _LETTERS


def _height(card: Card) -> float:
    def lines(text: str) -> int:
        return math.ceil(len(text) / _LETTERS)

    if isinstance(card, SummaryTable):
        rows = sum(0.3 + max(lines("   ".join(row)), 1) for row in [*card.rows, card.headers])
        return _FRAME + rows + lines(card.caption)
    size = re.search(r'viewBox="0 0 ([\d.]+) ([\d.]+)"', card.svg or "")
    picture = _WIDTH * float(size[2]) / float(size[1]) if size else _VIEW * bool(card.view)
    return _FRAME + picture + sum(map(lines, [card.caption, card.failure, *card.notes]))
