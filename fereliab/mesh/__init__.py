"""The neutral mesh, the built-in shapes and mesh files."""
