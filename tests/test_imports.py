"""The shape of the package: no circles of imports, and one meaning for the name of a class."""

import ast
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

PACKAGE = Path(__file__).parents[1] / "fereliab"


def syntax_of(package):
    """Each module's name, with that of its package and all the nodes of its syntax tree."""
    for path in sorted(package.rglob("*.py")):
        *folders, stem = path.relative_to(package.parent).with_suffix("").parts
        name = ".".join([*folders, stem]).removesuffix(".__init__")
        yield name, folders, list(ast.walk(ast.parse(path.read_bytes())))


def imported(node, folders, modules):
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        above = folders[: len(folders) + 1 - node.level] if node.level else []
        origin = ".".join(filter(None, [*above, node.module]))
        for alias in node.names:
            yield inner if (inner := f"{origin}.{alias.name}") in modules else origin


def circles(package):
    """The groups of modules that import each other, wherever in a file the import stands."""
    modules = {name: rest for name, *rest in syntax_of(package)}
    imports = [
        {name for node in nodes for name in imported(node, folders, modules)}
        for folders, nodes in modules.values()
    ]
    graph = np.array([[name in names for name in modules] for names in imports])
    groups = defaultdict(list)
    _, labels = connected_components(graph, connection="strong")
    for name, label in zip(modules, labels, strict=True):
        groups[label].append(name)
    return [group for group in groups.values() if len(group) > 1]


@pytest.mark.parametrize(
    ("closing", "found"),
    [
        ("import os", []),
        ("import tiny.a", [["tiny.a", "tiny.b", "tiny.c"]]),
        ("def late():\n    from tiny import b", [["tiny.b", "tiny.c"]]),
        ("if TYPE_CHECKING:\n    from .b import B", [["tiny.b", "tiny.c"]]),
        ("from tiny import A", [["tiny", "tiny.a", "tiny.b", "tiny.c"]]),
    ],
)
def test_a_circle_is_found(tmp_path, closing, found):
    texts = {"__init__": "from .a import A", "a": "from tiny.b import B", "b": "from . import c"}
    (package := tmp_path / "tiny").mkdir()
    for name, text in (texts | {"c": closing}).items():
        (package / f"{name}.py").write_text(text, encoding="utf-8")
    assert circles(package) == found


def test_no_modules_import_each_other():
    found = [", ".join(group) for group in circles(PACKAGE)]
    assert not found, "\n".join(found)


def test_no_class_name_is_defined_twice():
    homes = defaultdict(list)
    for module, _, nodes in syntax_of(PACKAGE):
        for node in nodes:
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(module)
    clashes = [f"{name}: {', '.join(found)}" for name, found in homes.items() if len(found) > 1]
    assert not clashes, "\n".join(sorted(clashes))
