"""Made-up fields, assessed as a source's are."""

import numpy as np

from fereliab.assessment.damage import Damage
from fereliab.assessment.hot_spots import HotSpots
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.case.stress import StressSection
from fereliab.loading import Blocks, History, LoadPath

REVERSED = Blocks(np.ones((1, 1)), np.zeros((1, 1)), np.ones(1))
HARMONIC = Blocks(np.array([[1, 1j]]), np.zeros((1, 2)), np.ones(1))


def along(stress, component=0):
    return np.outer(stress, np.eye(6)[component])


def cycle(one, other):
    return Blocks.between(np.array([[one], [other]], dtype=float), np.ones(1))


def history(channels, hours=None):
    each = np.eye(channels.shape[1])
    return History(LoadPath(channels, hours), each, each)


def spots_of(mesh, stress, load=REVERSED, unit=None, damage=None, **keys):
    section, field = StressSection(**keys), UnitStresses(mesh, stress, **unit or {})
    return HotSpots(field, load, section.rule(), section.region_on(mesh), damage or Damage())


def sampled(spots, mesh, stress, load=REVERSED, **keys):
    return spots.in_sample(UnitStresses(mesh, stress), load, StressSection(**keys).rule()).loading()
