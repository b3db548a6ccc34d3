"""What all tables of a load history share."""

import numpy as np

from fereliab.arrays import Array
from fereliab.tables import Table


def read_hours(table: Table) -> Array | None:
    """The ``time`` column, if there is one."""
    if not table.has("time"):
        return None
    hours = table.numbers("time", "time")
    table.require("time", np.diff(hours, prepend=hours[0]) >= 0, "is earlier than the row before")
    table.require(
        "time", np.full(len(hours), hours[-1] > hours[0]), "starts a history of no length"
    )
    return hours
