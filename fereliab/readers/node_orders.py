"""Node orders that several formats share, as the file's column for each neutral node."""

VERTICAL_EDGES_FIRST = {
    "hexahedron20": [*range(12), *range(16, 20), *range(12, 16)],
    "wedge15": [*range(9), *range(12, 15), *range(9, 12)],
}
"""CalculiX and Exodus give the vertical edges' midside nodes before the top ones."""
