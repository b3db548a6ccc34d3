"""A sample's reduced matrices as a mix of those of known samples.

A matrix is linear in its coefficients, which hold the geometry and the material at each point. So
if a sample's coefficients are a mix of known ones, its matrix is the same mix of theirs. The mix
is fitted to a few *features* of the coefficients in every element, and what it misses of them
bounds its error. It knows nothing of the inputs, so no sample can stray from it unnoticed.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache, partial

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError
from fereliab.fem.body import ElasticBody
from fereliab.fem.elements import ElasticElements
from fereliab.fem.forms import Form
from fereliab.fem.reduced_basis.affine import AffineDecomposition
from fereliab.fem.reduced_basis.basis import Subspace
from fereliab.fem.reduced_basis.equations import Equations
from fereliab.fem.reduced_basis.projection import project, project_form

_FEWEST_PICKS = 400


class Interpolation:
    """Of the matrices on ``columns``, of which the first ``size`` are an orthonormal basis."""

    def __init__(self, columns: Subspace, size: int, variants: Iterable[Equations]) -> None:
        body, self._size = columns.nominal.body, size
        self._lengths = [np.linalg.norm(_inverse_jacobian(part), axis=1) for part in body.parts]
        self._slenderness = self._norm(project_form(_gradient_form(body), columns))
        features, matrices = [], []
        for equations in variants:
            with suppress(InputError):
                matrices.append(project(equations.sample.body, equations.forms, columns))
                features.append(self._features(equations))
        self._decompositions = [
            AffineDecomposition(known, partial(_pick, each), relative=term == 0)
            for term, (known, each) in enumerate(
                zip(zip(*features, strict=True), zip(*matrices, strict=True), strict=True)
            )
        ]

    def __call__(self, equations: Equations) -> tuple[list[Array], float]:
        """The matrices, and a bound on their error beside the stiffness."""
        pairs = zip(self._decompositions, self._features(equations), strict=True)
        mixes = [decomposition.nearest(features) for decomposition, features in pairs]
        matrices = [arrays[0] for arrays, _ in mixes]
        # In a slender part, rotation dwarfs strain, and a misfit turns some of it into energy.
        sensitivities = [self._slenderness, *(max(1.0, self._norm(each)) for each in matrices[1:])]
        return matrices, float(np.dot(sensitivities, [misfit for _, misfit in mixes]))

    def _features(self, equations: Equations) -> list[Array]:
        """In the order of ``project``."""
        elastic = []
        for part, lengths in zip(equations.sample.body.parts, self._lengths, strict=True):
            squares = np.sum(_blended(_inverse_jacobian(part) / lengths[:, None]) ** 2, axis=0)
            lam, mu = (_picked(each * part.mapping.volume) for each in part.lame)
            elastic += [mu * squares, (lam + 2 * mu) * squares]
        return [np.concatenate(elastic), *map(_form_features, equations.forms)]

    def _norm(self, matrix: Array) -> float:
        return float(np.linalg.norm(matrix[: self._size, : self._size]))


def _picked(values: Array) -> Array:
    """From the shape (..., elements, points) to (..., picks)."""
    elements, points = values.shape[-2:]
    return values.reshape(*values.shape[:-2], -1).take(_picks(elements, points), axis=-1)


@cache
def _picks(elements: int, points: int) -> Indices:
    """Random points in every element: the same point in each would miss what varies within it."""
    order = np.random.default_rng(0).random((elements, points)).argsort(axis=1)
    count = math.ceil(_FEWEST_PICKS / elements)
    return (order[:, :count] + points * np.arange(elements)[:, None]).ravel()


def _inverse_jacobian(part: ElasticElements) -> Array:
    """With one more row for the hoop strain."""
    inverse = _picked(part.mapping.inverse)
    return np.vstack([inverse, [2 * [1 / _picked(part.radius)]]]) if part.axisymmetric else inverse


def _form_features(form: Form) -> Array:
    sums = np.concatenate([_blended(_picked(each))[0] for each in form.coefficients])
    directions = np.broadcast_to(form.directions[..., None], (*form.directions.shape, len(sums)))
    return sums * _blended(directions)[1]


def _blended(matrices: Array) -> Array:
    """Two random sums of the entries of each matrix, along the last axis."""
    flat = matrices.reshape(-1, matrices.shape[-1])
    return np.einsum("bkp,kp->bp", _blends(*flat.shape), flat)


@cache
def _blends(entries: int, picks: int) -> Array:
    """Each pick has its own: the same sums everywhere could not tell one stretch from another."""
    return np.random.default_rng(1).standard_normal((2, entries, picks))


def _gradient_form(body: ElasticBody) -> Form:
    """The energy that there would be if the whole gradient were strain."""
    coefficients = []
    for part in body.parts:
        (lam, mu), stress = part.lame, np.zeros((2 * part.dimension, *part.mapping.volume.shape))
        stress[:3] = lam + 2 * mu
        coefficients.append(part.stress_stiffening(stress))
    return Form([part.rule.gradients for part in body.parts], coefficients, np.eye(body.shape[0]))


def _pick(matrices: Sequence[Array], index: int) -> list[Array]:
    return [matrices[index]]
