"""Whether a stress is believable for its material, which a wrong unit seldom is."""

from fereliab.errors import warn

# Elastic notch stresses may well exceed the strength, but not by this much.
ABOVE_STRENGTH, _BELOW_STRENGTH = 5.0, 2e-3
_LARGEST_STRAIN, _SMALLEST_STRAIN = 0.05, 2e-6
_ABOVE_ANY_METAL, _BELOW_ANY_LOAD = 2e4, 1.0


def check_against_strength(
    peak: float, ultimate_strength: float | None, youngs_modulus: float | None = None
) -> None:
    """Warn if the worst stress is absurd beside the strength, the modulus or, failing both, all."""
    if ultimate_strength is not None:
        low, high = _BELOW_STRENGTH * ultimate_strength, ABOVE_STRENGTH * ultimate_strength
        beside = f"the ultimate strength of {ultimate_strength:.4g} MPa"
    elif youngs_modulus is not None:
        low, high = _SMALLEST_STRAIN * youngs_modulus, _LARGEST_STRAIN * youngs_modulus
        beside = f"Young's modulus of {youngs_modulus:.6g} MPa"
    else:
        low, high, beside = _BELOW_ANY_LOAD, _ABOVE_ANY_METAL, "the strength of any metal"
    if peak and not low <= abs(peak) <= high:
        side = "high" if abs(peak) > high else "low"
        warn(
            f"The largest stress of {peak:.4g} MPa is absurdly {side} beside {beside}. "
            "Check the stress unit, the length unit and the loads."
        )
