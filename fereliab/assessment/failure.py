"""Failure rules: from the lives at the spots, in each failure mode, to the life of the part."""

from typing import Protocol

from fereliab.arrays import Array


class FailureRule(Protocol):
    """Both methods take lives whose last axes are (spots, modes)."""

    def part_life(self, lives: Array) -> Array:
        """The life of the part, without those two axes."""

    def series_lives(self, lives: Array) -> Array:
        """On one last axis, smooth lives whose least is the part's: a limit state for each."""


class FirstFailure:
    """The part fails with its first spot, in its first mode."""

    def part_life(self, lives: Array) -> Array:
        return lives.min(axis=(-2, -1))

    def series_lives(self, lives: Array) -> Array:
        return lives.reshape(*lives.shape[:-2], -1)
