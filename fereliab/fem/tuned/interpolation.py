"""A sample's reduced matrices as a mix of those of known samples.

A matrix is linear in its coefficients, which hold the geometry and the material at each point. So
if a sample's coefficients are a mix of known ones, its matrix is the same mix of theirs. The mix
is fitted to a few *features* of the coefficients in every element, and what it misses of them
bounds its error. It knows nothing of the inputs, so no sample can stray from it unnoticed.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError
from fereliab.fem.body import Body
from fereliab.fem.elements import Elements
from fereliab.fem.forms import Form
from fereliab.fem.tuned.basis import Columns
from fereliab.fem.tuned.equations import Equations
from fereliab.fem.tuned.mixing import Mixing
from fereliab.fem.tuned.projection import project, project_form

_BLEND = np.random.default_rng(0).standard_normal((4, 9))
"""Random sums of the entries of a 3 by 3 matrix, which miss no way in which it can vary."""


class Interpolation:
    """Of the matrices on ``columns``, of which the first ``size`` are an orthonormal basis."""

    def __init__(self, columns: Columns, size: int, variants: Iterable[Equations]) -> None:
        body, self._size = columns.nominal.body, size
        self._lengths = [np.linalg.norm(_inverse_jacobian(part), axis=1) for part in body.parts]
        self._slenderness = self._norm(project_form(_gradient_form(body), columns))
        features, matrices = [], []
        for equations in variants:
            with suppress(InputError):
                matrices.append(project(equations.sample.body, equations.forms, columns))
                features.append(self._features(equations))
        self._mixings = [
            Mixing(known, partial(_pick, each), relative=term == 0)
            for term, (known, each) in enumerate(
                zip(zip(*features, strict=True), zip(*matrices, strict=True), strict=True)
            )
        ]

    def __call__(self, equations: Equations) -> tuple[list[Array], float]:
        """The matrices, and a bound on their error beside the stiffness."""
        pairs = zip(self._mixings, self._features(equations), strict=True)
        mixes = [mixing.nearest(features) for mixing, features in pairs]
        matrices = [arrays[0] for arrays, _ in mixes]
        # In a slender part, rotation dwarfs strain, and a misfit turns some of it into energy.
        sensitivities = [self._slenderness, *(max(1.0, self._norm(each)) for each in matrices[1:])]
        return matrices, float(np.dot(sensitivities, [misfit for _, misfit in mixes]))

    def _features(self, equations: Equations) -> list[Array]:
        """In the order of ``project``. They are taken at the first point of each element."""
        elastic = []
        for part, lengths in zip(equations.sample.body.parts, self._lengths, strict=True):
            squares = _blended(_inverse_jacobian(part) / lengths[:, None]) ** 2
            lam, mu = (np.broadcast_to(each, part.mapping.volume.shape)[:, 0] for each in part.lame)
            moduli = np.array([mu, lam + 2 * mu]) * part.mapping.volume[:, 0]
            elastic.append((moduli[:, None] * (squares[:2] + squares[2:])).ravel())
        return [np.concatenate(elastic), *map(_form_features, equations.forms)]

    def _norm(self, matrix: Array) -> float:
        return float(np.linalg.norm(matrix[: self._size, : self._size]))


def _inverse_jacobian(part: Elements) -> Array:
    """At the first point, with one more row for the hoop strain."""
    inverse = part.mapping.inverse[..., 0]
    return np.vstack([inverse, [2 * [1 / part.radius[:, 0]]]]) if part.axisymmetric else inverse


def _form_features(form: Form) -> Array:
    sums = np.concatenate([_blended(each[..., 0])[0] for each in form.coefficients])
    return sums * _blended(form.directions[..., None])[0]


def _blended(matrices: Array) -> Array:
    flat = matrices.reshape(-1, matrices.shape[-1])
    return _BLEND[:, : len(flat)] @ flat


def _gradient_form(body: Body) -> Form:
    """The energy that there would be if the whole gradient were strain."""
    coefficients = []
    for part in body.parts:
        (lam, mu), stress = part.lame, np.zeros((2 * part.dimension, *part.mapping.volume.shape))
        stress[:3] = lam + 2 * mu
        coefficients.append(part.stress_stiffening(stress))
    return Form([part.rule.gradients for part in body.parts], coefficients, np.eye(body.shape[0]))


def _pick(matrices: Sequence[Array], index: int) -> list[Array]:
    return [matrices[index]]
