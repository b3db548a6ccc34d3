"""The ``[load]`` section: one language for how the stress of any source varies."""

from fereliab.case.load.cycle import CycleSection
from fereliab.case.load.section import LoadSection

__all__ = ["CycleSection", "LoadSection"]
