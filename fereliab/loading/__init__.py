"""How unit load cases vary in one repeat of the loading."""

from fereliab.loading.blocks import Blocks
from fereliab.loading.history import History, LoadPath

Load = Blocks | History
"""A cycle, blocks, a harmonic and a counted spectrum are all ``Blocks``."""

__all__ = ["Blocks", "History", "Load", "LoadPath"]
