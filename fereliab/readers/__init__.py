"""Stress fields from other programs' result files."""
