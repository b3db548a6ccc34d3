"""From stress cycles to life, and fitting those laws to tests."""
