"""The part in three dimensions: in the page, as a picture, and in a pyvista window."""
