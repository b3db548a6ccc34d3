"""Public reliability problems, most from the TNO black-box challenge (Rozsas and Slobbe 2019).

Failure is at or below zero. The probabilities were recomputed by quadrature or importance sampling.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

import fereliab

ROOT_2 = np.sqrt(2)


@dataclass(frozen=True)
class Problem:
    function: Callable[..., Any]
    """Of one array for each input, in their order."""
    inputs: list[Any]
    probability: float

    def solve(self, method: str = "auto", seed: int = 1) -> Any:
        variables = {f"x{number}": each for number, each in enumerate(self.inputs, 1)}
        return fereliab.failure_probability(
            lambda **x: self.function(*x.values()), variables, method, seed
        )


def lognormal(mean: float, std: float) -> Any:
    spread = np.sqrt(np.log1p((std / mean) ** 2))
    return stats.lognorm(spread, scale=mean * np.exp(-(spread**2) / 2))


def normals(*moments: tuple[float, float]) -> list[Any]:
    return [stats.norm(*pair) for pair in moments]


def standard(count: int) -> list[Any]:
    return count * [stats.norm()]


def four_branch(x, y):
    bowl = 3 + 0.1 * (x - y) ** 2 - abs(x + y) / ROOT_2
    return np.minimum(bowl, 7 / ROOT_2 - abs(x - y))


def rp55(x, y):
    apart = abs(x - y)
    return np.minimum(0.2 + 0.6 * apart**4 - apart / ROOT_2, 5 / ROOT_2 - 2.2 - apart)


def oscillator(mass, spring, other_spring, yield_point, force, duration):
    stiffness = spring + other_spring
    swing = np.sin(np.sqrt(stiffness / mass) * duration / 2)
    return 3 * yield_point - abs(2 * force / stiffness * swing)


PROBLEMS = {
    "R-S": Problem(lambda r, s: r - s, normals((4, 1), (2, 1)), 0.0786496),
    "axial_beam": Problem(
        lambda strength, force: strength - force / (100 * np.pi),
        [lognormal(300, 30), stats.norm(75000, 5000)],
        0.0291982,
    ),
    "four_branch_k7": Problem(four_branch, standard(2), 0.0022228),
    "oscillator": Problem(
        oscillator,
        normals((1, 0.05), (1, 0.1), (0.1, 0.01), (0.5, 0.05), (1, 0.2), (1, 0.2)),
        0.028598,
    ),
    "RP8": Problem(
        lambda *x: np.dot([1, 2, 2, 1, -5, -5], x),
        [*4 * [lognormal(120, 12)], lognormal(50, 10), lognormal(40, 8)],
        0.000789964,
    ),
    "RP22": Problem(
        lambda x, y: 2.5 - (x + y) / ROOT_2 + 0.1 * (x - y) ** 2, standard(2), 0.00420731
    ),
    "RP31": Problem(lambda x, y: 2 - y + 256 * x**4, standard(2), 0.00322608),
    "RP53": Problem(
        lambda x, y: np.sin(5 * x / 2) + 2 - (x**2 + 4) * (y - 1) / 20,
        normals((1.5, 1), (2.5, 1)),
        0.0313203,
    ),
    "RP54": Problem(lambda *x: sum(x) - 8.951, 20 * [stats.expon()], 0.000990603),
    "RP55": Problem(rp55, 2 * [stats.uniform(-1, 2)], 0.560011),
    "RP63": Problem(
        lambda first, *x: 0.1 * np.sum(np.square(x), axis=0) - 4.5 - first,
        standard(100),
        0.000376944,
    ),
    "RP89": Problem(lambda x, y: np.minimum(8 - x**2, 6 - x / 5) - y, standard(2), 0.00547128),
    "RP107": Problem(lambda *x: 5 * np.sqrt(10) - sum(x), standard(10), 2.86652e-07),
    "RP111": Problem(lambda x, y: 12.5 - abs(x * y), standard(2), 8.03509e-07),
}
