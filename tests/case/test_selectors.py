from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from fereliab.case.selectors import Selector, select_faces, select_nodes
from fereliab.errors import InputError
from fereliab.mesh.structured import box_mesh

BOX = box_mesh("hexahedron", (4, 2, 2), (4, 2, 2))


@pytest.mark.parametrize(
    ("table", "count"),
    [
        ({"set": "xmin"}, 9),
        ({"x": 4}, 9),
        ({"x": "0.004 m", "z": [1, 0]}, 6),
        ({"set": "YMAX", "x": [1, 2]}, 6),
        ({"radius": 1}, 6),
        ({"radius": [0, 1], "axis": [2, 0, 0], "origin": [0, 1, 1]}, 25),
        ({"point": [0, 0, 0], "normal": [1, -1, 0]}, 9),
        ({"point": [2, 1, 1], "within": 1}, 7),
        ({"point": [2.2, 1, 0.9]}, 1),
        ({"x": 0.9, "tolerance": 0.2}, 9),
    ],
)
def test_conditions_select_their_nodes(table, count):
    assert len(select_nodes(BOX, Selector(**table), "on")) == count


def test_nodes_go_by_the_users_numbers():
    numbered = replace(BOX, node_ids=10 * np.arange(1, 46))
    assert select_nodes(numbered, Selector(nodes=[30, 10]), "on").tolist() == [0, 2]


def test_faces_of_a_set_and_of_a_plane_agree():
    by_name, by_place = select_faces(BOX, "XMAX", "on"), select_faces(BOX, Selector(x=4), "on")
    assert by_name.shape == (4, 2)
    assert by_name.tolist() == by_place.tolist()


@pytest.mark.parametrize(
    ("select", "table", "message"),
    [
        (select_nodes, {"set": "XMINN"}, "supports.1.on: .*Did you mean 'XMIN'"),
        (select_nodes, {"x": 40}, "supports.1.on: selects no node. .*x = 0 to 4"),
        (select_nodes, {"point": [40, 0, 0]}, "36 mm off the model"),
        (select_nodes, {"nodes": [99]}, "no node 99"),
        (select_faces, {"x": 2}, "no whole face"),
    ],
)
def test_a_selection_that_misses_names_its_key(select, table, message):
    with pytest.raises(InputError, match=message):
        select(BOX, Selector(**table), "supports.1.on")


@pytest.mark.parametrize("table", [{}, {"normal": [1, 0, 0]}, {"x": 0, "axis": [0, 0, 1]}])
def test_an_incomplete_selector_is_refused(table):
    with pytest.raises(ValidationError):
        Selector(**table)
