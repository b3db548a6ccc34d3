"""Hot spots that are copies of each other."""

from collections.abc import Sequence

import numpy as np

from fereliab.results.layout import Data


def alike_spots(spots: Sequence[Data]) -> list[list[int]]:
    """The spots' numbers, from 1, with those together that differ only as symmetric copies do."""

    def is_alike(first: Data, second: Data) -> bool:
        stress = abs(first["peak_stress"])
        for key in ("equivalent_stress", "amplitude", "mean", "life"):
            one, other = (np.array([*s.get(key, {}).values()], float) for s in (first, second))
            if not np.allclose(
                one, other, *((0.01, 0) if key == "life" else (1e-3, 1e-4 * stress))
            ):
                return False
        return first.get("singular") == second.get("singular")

    groups: list[list[int]] = []
    for number, spot in enumerate(spots, 1):
        if group := next((one for one in groups if is_alike(spots[one[0] - 1], spot)), None):
            group.append(number)
        else:
            groups.append([number])
    return groups
