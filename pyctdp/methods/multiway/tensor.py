"""Multiway arrays under their marginal weights: additive interactions, and Tucker's model."""

from functools import reduce
from itertools import combinations

import numpy as np

from ..._errors import ConvergenceError
from ..._typing import Array
from ...engine.axes import signs

#: An inertia below this is rounding.
NO_INERTIA = 1e-24
#: A singular value below this share of the first carries nothing, and a smaller gain in fit is
#: none.
NEGLIGIBLE = 1e-10
#: The components have converged when none moves by more than this.
SETTLED = 1e-12


def masses(counts: Array) -> list[Array]:
    """The one-way margins, as proportions."""
    return [
        np.moveaxis(counts, n, 0).reshape(size, -1).sum(axis=1) / counts.sum()
        for n, size in enumerate(counts.shape)
    ]


def outer(vectors: list[Array]) -> Array:
    return reduce(np.multiply.outer, vectors, np.array(1.0))


def dependence(counts: Array) -> Array:
    """f / (product of its margins) - 1: Cazes (2011), section VI 2.2."""
    return counts / counts.sum() / outer(masses(counts)) - 1


def term_of(values: Array, weights: list[Array], term: tuple[int, ...]) -> Array:
    """The array centred along the term's axes, and averaged along the others."""
    for axis in reversed(range(values.ndim)):
        mean = np.tensordot(values, weights[axis], (axis, 0))
        values = values - np.expand_dims(mean, axis) if axis in term else mean
    return values


def term_inertias(values: Array, weights: list[Array]) -> dict[tuple[int, ...], float]:
    """Split the weighted sum of squares into orthogonal terms, one for each set of axes."""
    inertias = {}
    for order in range(values.ndim + 1):
        for term in combinations(range(values.ndim), order):
            part = term_of(values, weights, term)
            inertia = float((part**2 * outer([weights[axis] for axis in term])).sum())
            inertias[term] = inertia if inertia > NO_INERTIA else 0.0
    return inertias


def times(array: Array, matrices: list[Array], skip: int | None = None) -> Array:
    """Multiply each axis by its matrix, which has the new length first."""
    for axis, matrix in enumerate(matrices):
        if axis != skip:
            array = np.moveaxis(np.tensordot(matrix, array, (1, axis)), 0, axis)
    return array


def _leading(array: Array, axis: int, count: int) -> tuple[Array, Array]:
    """Leading vectors of an unfolding, and those of them that carry anything."""
    unfolded = np.moveaxis(array, axis, 0).reshape(array.shape[axis], -1)
    vectors, values, _ = np.linalg.svd(unfolded, full_matrices=False)
    return vectors[:, :count], vectors[:, :count][:, values[:count] > NEGLIGIBLE * values[0]]


def tucker(
    array: Array, ranks: tuple[int, ...], max_iter: int, settled: float = SETTLED
) -> tuple[Array, list[Array]]:
    """The core and orthonormal components, by alternating least squares.

    It starts from the unfoldings' singular vectors and from four fixed random bases, as it can
    stop at a local optimum.
    """
    rng = np.random.default_rng(0)
    starts = [[_leading(array, axis, rank)[0] for axis, rank in enumerate(ranks)]]
    for _ in range(4):
        sizes = zip(array.shape, ranks, strict=True)
        starts.append([np.linalg.qr(rng.normal(size=size))[0] for size in sizes])
    best: tuple[float, list[Array], bool] = (-1.0, [], False)
    for bases in starts:
        for _ in range(max_iter):
            moved = 0.0
            for axis, rank in enumerate(ranks):
                fresh, live = _leading(times(array, [b.T for b in bases], axis), axis, rank)
                moved = max(
                    moved, np.abs(live - bases[axis] @ (bases[axis].T @ live)).max(initial=0)
                )
                bases[axis] = fresh
            if moved < settled:
                break
        fit = float((times(array, [b.T for b in bases]) ** 2).sum())
        if fit > best[0] * (1 + NEGLIGIBLE):
            best = (fit, bases, bool(moved < settled))
    if not best[2]:
        raise ConvergenceError(
            f"The Tucker model of ranks {ranks} did not converge in {max_iter} rounds. Raise "
            "max_iter, or lower the ranks."
        )
    bases = [basis * signs(basis) for basis in best[1]]
    # A component that carries nothing has an arbitrary direction, and is left out.
    core = times(array, [b.T for b in bases])
    for axis, basis in enumerate(bases):
        inertias = np.square(np.moveaxis(core, axis, 0)).sum(axis=(1, 2))
        bases[axis] = basis[:, inertias > NEGLIGIBLE**2 * inertias.max()]
    return times(array, [b.T for b in bases]), bases
