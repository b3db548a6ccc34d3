"""A case: its schema, and reading and checking it."""
