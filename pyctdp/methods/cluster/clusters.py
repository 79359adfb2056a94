"""Ward's method and k-means for weighted points. SciPy's versions take no weights."""

import heapq

import numpy as np
import scipy

from ..._errors import ConvergenceError
from ..._progress import Progress, steps
from ..._typing import Array
from ...engine.partition import Partition, ratio

MAX_ROUNDS = 1000
#: A merge that loses less than this share of the inertia joins copies of one point.
SAME_POINT = 1e-20


def ward(points: Array, weights: Array) -> Array:
    """The merges in SciPy's linkage format, with the inertia that each one loses as its height.

    By the nearest-neighbour chain, in memory linear in the number of points.
    """
    count = len(points)
    centres = points.T.copy()
    masses = weights.astype(float)
    gone = np.zeros(count)
    chain: list[int] = []
    noise = 1e-26 * float(masses @ np.square(points).sum(axis=1))
    merges = []
    levels = np.zeros(count)
    for _ in steps("Ward", count - 1):
        while True:
            chain = chain or [int(gone.argmin())]
            at = chain[-1]
            gaps = centres - centres[:, [at]]
            costs = np.einsum("si,si->i", gaps, gaps) * (
                masses * masses[at] / (masses + masses[at])
            )
            costs += gone
            costs[at] = np.inf
            # Answers to a questionnaire tie exactly, and rounding must not choose among them.
            least = costs.min() * (1 + 1e-10) + noise
            near = int((costs <= least).argmax())
            if len(chain) > 1 and costs[chain[-2]] <= least:
                break
            chain.append(near)
        near = chain[-2]
        del chain[-2:]
        kept, lost = sorted((at, near))
        # Rounding must not put a merge below those that it is made of.
        levels[kept] = max(costs[near], levels[kept], levels[lost])
        merges.append((levels[kept], kept, lost))
        centres[:, kept] += (
            (centres[:, lost] - centres[:, kept]) * masses[lost] / masses[[at, near]].sum()
        )
        masses[kept] += masses[lost]
        gone[lost] = np.inf
    node = np.arange(count)
    sizes = np.ones(count)
    linkage = np.empty((count - 1, 4))
    for n, (level, kept, lost) in enumerate(sorted(merges, key=lambda merge: merge[0])):
        sizes[kept] += sizes[lost]
        linkage[n] = (*sorted((node[kept], node[lost])), level, sizes[kept])
        node[kept] = count + n
    return linkage


def contiguous_ward(points: Array, weights: Array) -> Array:
    """The same among neighbours only: Grimm (1987). A merge may cost less than the last."""
    count = len(points)
    centres = dict(enumerate(points))
    masses = dict(enumerate(weights))
    sizes = dict.fromkeys(centres, 1)
    before = {node: node - 1 for node in range(1, count)}
    after = {node: node + 1 for node in range(count - 1)}

    def merge_of(left: int, right: int) -> tuple[float, int, int]:
        # Ward's criterion: the inertia that the merge loses.
        mass = masses[left] * masses[right] / (masses[left] + masses[right])
        return mass * np.square(centres[left] - centres[right]).sum(), left, right

    waiting = sorted(merge_of(*pair) for pair in after.items())
    linkage = np.empty((count - 1, 4))
    for step in steps("Ward", count - 1):
        cost, left, right = heapq.heappop(waiting)
        while left not in centres or right not in centres:  # One of the two has merged since.
            cost, left, right = heapq.heappop(waiting)
        node = count + step
        masses[node] = masses[left] + masses[right]
        centres[node] = (
            masses[left] * centres.pop(left) + masses[right] * centres.pop(right)
        ) / masses[node]
        sizes[node] = sizes[left] + sizes[right]
        linkage[step] = left, right, cost, sizes[node]
        if left in before:
            before[node] = before[left]
            after[before[node]] = node
            heapq.heappush(waiting, merge_of(before[node], node))
        if right in after:
            after[node] = after[right]
            before[after[node]] = node
            heapq.heappush(waiting, merge_of(node, after[node]))
    return linkage


