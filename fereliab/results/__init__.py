"""A finished run: its data, its summary and its files."""
