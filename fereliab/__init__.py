"""Finite-element-coupled structural reliability."""
