"""The mesh in Nastran bulk data."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from fereliab.arrays import Indices
from fereliab.errors import InputError, warn
from fereliab.mesh.build import ElementTable
from fereliab.mesh.contents import MAX_NODES, RawMesh
from fereliab.mesh.core import Mesh
from fereliab.mesh.edit import inside_out, turned_over
from fereliab.mesh.formats.bulk import Card, cards
from fereliab.mesh.formats.coordinates import (
    CoordinateSystem,
    Definition,
    resolve_systems,
    to_basic,
)
from fereliab.mesh.geometry import element_volumes, enclosed_volume

NASTRAN_SOLIDS = {
    ("CTETRA", 4): ("tetra", [*range(4)]),
    ("CTETRA", 10): ("tetra10", [*range(10)]),
    ("CHEXA", 8): ("hexahedron", [*range(8)]),
    ("CHEXA", 20): ("hexahedron20", [*range(12), *range(16, 20), *range(12, 16)]),
    ("CPENTA", 6): ("wedge", [*range(6)]),
    ("CPENTA", 15): ("wedge15", [*range(9), *range(12, 15), *range(9, 12)]),
    ("CPYRAM", 5): ("pyramid", [*range(5)]),
    ("CPYRAM", 13): ("pyramid13", [*range(13)]),
}
"""By card and number of nodes: the type, and where Nastran keeps each of its nodes."""

_OTHER_CELLS = {
    **dict.fromkeys(["CTRIA3", "CTRIAR", "CPLSTS3"], ("triangle", 3)),
    **dict.fromkeys(["CQUAD4", "CQUADR", "CPLSTS4"], ("quad", 4)),
    **dict.fromkeys(["CTRIA6", "CPLSTS6"], ("triangle6", 6)),
    **dict.fromkeys(["CQUAD8", "CPLSTS8"], ("quad8", 8)),
    "CQUAD9": ("quad9", 9),
    **dict.fromkeys(["CBAR", "CBEAM", "CROD"], ("line", 2)),
}
_SOLID_CARDS = {name for name, _ in NASTRAN_SOLIDS}
_ALIASES = {"CPYRA": "CPYRAM"}
# Beside coordinate systems and the like, every card that begins with C is an element.
_NOT_ELEMENTS = ("CORD", "CLOAD", "CSET", "CSUP", "CONV", "CREEP", "CAMPBLL", "CYAX", "CYJOIN")
_RIGID = ("RBE", "RBAR", "RROD", "RTRPLT", "RSPLINE", "RSSCON", "RJOINT")
_SECTIONS = ("PSHELL", "PCOMP", "PBAR", "PBEAM", "PROD", "PLPLANE", "PPLANE")
_JOINTS = ("MPC", "BCTSET", "BGSET", "BCTABLE", "BCONECT")


def read_nastran(path: Path) -> Mesh:
    """With the element sets PROPERTY_n, the node sets SPC_n, and SET_n from SET1 and SET3."""
    deck = list(cards(path))
    contents = RawMesh()
    _add_nodes(deck, contents)
    _add_elements(deck, contents)
    for card in deck:
        _add_set(card, contents)
    if joints := sorted({card.name for card in deck if card.name in _JOINTS}):
        warn(
            f"{path.name}: {', '.join(joints)} is ignored. Parts join only where they share nodes."
        )
    return _either_handedness(contents.mesh())


def coordinate_systems(deck: Iterable[Card]) -> dict[int, CoordinateSystem]:
    """The systems of the CORD1 and CORD2 cards."""
    deck = list(deck)
    grids = {card.integer(0): card for card in deck if card.name == "GRID"}
    default = _default_system(deck)
    definitions: dict[int, Definition] = {}
    for card in deck:
        if card.name in ("CORD2R", "CORD2C", "CORD2S"):
            points = [(card.integer(1, 0), _position(card, at)) for at in (2, 5, 8)]
            definitions[card.integer(0)] = card.name[-1], points
        elif card.name in ("CORD1R", "CORD1C", "CORD1S"):
            for start in (0, 4) if card.text(4) else (0,):
                nodes = [card.integer(start + i) for i in (1, 2, 3)]
                if missing := set(nodes) - grids.keys():
                    raise InputError(f"{card.place}: node {min(missing)} is not defined")
                points = [(grids[n].integer(1, default), _position(grids[n], 2)) for n in nodes]
                definitions[card.integer(start)] = card.name[-1], points
    return resolve_systems(definitions)


def _default_system(deck: Sequence[Card]) -> int:
    return next((card.integer(1, 0) for card in deck if card.name == "GRDSET"), 0)


def _position(card: Card, start: int) -> list[float]:
    return [card.real(start), card.real(start + 1), card.real(start + 2)]


def _add_nodes(deck: Sequence[Card], contents: RawMesh) -> None:
    grids, default = [card for card in deck if card.name == "GRID"], _default_system(deck)
    systems = np.array([card.integer(1, default) for card in grids], dtype=int)
    points = np.array([_position(card, 2) for card in grids]).reshape(-1, 3)
    ids = np.array([card.integer(0) for card in grids], dtype=int)
    contents.add_nodes(ids, to_basic(coordinate_systems(deck), systems, points))


def _add_elements(deck: Sequence[Card], contents: RawMesh) -> None:
    rows, foreign = defaultdict(list), defaultdict(list)
    for card in deck:
        name = _ALIASES.get(card.name, card.name)
        if name in _SOLID_CARDS or name in _OTHER_CELLS:
            cell_type, nodes = _cell(card, name)
            rows[cell_type].append([card.integer(0), card.integer(1, card.integer(0)), *nodes])
        elif name.startswith(("C", *_RIGID)) and not name.startswith(_NOT_ELEMENTS):
            foreign[name].append(card.integer(0, 0))
    sections = [card.integer(0) for card in deck if card.name.startswith(_SECTIONS)]
    for cell_type, table in rows.items():
        ids, properties, nodes_used = np.hsplit(np.array(table), [1, 2])
        contents.tables.append(ElementTable(cell_type, ids[:, 0], nodes_used))
        contents.structural.append(ids[np.isin(properties, sections)])
        for number in np.unique(properties):
            contents.element_sets[f"PROPERTY_{number}"].append(ids[properties == number])
    contents.foreign.update({name: [np.array(ids)] for name, ids in foreign.items()})


def _cell(card: Card, name: str) -> tuple[str, list[int]]:
    if name in _OTHER_CELLS:
        cell_type, size = _OTHER_CELLS[name]
        return cell_type, [card.integer(2 + i) for i in range(size)]
    nodes = [card.integer(i, 0) for i in range(2, len(card.fields))]
    while nodes and not nodes[-1]:
        nodes.pop()
    if (name, len(nodes)) not in NASTRAN_SOLIDS or 0 in nodes:
        raise InputError(
            f"{card.place}: element {card.text(0)} must have all of its corner nodes, "
            "and all of its midside nodes or none"
        )
    cell_type, order = NASTRAN_SOLIDS[name, len(nodes)]
    return cell_type, [nodes[i] for i in order]


def _add_set(card: Card, contents: RawMesh) -> None:
    name, first = card.name, card.text(0)
    if name == "SPC":
        nodes = [card.integer(i) for i in (1, 4) if card.text(i)]
        contents.node_sets[f"SPC_{first}"].append(np.array(nodes))
    elif name == "SPC1":
        contents.node_sets[f"SPC_{first}"].extend(_members(card, 2))
    elif name == "SET1" or (name == "SET3" and card.text(1) == "GRID"):
        contents.node_sets[f"SET_{first}"].extend(_members(card, 1 if name == "SET1" else 2))
    elif name == "SET3" and card.text(1) == "ELEM":
        contents.element_sets[f"SET_{first}"].extend(_members(card, 2))


def _members(card: Card, start: int) -> Iterator[Indices]:
    filled = [i for i in range(start, len(card.fields)) if card.text(i) not in ("", "SKIN")]
    yield np.array([card.integer(i) for i in filled if card.text(i) != "THRU"], dtype=int)
    for before, middle, after in zip(filled, filled[1:], filled[2:], strict=False):
        if card.text(middle) == "THRU":
            if card.integer(after) - card.integer(before) > MAX_NODES:
                raise InputError(f"{card.place}: a range is over the limit of {MAX_NODES:,} ids")
            yield np.arange(card.integer(before), card.integer(after))


def _either_handedness(mesh: Mesh) -> Mesh:
    """Nastran lets each element turn either way. One that overlaps others stays at fault."""
    inverted = inside_out(mesh)
    if not inverted.any():
        return mesh
    mended = turned_over(mesh, inverted)
    volumes = element_volumes(mended)
    overlap = abs(volumes.sum() - enclosed_volume(mended))
    return mended if overlap < volumes[inverted].min() else mesh
