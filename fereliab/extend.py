"""What another package needs to add a life model, a stress source or a reader."""

from fereliab.assessment.loading import Loading
from fereliab.assessment.source import Nominal, StressSource
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.case.life import LifeSection
from fereliab.case.schema import InputFile, Number, Section, substitute
from fereliab.case.source import SourceSections
from fereliab.fatigue.cycles import Cycles, LifeModel, miner_life
from fereliab.fatigue.steps import step
from fereliab.mesh.core import Mesh
from fereliab.readers.model import Elements, ElementValues, Model, NodeValues, make_model
from fereliab.readers.protocol import Contents, Frame, Reader
from fereliab.sources.field import FieldSections

__all__ = [
    "Contents",
    "Cycles",
    "ElementValues",
    "Elements",
    "FieldSections",
    "Frame",
    "InputFile",
    "LifeModel",
    "LifeSection",
    "Loading",
    "Mesh",
    "Model",
    "NodeValues",
    "Nominal",
    "Number",
    "Reader",
    "Section",
    "SourceSections",
    "StressSource",
    "UnitStresses",
    "make_model",
    "miner_life",
    "step",
    "substitute",
]
