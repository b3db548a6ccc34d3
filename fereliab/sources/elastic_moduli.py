"""The elastic moduli that a frame's stress and total strain show, although it may have yielded."""

from dataclasses import replace

import numpy as np

from fereliab.arrays import Array, Mask
from fereliab.stress.field import StressField
from fereliab.stress.invariants import von_mises

_UNIT = np.array([1.0, 1, 1, 0, 0, 0])
_SAME, _ROUNDED, _ASKEW, _ROUGH, _FAR_SOFTER = 0.02, 0.07, 0.1, 0.25, 1.5
SOFTER = 0.05
"""The share of the largest elastic strain beyond which an excess counts."""
_LOWEST_POISSON, _USUAL_POISSON, _HIGHEST_POISSON = -0.01, 0.3, 0.37


def deviator(tensor: Array) -> Array:
    return np.asarray(tensor - (tensor @ _UNIT)[:, None] / 3 * _UNIT)


def bulk_modulus(frame: StressField) -> float | None:
    """If all nodes have the same, as in one unheated material. Yielding leaves it as it is."""
    if frame.strain is None or not (frame.strain[:, 2].any() or frame.tensor[:, 2].any()):
        return None  # a plane model has one of the two, unless the export has dropped it
    pressure, swelling = frame.tensor @ _UNIT, frame.strain @ _UNIT
    if not swelling.any():
        return None
    bulk = float(pressure @ swelling / (swelling @ swelling) / 3)
    misfit = np.abs(pressure - 3 * bulk * swelling).max()
    return bulk if bulk > 0 and misfit <= _SAME * von_mises(frame.tensor).max() else None


def expected_shear(bulk: float | None, youngs_modulus: float | None) -> float | None:
    """From both moduli, or from one with a usual Poisson's ratio."""
    if youngs_modulus is None:
        return bulk and 1.5 * bulk * (1 - 2 * _USUAL_POISSON) / (1 + _USUAL_POISSON)
    ratio = 0.5 - youngs_modulus / (6 * bulk) if bulk else 0
    is_likely = 0.2 < ratio < 0.45  # heat falsifies the bulk modulus of a uniform state
    return youngs_modulus / (2 + 2 * (ratio if is_likely else _USUAL_POISSON))


def is_near(shear: float, expected: float | None) -> bool:
    """As near as a modulus that is stated only roughly."""
    return expected is None or abs(shear / expected - 1) < _ROUGH


def secant_shear(frame: StressField, among: Mask | bool = True) -> Array:
    """Of each loaded node, from the least stressed on."""
    assert frame.strain is not None
    stress, strain = von_mises(frame.tensor), von_mises(frame.strain)
    rows = np.flatnonzero(among & (stress > 0.05 * stress.max()) & (strain > 0))
    rows = rows[np.argsort(stress[rows])]
    return np.asarray(stress[rows] / strain[rows] / 2)


def is_uniform(frame: StressField) -> bool:
    stress = von_mises(frame.tensor)
    return bool(stress.min() >= 0.9 * stress.max())


def is_in_proportion(frame: StressField) -> bool:
    """Whether the strain's size goes as that of the stress, which large rotations do not alter."""
    assert frame.strain is not None
    if not len(moduli := secant_shear(frame)):
        return False
    elastic = von_mises(frame.tensor) / (2 * np.median(moduli))
    return bool(np.abs(von_mises(frame.strain) - elastic).max() <= SOFTER * elastic.max())


def is_linear(frame: StressField) -> bool:
    """Whether one elastic law suits all nodes: an anisotropic one, or one in rotated axes."""
    assert frame.strain is not None
    if is_in_proportion(frame):
        return True
    strain = deviator(frame.strain)
    misfit = frame.tensor @ np.linalg.lstsq(frame.tensor, strain, rcond=1e-4)[0] - strain
    return bool(np.abs(misfit).max() <= _SAME * np.abs(strain).max())


def looks_yielded(frame: StressField, youngs_modulus: float | None) -> bool:
    """Whether some material is in places far softer than elsewhere, or than is stated."""
    assert frame.strain is not None
    parts, stated = [frame], expected_shear(None, youngs_modulus)
    if has_several_materials(frame):
        assert frame.materials is not None
        rows = [one for block in frame.mesh.cells.values() for one in block]
        owners = np.repeat(frame.materials, list(map(len, rows)))
        nodes, stated = np.concatenate(rows), None
        inside = (np.setdiff1d(nodes, nodes[owners != one]) for one in np.unique(owners))
        parts = [replace(frame, tensor=frame.tensor[n], strain=frame.strain[n]) for n in inside]
    return any(
        len(part.tensor)
        and len(moduli := secant_shear(part))
        and _FAR_SOFTER * moduli.min() < (stated or np.quantile(moduli, 0.9))
        and (is_uniform(part) or not is_linear(part))
        for part in parts
    )


def has_several_materials(frame: StressField) -> bool:
    return frame.materials is not None and bool(np.ptp(frame.materials))


def obeys(frame: StressField, shear: float, rows: Mask, tolerance: float = _SAME) -> bool:
    """Whether nearly all these nodes follow Hooke's law with this modulus."""
    assert frame.strain is not None
    stress = von_mises(frame.tensor)
    rows = rows & (stress > 0.05 * stress.max())
    misfit = von_mises(frame.tensor[rows] - 2 * shear * frame.strain[rows]) / stress[rows]
    return bool(rows.any() and np.quantile(misfit, 0.9) <= tolerance)


def shear_modulus(frame: StressField, bulk: float, youngs_modulus: float | None) -> float | None:
    """Of one material, where no plastic strain says which nodes are elastic. None if the frame
    is elastic but not isotropic."""
    stress, expected = von_mises(frame.tensor), expected_shear(bulk, youngs_modulus)
    if not len(moduli := secant_shear(frame)):
        return None
    low, shear, high = np.quantile(moduli[: len(moduli) * 3 // 10 + 1], [0.1, 0.5, 0.9]).tolist()
    least = stress <= np.quantile(stress[stress > 0.05 * stress.max()], 0.3)
    is_isotropic = high - low <= _SAME * shear and obeys(frame, shear, least, _ASKEW)
    poisson = (3 * bulk - 2 * shear) / (6 * bulk + 2 * shear)
    is_usual = is_isotropic and _LOWEST_POISSON < poisson < _HIGHEST_POISSON
    if not is_uniform(frame):
        if is_linear(frame):
            return shear if is_isotropic else None
        if not is_isotropic and expected and moduli.min() > (1 - _ROUGH) * expected:
            return None
        is_elastic = is_isotropic and is_near(shear, expected) if youngs_modulus else is_usual
        return shear if is_elastic else expected
    # All nodes may have yielded alike.
    if youngs_modulus is None:
        return shear if is_usual else expected
    assert expected is not None
    stated = expected, youngs_modulus / (2 + 2 * _USUAL_POISSON)
    is_as_stated = any(abs(shear / one - 1) < _ROUNDED for one in stated)
    is_stiffer = shear > expected and poisson > _LOWEST_POISSON
    return shear if is_isotropic and (is_as_stated or is_stiffer) else expected
