"""The ``view`` command."""


def view() -> None:
    """Explore a result in 3-D."""
    raise NotImplementedError
