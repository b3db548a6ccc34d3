"""Read a case, run its samples and keep the result."""
