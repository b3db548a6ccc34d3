"""The hot spots of another mesh in the places of the nominal ones, as a surrogate needs them."""

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.assessment.damage import Damage
from fereliab.assessment.loading import Loading, select
from fereliab.assessment.source import Nominal


def severities(found: Nominal, damage: Damage) -> dict[str, Array]:
    """Of the spots, by method. Without a life model it is their stress."""
    if not damage.modes:
        stresses = [spot["equivalent_stress"] for spot in found.hot_spots]
        return {name: np.array([one[name] for one in stresses]) for name in found.loading}
    return {name: damage.fitted_to(one).severity(one) for name, one in found.loading.items()}


def nearest(found: Nominal, places: Array) -> tuple[Indices, Array]:
    """The spot that lies nearest to each place, and all distances as (places, spots)."""
    own = np.array([spot["position"] for spot in found.hot_spots])
    distances = np.linalg.norm(places[:, None] - own, axis=2)
    return distances.argmin(axis=1), distances


def matched(found: Nominal, places: Array, damage: Damage) -> tuple[Loading, dict[str, Indices]]:
    """The loading at the places, and which spots gave it. Each method's worst is always one."""
    order, distances = nearest(found, places)
    orders = {}
    for method, severity in severities(found, damage).items():
        orders[method] = order.copy()
        if severity[order].max() < severity.max():
            orders[method][distances[:, severity.argmax()].argmin()] = severity.argmax()
    return {name: select(one, orders[name]) for name, one in found.loading.items()}, orders
