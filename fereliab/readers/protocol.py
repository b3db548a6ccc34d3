"""What a reader gives. Averaging, checking and trimming are done once, for all of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple, Protocol, runtime_checkable

from fereliab.readers.model import Model, Quantity
from fereliab.stress.field import FrameKind

Location = Literal["node", "element_node", "element", "gauss_point"]


class Frame(NamedTuple):
    """One step, mode or frequency that has stress."""

    label: str
    time: float | None = None
    """The time, frequency or load factor."""
    kind: FrameKind = "state"
    caveat: str = ""
    """A warning, for a case that takes the frame without naming it."""

    @classmethod
    def at(cls, time: float | None) -> "Frame":
        return cls("the only frame" if time is None else f"time {time:g}", time)


@dataclass(frozen=True)
class Contents:
    """One frame's values, in the file's units and global axes."""

    stress: Quantity
    """Components xx yy zz xy yz xz; complex for a harmonic response.

    Each quantity is one :class:`NodeValues`, or a list of :class:`ElementValues`.
    """
    location: Location = "node"
    """Where the file holds the stress."""
    temperature: Quantity | None = None
    """One component."""
    displacement: Quantity | None = None
    """Components x y z, or x y."""
    scalar: str | None = None
    """The name of the one stress value given as xx, where the file holds no tensor."""
    missing: Sequence[str] = ()
    """The components that the file lacks, and that are zero here."""
    plastic_strain: Quantity | None = None
    """One component: the equivalent plastic strain, with that of creep."""
    strain: Quantity | None = None
    """The total strain, ordered as the stress, with tensor shears."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Those that the file states, for "stress" and "temperature"."""
    order: Sequence[str] = ()
    """The component that each column was taken for, where the file does not name them."""
    displacement_units: Sequence[str] = ()
    """Those that the file states for its components, which may differ from the coordinates'."""


class Reader(Protocol):
    """An opened result file. It is made from the path, and reads no more than it needs to list.

    A class with the attribute ``native = True`` is run in a child process.
    """

    @property
    def frames(self) -> Sequence[Frame]:
        """The frames that have stress."""

    @property
    def fields(self) -> Sequence[str]:
        """The names of all the fields."""

    @property
    def stresses(self) -> Sequence[str]:
        """The fields that could be the stress. If there are several, the user must choose."""

    @property
    def model(self) -> Model:
        """The nodes and elements, which all frames share."""

    def read(self, index: int, field: str) -> Contents:
        """The frame at this index (from 0), with the named field as its stress."""


@runtime_checkable
class Joinable(Protocol):
    """A reader whose files may lack a mesh."""

    def join(self, mesh: Path) -> None:
        """Take the model from this other file."""
