"""One module for each format of mesh file."""
