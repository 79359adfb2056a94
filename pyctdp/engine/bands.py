"""The column bands of a residual table, each on its own and against one another."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from .._errors import ConvergenceError
from .._options import ensure_fits, fits
from .._progress import Progress, steps
from .._typing import Array
from . import tasks
from .axes import NOISE
from .crossproduct import gram_matrix
from .gram import GramOperator
from .model import Model
from .partition import Partition, ratio
from .residual import Operator, Residual, Transposed
from .solvers import NARROW_DASK, NARROW_DENSE, SMALL, Solution, choose, solve
from .storage import take
from .threads import single_blas

#: Balancing fails after this many rounds, and ends when the weights' squared change is this small.
MAX_ROUNDS = 1000
SETTLED = 1e-15
#: The most cells of a working array, which is 32 MB: the bands' Gram matrices, or a panel of one.
WORKING_CELLS = 2**22
#: The rows of a sparse Gram matrix that are formed at a time, since they may be nearly full.
SPARSE_PANEL = 500


def one_band(z: Operator, members: Array) -> Operator:
    """An operator with the rows of Z and the singular values of one of its column bands."""
    if isinstance(z, Transposed):
        return z.T.take_rows(members).T
    if z.model.profile is None:
        if z.model.within is None:
            within = None
        else:
            within = z.model.within[:, members]
        model = Model(Partition.single(len(members)), within)
        counts = take(z.counts, None, members)
        rank = min(z.rank, len(members))
        return replace(z, counts=counts, model=model, b=z.b[members], rank=rank)
    # This model needs each row's total over all bands, so the others stay, with no weight.
    mask = np.zeros(z.shape[1])
    mask[members] = 1
    return replace(z.rescaled(1.0, mask), rank=min(z.rank, len(members)))


def band_axes(z: Operator, cols: Partition, count: int) -> list[Solution]:
    """Each column band's own decomposition."""
    members = list(cols.members())
    return [solve(one_band(z, members[j]), count) for j in steps("Separate analyses", cols.size)]


def _gram(z: Operator) -> Array | None:
    """Z'Z, if it is cheap."""
    if isinstance(z, Residual) and z.shape[1] <= NARROW_DASK and choose(z, 1) != "lanczos":
        return gram_matrix(z).matrix
    if z.shape[1] <= NARROW_DENSE and z.shape[0] * z.shape[1] <= SMALL:
        matrix = z.dense()
        return matrix.T @ matrix
    return None


def first_eigenvalues(z: Operator, cols: Partition) -> Array:
    """Each column band's first eigenvalue; zero for a band that equals its model."""
    gram = _gram(z)
    if gram is None:
        values = [band.singular.max(initial=0) ** 2 for band in band_axes(z, cols, 1)]
    else:
        values = [np.linalg.eigvalsh(gram[np.ix_(at, at)])[-1] for at in cols.members()]
    return np.where(np.array(values) > (NOISE * z.scale) ** 2, values, 0.0)


def inverses(sizes: Array) -> Array:
    """1 / size. A band of size zero adds nothing under any weight, and takes the mean's."""
    alive = sizes > 0
    return 1 / np.where(alive, sizes, sizes[alive].mean() if alive.any() else 1.0)


def _row_band_grams(z: Residual) -> Array:
    """Z'Z within each row band."""
    ensure_fits("The bands' cross-products", z.rows.size, z.shape[1], z.shape[1])
    grams = np.zeros((z.rows.size, z.shape[1], z.shape[1]))
    for part in z.passes.map("Cross-products", tasks.band_grams, [z.rows.codes, z.a], z.model, z.b):
        for band, product in part.items():
            grams[band] += product
    return grams


#: Balanced weights have settled only if none still moves by this share in a round.
DRIFT = 1e-4
#: A band whose factor is under this share of the largest is falling to no weight at all.
COLLAPSED = 1e-30


def _first_eigenvalues_under(
    z: Operator, partitions: tuple[Partition, Partition]
) -> Callable[[int, list[Array]], Array]:
    """A side's first eigenvalues, as a function of the factors on both sides' bands.

    If one side is short, one pass gives all that any round needs.
    """
    tall, short = (z.T, 0) if isinstance(z, Transposed) else (z, 1)

    def by_passes(side: int, factors: list[Array]) -> Array:
        now = z.rescaled(*(np.sqrt(factors[n])[partitions[n].codes] for n in (0, 1)))
        return first_eigenvalues(now if side else now.T, partitions[side])

    cells = tall.rows.size * tall.shape[1] ** 2
    if tall.shape[1] > NARROW_DENSE or cells > WORKING_CELLS or not fits(cells):
        return by_passes
    grams = _row_band_grams(tall)

    def by_products(side: int, factors: list[Array]) -> Array:
        root = np.sqrt(factors[short])[partitions[short].codes]
        scaled = grams * np.outer(root, root) * factors[1 - short][:, None, None]
        if side == short:
            whole = scaled.sum(axis=0)
            values = np.array(
                [np.linalg.eigvalsh(whole[np.ix_(at, at)])[-1] for at in partitions[side].members()]
            )
        else:
            values = np.linalg.eigvalsh(scaled)[:, -1]
        return np.where(
            values > (NOISE * z.scale) ** 2 * factors[0].max() * factors[1].max(), values, 0.0
        )

    return by_products


