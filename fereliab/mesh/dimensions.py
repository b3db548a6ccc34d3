"""What the built-in shapes share."""

from fereliab.errors import InputError


class DimensionError(InputError):
    """Dimensions that make no part. ``key`` names the one to change."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key, self.problem = key, problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}"