def cut(linkage: Array, classes: int) -> Array:
    """Each leaf's top node, once all but the last ``classes - 1`` merges are made."""
    count = len(linkage) + 1
    top = np.arange(2 * count - 1)
    for n in reversed(range(count - classes)):
        top[linkage[n, :2].astype(int)] = top[count + n]
    return top[:count]


def n_distinct(linkage: Array) -> int:
    """The number of leaves that are not copies of others."""
    return 1 + int((linkage[:, 2] > SAME_POINT * linkage[:, 2].sum()).sum())


def suggested_classes(linkage: Array, inside_leaves: float = 0.0) -> int:
    """The number of classes, from 2 to 10, that cuts the lost inertia by the largest factor."""
    within = np.append(np.cumsum(linkage[:, 2])[::-1], 0) + inside_leaves
    # With nearly as many classes as points, the within inertia falls to nothing in any data.
    most = min(10, n_distinct(linkage), max(2, len(within) // 2))
    if most < 2:
        return 1
    return 2 + int(np.argmin(ratio(within[1:most], within[: most - 1])))


def first_stage(points: Array, weights: Array, count: int, seed: int) -> Partition:
    """Many small classes, by a few rounds of k-means from points drawn by weight."""
    drawn = np.random.default_rng(seed).choice(len(points), count, False, weights / weights.sum())
    centres = np.unique(points[drawn], axis=0)
    for _ in steps("First-stage k-means", 6):
        used, codes = np.unique(
            scipy.spatial.KDTree(centres).query(points, workers=-1)[1], return_inverse=True
        )
        groups = Partition(codes, len(used))
        centres = groups.means(points, weights)
    return groups


def consolidated(points: Array, weights: Array, start: Partition, quick: bool) -> Partition:
    """Weighted k-means from a partition's centres, until moving no single point lowers the inertia.

    That is Hartigan's rule, as in FactoClass. ``quick`` first moves all points together (Lloyd).
    """
    groups = start
    with Progress("k-means") as progress:
        for _ in range(MAX_ROUNDS if quick else 1):
            moved = Partition(
                scipy.cluster.vq.vq(points, groups.means(points, weights), False)[0].astype(int),
                start.size,
            )
            if not moved.sizes.all() or np.array_equal(moved.codes, groups.codes):
                break
            progress.settle(float(np.mean(moved.codes != groups.codes)), 0.5 / len(points))
            groups = moved
        codes = groups.codes.copy()
        for _ in range(MAX_ROUNDS):
            if not _transfer(points, weights, codes, start.size):
                return Partition(codes, start.size)
            progress.update(0)
    raise ConvergenceError(f"k-means did not converge in {MAX_ROUNDS} rounds. Try fewer classes.")


def _transfer(points: Array, weights: Array, codes: Array, classes: int) -> bool:
    """Move, one by one, the points whose move lowers the inertia. Say if any did."""
    groups = Partition(codes.copy(), classes)
    centres = groups.means(points, weights)
    masses = groups.sums(weights)
    sizes = groups.sizes.copy()

    def better(at: Array) -> Array:
        current = codes[at]
        lines = np.arange(len(at))
        w = weights[at]
        squares = scipy.spatial.distance.cdist(points[at], centres, "sqeuclidean")
        # Joining a class of mass m adds w d^2 m / (m + w) to the inertia, and leaving one takes w
        # d^2 m / (m - w) away.
        costs = squares * masses / (masses + w[:, None])
        staying = (
            squares[lines, current]
            * masses[current]
            / np.maximum(masses[current] - w, 1e-300 + 1e-16 * w)
        )
        # A point stays on a tie, and so does the last point of a class.
        costs[lines, current] = np.where(sizes[current] > 1, staying * (1 - 1e-12), -1)
        best = costs.argmin(axis=1)
        return np.where(costs[lines, best] < costs[lines, current], best, current)

    changed = False
    for batch in np.array_split(np.arange(len(points)), 1 + len(points) * classes // 2**20):
        for at in batch[better(batch) != codes[batch]]:
            old = codes[at]
            new = better(np.array([at]))[0]
            if new != old:
                for k, w in ((old, -weights[at]), (new, weights[at])):
                    masses[k] += w
                    sizes[k] += 1 if w > 0 else -1
                    centres[k] += (points[at] - centres[k]) * w / masses[k]
                codes[at] = new
                changed = True
    return changed
