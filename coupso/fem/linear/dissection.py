"""Nested dissection of a mesh: the order of elimination, and the parts that threads share out."""

import numpy as np


def bisect(points: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, int]:
    """Halve the cells again and again. Returns each cell's leaf, whose bits are its path, and the depth."""
    corners = points[cells[:, :4]]
    sizes = np.ptp(corners, axis=1)
    low, high = corners.min(axis=1), corners.max(axis=1)
    # Rounded, so that a row or column of a block mesh goes to one side whole.
    centres = np.round((corners.mean(axis=1) - low.min(axis=0)) / (1e-3 * sizes.min(axis=0)))
    depth = max(0, int(np.ceil(np.log2(len(cells) / 4.0))))
    leaf = np.zeros(len(cells), dtype=np.int64)
    for _ in range(depth):
        order = np.argsort(leaf, kind="stable")
        _, starts, counts = np.unique(leaf[order], return_index=True, return_counts=True)
        group = np.repeat(np.arange(len(starts)), counts)
        extent = np.maximum.reduceat(high[order], starts) - np.minimum.reduceat(low[order], starts)
        axis = np.argmin(
            np.add.reduceat(sizes[order], starts) / extent, axis=1
        )  # The cut across fewest cells.
        along = centres[order, axis[group]]
        median = along[np.lexsort((along, group))][starts + counts // 2][group]
        above, not_below = along > median, along >= median
        imbalance = [
            np.abs(2 * np.add.reduceat(side.astype(int), starts) - counts) for side in (above, not_below)
        ]
        leaf[order] = 2 * leaf[order] + np.where((imbalance[0] < imbalance[1])[group], above, not_below)
    return leaf, depth


def shared_levels(cell_count: int) -> int:
    """How many of the top levels of the tree lie above the parts that threads work on alone."""
    return int(np.searchsorted([100, 8000, 30000], cell_count))


def owners(leaves: np.ndarray, unknowns: np.ndarray, size: int, depth: int) -> np.ndarray:
    """For each unknown, the lowest node of the tree above all the leaves that touch it.

    Nodes are numbered as in a heap: the root is 1, and node ``n`` has children ``2n`` and ``2n + 1``.
    """
    first, last = np.full(size, 2 << depth), np.zeros(size, dtype=np.int64)
    np.minimum.at(first, unknowns, leaves + (1 << depth))
    np.maximum.at(last, unknowns, leaves + (1 << depth))
    return last >> np.frexp((first ^ last).astype(float))[1]
