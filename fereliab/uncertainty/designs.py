"""Points that fill the unit cube."""

import itertools
import math
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import ndtri

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError, suggestion

_BLOCK = 100_000
_LATTICE_SEARCH_WORK = 20_000_000
_EDGE = 2.0**-53  # Keeps the points off the faces, where an unbounded input is infinite.


def design(name: str, count: int, dimension: int, rng: np.random.Generator) -> Array:
    """The ``count`` points of a design, one a row, strictly inside the unit cube.

    >>> np.sort(design("lattice", 4, 2, np.random.default_rng(1))[:, 0])
    array([0.125, 0.375, 0.625, 0.875])
    """
    return np.concatenate([np.empty((0, dimension)), *design_chunks(name, count, dimension, rng)])


def design_chunks(
    name: str, count: int, dimension: int, rng: np.random.Generator, size: int = _BLOCK
) -> Iterator[Array]:
    """The same points as :func:`design`, at most ``size`` at a time."""
    if name not in _DESIGNS:
        raise InputError(f"Unknown design {name!r}. {suggestion(name, _DESIGNS)}")
    for block in (_DESIGNS[name] if dimension else _random)(count, dimension, rng):
        for start in range(0, len(block), size):
            yield np.clip(block[start : start + size], _EDGE, 1 - _EDGE)


def normal_design(name: str, count: int, dimension: int, rng: np.random.Generator) -> Array:
    """A design carried over to standard normal space."""
    return ndtri(design(name, count, dimension, rng))


def directions(count: int, dimension: int, rng: np.random.Generator) -> Array:
    """Unit vectors, each as far from the earlier ones as a random search finds."""
    pool = rng.standard_normal((50 * count, dimension))
    pool /= np.linalg.norm(pool, axis=1, keepdims=True)
    chosen, crowding = [], np.zeros(len(pool))
    for _ in range(count):
        chosen.append(pool[crowding.argmin()])
        crowding += np.exp(6 * pool @ chosen[-1])
    return np.array(chosen)


def kronecker(count: int, dimension: int, rng: np.random.Generator) -> Array:
    """Richtmyer's sequence, shifted at random. It costs little, and any run of it is even."""
    primes = [2]
    while len(primes) < dimension:
        primes.append(_next_prime(primes[-1] + 1))
    points = np.outer(np.arange(count), np.sqrt(primes) % 1) + rng.random(dimension)
    return np.clip(points - np.floor(points), _EDGE, 1 - _EDGE)


def _blocks(count: int) -> Iterator[range]:
    return (range(start, min(start + _BLOCK, count)) for start in range(0, count, _BLOCK))


def _random(count: int, dimension: int, rng: np.random.Generator) -> Iterator[Array]:
    return (rng.random((len(rows), dimension)) for rows in _blocks(count))


def _sobol(count: int, dimension: int, rng: np.random.Generator) -> Iterator[Array]:
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimension, bits=52, rng=rng)
    for rows in _blocks(count):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")
            block = sequence.random(len(rows))
        yield block


def _latin_hypercube(count: int, dimension: int, rng: np.random.Generator) -> Iterator[Array]:
    """Each block is a Latin hypercube of its own, so that memory does not grow with the count."""
    for size in map(len, _blocks(count)):
        strata = rng.permuted(np.tile(np.arange(size), (dimension, 1)), axis=1).T
        if 3 * dimension + 3 < size <= 10_000:
            strata = _decorrelate(strata)
        yield (strata + rng.random(strata.shape)) / size


def _decorrelate(strata: Indices) -> Indices:
    """Reorder each column to remove its chance correlation with the others (Owen 1994)."""
    orthogonal, triangle = np.linalg.qr(ndtri((strata + 0.5) / len(strata)))
    return (orthogonal * np.diag(triangle)).argsort(axis=0).argsort(axis=0)


def _lattice(count: int, dimension: int, rng: np.random.Generator) -> Iterator[Array]:
    """A uniform design: a shifted lattice of a prime number of points, less the last few."""
    prime = _next_prime(max(count, 2 * dimension + 1))
    steps = _lattice_steps(prime, dimension, rng)
    shift = rng.integers(prime, size=dimension)
    unused = np.sort((np.outer(range(count, prime), steps) + shift) % prime, axis=0)
    for rows in _blocks(count):
        levels = (np.outer(np.arange(rows.start, rows.stop), steps) + shift) % prime
        for column, gaps in zip(levels.T, unused.T, strict=True):
            column -= np.searchsorted(gaps, column)
        yield (levels + 0.5) / count


def _next_prime(start: int) -> int:
    numbers = itertools.count(start)
    return next(n for n in numbers if all(n % k for k in range(2, math.isqrt(n) + 1)))


def _lattice_steps(prime: int, dimension: int, rng: np.random.Generator) -> Indices:
    """The generating vector of least wrap-around discrepancy, found a component at a time."""
    tries = min(_LATTICE_SEARCH_WORK // (prime * dimension), 200, prime // 2 - dimension + 1)
    if tries < 2:  # In a lattice too large to search, nearly every vector is a good one.
        return 1 + rng.choice(prime // 2, dimension, replace=False)
    rows = np.arange(prime // 2 + 1)
    steps: list[int] = []
    product = np.ones(len(rows))
    for _ in range(dimension):
        drawn = 1 + rng.choice(prime // 2, tries + len(steps), replace=False)
        candidates = np.setdiff1d(drawn, steps)
        position = np.outer(candidates, rows) % prime / prime
        kernels = 1.5 - position * (1 - position)
        best = np.argmin(kernels @ product)
        steps.append(candidates[best])
        product *= kernels[best] / kernels[best].mean()
    return np.array(steps)


_DESIGNS: dict[str, Callable[[int, int, np.random.Generator], Iterator[Array]]] = {
    "latin_hypercube": _latin_hypercube,
    "lattice": _lattice,
    "sobol": _sobol,
    "random": _random,
}
