"""The labels and arrows of a picture. No label covers another, or what another points at."""

import textwrap
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fereliab.arrays import Array
from fereliab.report.style import INK, RED
from fereliab.report.view3d.views import View

_TURNS = np.exp(1j * np.pi / 12 * np.array(sorted(range(-11, 13), key=abs)))
_RINGS = np.arange(0.8, 14, 0.6)
_MOST_LINES = 12


class Label(NamedTuple):
    """Places are complex numbers: to the right and upwards, in the unit of the mesh."""

    text: str
    colour: str
    anchor: complex
    place: complex


def strokes(view: View, camera: Array, head: float) -> Iterator[tuple[Array, str]]:
    """The arrows as lines of complex places. Tension points outwards, compression inwards,
    and what points at the eye is a ring."""
    for arrow in view.arrows:
        centre, reach = _on_screen(np.array([view.spots[0], arrow.reach]), camera)
        if abs(reach) < head:
            yield centre + head * np.exp(2j * np.pi * np.linspace(0, 1, 17)), arrow.colour
            continue
        yield centre + np.array([-reach, reach]), arrow.colour
        barbs = head * np.sign(arrow.stress) * np.array([1 + 0.5j, 0, 1 - 0.5j]) / abs(reach)
        yield from ((centre + end * (1 - barbs), arrow.colour) for end in (reach, -reach))


def labels(view: View, camera: Array, gap: float, room: Array) -> list[Label]:
    """Of the arrows, and of the spots in the ``room``: in brackets if the model hides them."""
    sights = [one.sight for one in view.standpoints] or [None] * len(view.spots)
    spots = _on_screen(view.spots, camera)
    found, shafts = [], []
    for arrow in view.arrows:
        reach = _on_screen(arrow.reach if arrow.reach @ camera[2] > 0 else -arrow.reach, camera)
        shafts += list(spots[0] + reach * np.linspace(-1, 1, 21))
        found.append((arrow.name, arrow.colour, spots[0] + reach, reach, 0.0))
    for number, (spot, sight) in enumerate(zip(spots, sights, strict=True), 1):
        text = str(number) if sight is None or sight.sees(camera[2]) else f"({number})"
        away = spot - spots.mean() + 0.05j * gap
        if room[0].real < spot.real < room[1].real and room[0].imag < spot.imag < room[1].imag:
            found.append((text, RED if number == 1 else INK, spot, away, 1.3))
    if not found:
        return []
    texts, colours, anchors, away, least = zip(*found, strict=True)
    places = free_places(np.array(anchors), np.array(away), np.array(least), gap, room, shafts)
    return [Label(*row) for row in zip(texts, colours, anchors, places, strict=True)]


def remarks(view: View) -> list[str]:
    """What a picture of the first field needs to have said."""
    field, found = view.surface.first, []
    if view.arrows:
        listed = ", ".join(f"{one.name} = {one.stress:.6g}" for one in view.arrows)
        what = "stress amplitudes, without the mean," if view.is_amplitude else "stresses"
        found.append(f"Unaveraged principal {what} in {view.arrows[0].unit}: {listed}.")
    found += [view.misfit] * bool(view.misfit and not view.rest)
    if field.shift is None:
        if any(one.sight and not one.sight.sees(view.camera[2]) for one in view.standpoints):
            found.append("Hot spots in brackets cannot be seen from here.")
        found += ["The part is cut open at hot spot 1."] * (view.surface.lid is not None)
    return [text] if (text := " ".join([field.remark, *found]).strip()) else []


def _on_screen(points: Array, camera: Array) -> Array:
    return np.asarray(points @ (camera[0] + 1j * camera[1]))


def free_places(
    anchors: Array, away: Array, stand_off: Array, gap: float, room: Array, taken: ArrayLike = ()
) -> Array:
    """The middle of a label for each anchor. Places are complex numbers.

    Each label is ``gap`` across. It lies at least ``stand_off`` gaps from its anchor, as nearly as
    can be in the direction ``away``, and within the two corners of the ``room``. It keeps clear
    of the anchors and of other places that are ``taken``.
    """
    places = np.empty(0, dtype=complex)
    low, high = room + gap * (1 + 1j) * np.array([0.5, -0.5])
    taken = np.append(anchors, taken)
    for anchor, direction, least in zip(anchors, away, stand_off, strict=True):
        steps = np.outer(_RINGS[least <= _RINGS], _TURNS).ravel()
        tried = anchor + gap * np.exp(1j * np.angle(direction)) * steps
        free = np.minimum(
            np.abs(tried[:, None] - places).min(axis=1, initial=np.inf),
            np.abs(tried[:, None] - taken).min(axis=1) / 0.75,
        )
        x, y = tried.real, tried.imag
        is_inside = (low.real < x) & (x < high.real) & (low.imag < y) & (y < high.imag)
        places = np.append(places, tried[(np.minimum(free, gap) * is_inside).argmax()])
    return places


def wrapped(text: str, width: float, size: float, lines: int = _MOST_LINES) -> list[str]:
    """Lines that fit a ``width``, in letters of this ``size`` in the same unit."""
    from matplotlib.font_manager import findfont, get_font

    font = get_font(findfont("DejaVu Sans"))
    font.set_size(size, 72)
    widths = {c: font.load_glyph(font.get_char_index(ord(c))).linearHoriAdvance for c in text + "…"}
    for letters in range(int(2.2 * width / size), 8, -2):
        found = textwrap.wrap(text, letters, max_lines=lines, placeholder=" …")
        if all(sum(widths.get(c, 0) for c in line) <= 65536 * width for line in found):
            break
    return found
