"""A prediction beside tests of the part, and its uncertainty budget."""
