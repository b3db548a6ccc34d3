"""A mesh and its nodal fields as a VTK XML file, without the cost of importing VTK."""

import base64
import zlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import get_args
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError
from fereliab.mesh.core import Idealisation, Mesh
from fereliab.mesh.vtk_cells import from_vtk_cells, to_vtk_cells

_FORMAT = 1
_KINDS = {"f": "Float", "i": "Int", "u": "UInt"}
_IDEALISATIONS = get_args(Idealisation)
_HEADER = np.dtype("<u8")
_ENCODED_HEADER = 44
"""The length in base 64 of the four counts before one compressed block."""


def write_vtu(path: Path, mesh: Mesh, point_data: Mapping[str, Array]) -> None:
    """Write a file that ParaView opens. The user's ids go in ``node_id`` and ``element_id``."""
    types, offsets, connectivity = to_vtk_cells(mesh)
    root = Element("VTKFile", type="UnstructuredGrid", version="1.0", byte_order="LittleEndian")
    root.attrib |= {"header_type": "UInt64", "compressor": "vtkZLibDataCompressor"}
    grid = SubElement(root, "UnstructuredGrid")
    idealisation = _IDEALISATIONS.index(mesh.idealisation)
    fields = {"fereliab_format": np.array([_FORMAT]), "idealisation": np.array([idealisation])}
    _add(grid, "FieldData", fields)
    piece = SubElement(
        grid, "Piece", NumberOfPoints=str(len(mesh.points)), NumberOfCells=str(len(types))
    )
    _add(piece, "Points", {"Points": mesh.points})
    _add(piece, "Cells", {"connectivity": connectivity, "offsets": offsets[1:], "types": types})
    _add(piece, "PointData", {**point_data, "node_id": mesh.node_ids})
    _add(piece, "CellData", {"element_id": mesh.element_ids if mesh.cells else None})
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def read_vtu(path: Path) -> tuple[Mesh, dict[str, Array]]:
    """Read back what :func:`write_vtu` wrote."""
    try:
        root = ElementTree.parse(path).getroot()
        fields = _arrays(root, "FieldData")
        if fields["fereliab_format"][0] != _FORMAT:
            raise ValueError("unknown format")
        cells, point_data = _arrays(root, "Cells"), _arrays(root, "PointData")
        offsets = np.concatenate([[0], cells["offsets"]])
        points = _arrays(root, "Points")["Points"]
        mesh, order = from_vtk_cells(points, cells["types"], offsets, cells["connectivity"])
        element_ids = _arrays(root, "CellData").get("element_id")
        return replace(
            mesh,
            node_ids=point_data.pop("node_id", None),
            element_ids=None if element_ids is None else element_ids[order],
            idealisation=_IDEALISATIONS[fields["idealisation"][0]],
        ), point_data
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except (ElementTree.ParseError, LookupError, TypeError, ValueError, zlib.error) as error:
        raise InputError(
            f"{path}: is damaged, or of another release of fereliab. Run the case again."
        ) from error


def _add(parent: Element, tag: str, arrays: Mapping[str, Array | None]) -> None:
    group = SubElement(parent, tag)
    for name, array in arrays.items():
        if array is None:
            continue
        array = array.astype(np.uint8 if array.dtype == bool else array.dtype.newbyteorder("<"))
        kind = f"{_KINDS[array.dtype.kind]}{8 * array.itemsize}"
        entry = SubElement(group, "DataArray", type=kind, Name=name, format="binary")
        entry.set("NumberOfTuples", str(len(array)))
        if array.ndim > 1:
            entry.set("NumberOfComponents", str(array.shape[1]))
        packed = zlib.compress(array.tobytes(), 1)
        header = np.array([1, array.nbytes, array.nbytes, len(packed)], dtype=_HEADER)
        entry.text = (base64.b64encode(header.tobytes()) + base64.b64encode(packed)).decode()


def _arrays(root: Element, tag: str) -> dict[str, Array]:
    arrays = {}
    for entry in root.iterfind(f".//{tag}/DataArray"):
        data = zlib.decompress(base64.b64decode((entry.text or "")[_ENCODED_HEADER:]))
        array = np.frombuffer(data, np.dtype(entry.attrib["type"].lower()).newbyteorder("<")).copy()
        components = entry.get("NumberOfComponents")
        arrays[entry.attrib["Name"]] = array.reshape(-1, int(components)) if components else array
    return arrays
