"""The built-in stress sources."""
