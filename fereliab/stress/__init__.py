"""Stress fields, their hot spots and the stress averaged around them."""
