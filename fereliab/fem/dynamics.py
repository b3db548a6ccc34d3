"""Natural modes and the harmonic response, both from solves with the stiffness alone."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh

from fereliab.arrays import Array
from fereliab.errors import FereliabError, InputError
from fereliab.fem.linear import Solve
from fereliab.fem.problem import Excitation

MAX_MODES = 500
MAX_LANCZOS_VECTORS = 1000


def amplification(excitation: Excitation, ratio: Array, frequency: Array | None = None) -> Array:
    """A mode's response over its static one, at a ratio of forcing to natural frequency.

    The damping is that at the forcing ``frequency``, by default the excitation's own.

    >>> shaker = Excitation(1.0, 50.0, (0, 0, 1), damping_ratio=0.01)
    >>> float(abs(amplification(shaker, np.array(1.0))))
    50.0
    """
    loss_factor, damping_ratio = excitation.damping(frequency)
    damping = loss_factor + 2 * damping_ratio * ratio
    dynamic_stiffness = 1 - ratio**2 + 1j * damping
    if not np.all(abs(dynamic_stiffness) > 1e-6):
        raise InputError(
            "The excitation is at a natural frequency and there is no damping, so the response "
            "has no limit. Give a loss factor or a damping ratio."
        )
    return 1 / dynamic_stiffness


def lowest_modes(
    solve: Solve, mass: sparse.csr_array, rigid: Array, count: int
) -> tuple[Array, Array]:
    """The lowest eigenvalues and their vectors, starting with the columns of ``rigid``."""
    size = mass.shape[0]
    if not 0 < count <= MAX_MODES:
        raise InputError(f"Ask for between 1 and {MAX_MODES} natural frequencies, not {count}.")
    rigid = rigid @ np.linalg.inv(np.linalg.cholesky(rigid.T @ (mass @ rigid))).T
    momentum = mass @ rigid

    def flexibility(load: Array) -> Array:
        """Inertia relief, which leaves the elastic modes as they are and hides the rigid ones."""
        displacement = solve(load - momentum @ (rigid.T @ load))
        return displacement - rigid @ (momentum.T @ displacement)

    elastic = max(1, min(count, size) - rigid.shape[1])
    if size <= 4 * elastic + 40:
        dense = mass.toarray()
        inverses, vectors = linalg.eigh(dense @ flexibility(dense), dense)
        values, vectors = 1 / inverses[::-1][:elastic], vectors[:, ::-1][:, :elastic]
    else:
        values, vectors = _lanczos_modes(flexibility, mass, elastic)
    values = np.concatenate([np.zeros(rigid.shape[1]), values])
    return values[:count], np.hstack([rigid, vectors])[:, :count]


def _lanczos_modes(flexibility: Solve, mass: sparse.csr_array, count: int) -> tuple[Array, Array]:
    inverse = LinearOperator(mass.shape, lambda load: flexibility(load[:, None]), dtype=float)
    start = np.random.default_rng(0).standard_normal(mass.shape[0])
    try:  # With a shift, ARPACK takes nothing but the shape from its first argument.
        values, vectors = eigsh(inverse, count, mass, sigma=0, OPinv=inverse, v0=start, tol=1e-6)
    except ArpackNoConvergence as error:
        raise FereliabError("The natural frequencies did not converge.") from error
    order = np.argsort(values)
    return values[order], vectors[:, order]


def harmonic_response(
    solve: Solve, mass: sparse.csr_array, load: Array, excitation: Excitation, frequencies: Array
) -> tuple[Array, Array]:
    """Real vectors (unknowns, k), and complex factors (frequencies, k) that mix the response.

    Lanczos's method, started from the static response, serves every frequency with the same
    vectors. It goes on until all have converged, so no mode is cut off.
    """
    omega = 2 * np.pi * frequencies[:, None]
    vector = solve(load)[:, 0]
    static_size = length = np.sqrt(vector @ (mass @ vector))
    factors = np.zeros((len(frequencies), 0), dtype=complex)
    if not static_size:
        return vector[:, None], np.zeros((len(frequencies), 1), dtype=complex)
    basis, diagonal = np.empty((0, len(vector))), []
    lengths: list[float] = []
    for _ in range(MAX_LANCZOS_VECTORS):
        basis = np.vstack([basis, vector / length])
        momentum = mass @ basis[-1]
        vector = solve(momentum[:, None])[:, 0]
        diagonal.append(vector @ momentum)
        for _ in range(2):
            vector -= basis @ (mass @ vector) @ basis
        length = np.sqrt(vector @ (mass @ vector))

        flexibilities, modes = linalg.eigh_tridiagonal(diagonal, lengths)
        gain = amplification(excitation, omega * np.sqrt(abs(flexibilities)), frequencies[:, None])
        previous, factors = factors, (gain * modes[0]) @ modes.T
        size = np.linalg.norm(factors, axis=1)
        residual = omega[:, 0] ** 2 * length * abs(factors[:, -1])
        # The residual does not see an error in the modal damping; the change does.
        change = np.linalg.norm(factors - np.pad(previous, ((0, 0), (0, 1))), axis=1)
        exhausted = length < 1e-14 * diagonal[0] or len(basis) == len(vector)
        if exhausted or np.all((residual < 1e-9 * size) & (change < 1e-7 * size)):
            return basis.T, static_size * factors
        lengths.append(length)
    raise FereliabError(
        f"The harmonic response did not converge: hundreds of modes lie below {frequencies.max():g}"
        " Hz. Check the frequency and the units of length and density."
    )