def balance(
    z: Operator,
    partitions: tuple[Partition, Partition],
    masses: tuple[Array, Array],
    sides: list,
    rounds: int,
    settled: float,
) -> tuple[list[Array], list[float], list[Array]]:
    """Divide the weights of each band on these sides by its first eigenvalue, in turn.

    Returns, for rows and columns: the factors on the masses by band, which leave weights that sum
    to 1; the sum that they had before that; and the first eigenvalues last seen.
    """
    factors = [np.ones(part.size) for part in partitions]
    sums = [1.0, 1.0]
    firsts = [np.ones(part.size) for part in partitions]
    with Progress("Balancing") as progress, single_blas():
        measure = _first_eigenvalues_under(z, partitions)
        for _ in range(rounds):
            change = 0.0
            drift = 0.0
            for side in sides:
                part = partitions[side]
                firsts[side] = measure(side, factors)
                moved = factors[side] * inverses(firsts[side])
                sums[side] = float(moved @ part.sums(masses[side]))
                moved /= sums[side]
                step = (moved - factors[side])[part.codes] * masses[side]
                change = max(change, step @ step)
                drift = max(drift, np.abs(moved / factors[side] - 1).max())
                factors[side] = moved
            progress.settle(change, max(settled, 1e-30))
            # A weight that is falling to zero changes by little, but not by a small share.
            if len(sides) == 1 or (change <= settled and drift <= max(DRIFT, 100 * settled**0.5)):
                return factors, sums, firsts
            if min(factor.min() / factor.max() for factor in factors) < COLLAPSED:
                break
    raise ConvergenceError(
        "Balancing both the row bands and the column bands does not converge. That happens when a "
        "block is empty, or equals its model. Balance one side, with balance='row_bands' or "
        "balance='col_bands'."
    )


def band_products(z: Operator, cols: Partition) -> Array:
    """For each pair of column bands, the squared norm of Z_j' Z_h."""
    gram = _gram(z)
    if gram is not None:
        return cols.sums(cols.across(gram**2))
    if isinstance(z, Transposed):
        return _by_row_products(z.T, cols)
    plain = z.model.profile is None and z.model.within is not None and not z.model.by_band
    if plain and sparse.issparse(z.counts):
        return _sparse_products(z, cols)
    n_cols = z.shape[1]
    product = GramOperator(z)
    norms = np.zeros((cols.size, cols.size))
    for panel in _panels(n_cols, max(1, WORKING_CELLS // n_cols)):
        codes = cols.codes[panel]
        gram_columns = product(np.eye(n_cols, len(codes), -panel.start))
        norms += Partition(codes, cols.size).sums(cols.sums(gram_columns**2).T)
    return norms


def _panels(n_cols: int, width: int) -> Iterator[slice]:
    starts = range(0, n_cols, width)
    for step in steps("Products of bands", len(starts)):
        yield slice(starts[step], starts[step] + width)


def _by_row_products(z: Residual, rows: Partition) -> Array:
    """The same norms, as inner products of the bands' cross-products on the shared side."""
    grams = _row_band_grams(replace(z, rows=rows)).reshape(rows.size, -1)
    return grams @ grams.T


def _sparse_products(z: Residual, cols: Partition) -> Array:
    """Z_j is S_j less its projection on one unit vector u_j, so Pythagoras gives the norms."""
    assert z.model.within is not None
    scaled = sparse.csr_array(z.counts * z.a[:, None] * z.b)
    direction = z.model.within.toarray()[0] * z.b
    direction = ratio(direction, np.sqrt(cols.sums(direction**2))[cols.codes])
    by_column = scaled.T.tocsr()
    of_counts = np.zeros((cols.size, cols.size))
    for panel in _panels(len(direction), SPARSE_PANEL):
        gram_rows = by_column[panel] @ scaled
        gram_rows.data **= 2
        of_counts += Partition(cols.codes[panel], cols.size).sums(cols.across(gram_rows))
    along = (by_column @ (scaled @ cols.spread(direction[:, None]))).toarray()
    one_projected = cols.sums(along**2)
    both_projected = cols.sums(along * direction[:, None]) ** 2
    return (of_counts - one_projected - one_projected.T + both_projected).clip(0)


def band_sizes(z: Operator, cols: Partition, measure: str) -> Array:
    """Each column band's "first_eigenvalue", "inertia", or the "norm" of its cross-product."""
    if measure == "first_eigenvalue":
        return first_eigenvalues(z, cols)
    inertia = z.block_squares().sum(axis=0)
    if measure == "inertia":
        sizes = inertia
    else:
        sizes = np.sqrt(band_products(z, cols).diagonal())
    return np.where(inertia > (NOISE * z.scale) ** 2, sizes, 0.0)
