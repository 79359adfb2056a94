"""The leading eigenvectors of a plain spectrum, by the block Lanczos recurrence.

It does little beside its products, so it suits a table in memory. But a block finds only as many
copies of an eigenvalue as it has vectors. Ties, steep spectra and low ranks are left to `lanczos`.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._progress import Progress
from .._typing import Array
from . import lanczos
from .axes import probes
from .lanczos import STAGE, TOLERANCE, allowed_residuals
from .products import plain_dot, transposed_dot

#: Eigenvalues closer than this, relatively, may be copies of one.
_CLOSE = 1e-6


def leading(
    product: Callable[[Array], Array], length: int, count: int, floor: float, width: int, cost: int
) -> Array | None:
    """Orthonormal vectors for the ``count`` largest eigenvalues; None if they are in doubt.

    ``width`` vectors are multiplied at a time, which reads ``cost`` numbers. If the product has
    more than ``length`` rows, the vectors come stacked on their own product, which costs no call.
    """
    room = width * (max(2 * count + 64, 12 * width) // width)
    if room + width > length or not count:
        return None
    basis, projected = np.empty((room + width, length)), np.zeros((room + width, room + width))
    basis[:width] = np.linalg.qr(probes(length, width))[0].T
    images, size, coupled, spent = np.empty((room, 0)), 0, 0, 0
    with Progress("Lanczos") as progress:
        for _ in range(lanczos.MAX_PASSES * (1 + count // 8)):
            last, new = slice(size, size + width), slice(size + width, size + 2 * width)
            size, spent = last.stop, spent + cost
            image = product(basis[last].T).T
            if image.shape[1] > length:
                images = images if images.size else np.empty((room, image.shape[1]))
                images[last] = image
            step = _step(image[:, :length], basis[:size], coupled)
            if step is None:
                return None
            projected[last, coupled:size], projected[new, last], basis[new] = step
            coupled = last.start
            # Judging takes as long as reading about this much, a tenth of the time.
            if size <= count + width or (size < room and spent < 600 * size**2):
                continue
            values, mix = np.linalg.eigh(projected[:size, :size])
            values, mix, spent = values[::-1], mix[:, ::-1], 0
            misfit = projected[new, last] @ mix[last]
            errors = np.linalg.norm(misfit[:, :count], axis=0)
            progress.settle(errors.max() / values[0], TOLERANCE)
            if (errors <= allowed_residuals(values, count)).all():
                apart = (values[1 : count + 1] < values[:count] * (1 - _CLOSE)).all()
                plain = apart and values[count - 1] > max(floor, STAGE * values[0])
                found = [mix[:, :count].T @ own[:size] for own in (basis, images)]
                return np.hstack(found).T if plain else None
            if size == room:  # A thick restart, from the best vectors so far.
                size, coupled = width * ((room + count) // 2 // width), 0
                for own in (basis, images):
                    own[:size] = mix[:, :size].T @ own[:room]
                basis[size : size + width] = basis[new]
                projected[:] = 0
                projected[:size, :size] = np.diag(values[:size])
    return None


def _step(image: Array, basis: Array, coupled: int) -> tuple[Array, Array, Array] | None:
    """The image's parts along the basis from ``coupled`` on and along a new block; and that block.

    None if the image adds too little to tell from rounding. Vectors are stored as rows.
    """
    along = plain_dot(basis[coupled:], image.T).T
    rest, least = image - along @ basis[coupled:], 1e-12 * np.square(along).sum()
    values, turn = np.linalg.eigh(rest @ rest.T)
    if values[0] <= max(least, 1e-12 * values[-1]):
        return None
    block = (turn / np.sqrt(values)).T @ rest
    # Rounding brings back what the recurrence takes for granted to be gone.
    block -= transposed_dot(basis, plain_dot(basis, block.T)).T
    root = np.linalg.cholesky(block @ block.T)
    return along, ((turn * np.sqrt(values)) @ root).T, np.linalg.inv(root) @ block
