"""A finished result as a page, pictures and a 3-D view."""
