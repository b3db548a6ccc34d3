"""What another package needs to add a life model, a stress source or a reader."""

from fereliab.case.life import LifeSection
from fereliab.case.schema import InputFile, Number, Section, substitute
from fereliab.case.source import Loading, Nominal, SourceSections, StressSource
from fereliab.fatigue.cycles import Cycles, LifeModel, miner_life
from fereliab.readers.model import Elements, ElementValues, Model, NodeValues, make_model
from fereliab.readers.protocol import Contents, Frame, Reader

__all__ = [
    "Contents",
    "Cycles",
    "ElementValues",
    "Elements",
    "Frame",
    "InputFile",
    "LifeModel",
    "LifeSection",
    "Loading",
    "Model",
    "NodeValues",
    "Nominal",
    "Number",
    "Reader",
    "Section",
    "SourceSections",
    "StressSource",
    "make_model",
    "miner_life",
    "substitute",
]
