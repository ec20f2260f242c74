"""The tree of a multifrontal factorisation: which unknowns each front has, and where its numbers lie."""

from typing import NamedTuple

import numpy as np

from coupso.compiled.vector import padded

Array = np.ndarray


class Tree(NamedTuple):
    """Per node, where its data start. A front lists the node's own unknowns and then its border."""

    own: Array  # How many unknowns are its own.
    front_start: Array
    fronts: Array
    in_parent: Array  # Beside `fronts`: each border unknown's place in the parent's front.
    stack_start: Array  # Of its Schur complement, while that waits for the parent.


class Sweeps(NamedTuple):
    """How a solve goes through the tree. All that it reads lies in the order that it is read.

    It works on the unknowns in the order of their elimination, with each node's padded. Those above the parts
    come last, and after them a copy of them for each part, so that no two threads write to one place.
    """

    nodes: Array  # Each part's, and then those above them all,
    parts: Array  # and where each of those lists begins.
    unknowns: Array  # Of each place in that order; padding has one that it does not use.
    places: Array  # The reverse.
    own_start: Array  # These are beside `nodes`.
    border_start: Array
    lower_start: Array
    upper_start: Array  # It runs backward, so a node has the entry after its own.
    borders: Array  # Their places, padded with one that is not used.
    room: int


def build_tree(owner: Array, leaves: Array, unknowns: Array, depth: int, shared: int) -> tuple[Tree, int]:
    """And the room that its stack needs."""
    size, count = len(owner), 2 << depth
    # An unknown is in every front on the way up from a leaf that touches it to its owner.
    levels, pairs = [], (leaves + (1 << depth)) * 2 * size + unknowns
    for _ in range(depth + 1):
        pairs = np.sort(pairs)
        node, unknown = np.divmod(pairs[np.r_[True, np.diff(pairs) > 0][: len(pairs)]], 2 * size)
        border = owner[unknown] != node
        levels.append((2 * node + border) * size + unknown)
        pairs = (node[border] >> 1) * 2 * size + unknown[border]
    keys = np.sort(np.concatenate(levels))
    node, fronts = keys // (2 * size), keys % size
    front_start = np.searchsorted(node, np.arange(count + 1))
    parent = node >> 1
    in_parent = (
        np.searchsorted(keys, (2 * parent + (owner[fronts] != parent)) * size + fronts) - front_start[parent]
    )

    own = np.bincount(owner, minlength=count) * (np.arange(count) > 0)
    border = np.diff(front_start) - own
    # Working depth first, a part holds at most a left and a right complement at each level.
    nodes = np.arange(count)
    level = np.maximum(np.frexp(nodes.astype(float))[1] - 1, 0)
    below = np.maximum(level - shared, 0)
    place = np.unique(((nodes >> below) * 64 + below) * 2 + nodes % 2, return_inverse=True)[1]
    room = np.zeros(place.max() + 1, dtype=np.int64)
    np.maximum.at(room, place, border**2)
    stack_start = (np.cumsum(room) - room)[place]
    return Tree(own, front_start, fronts.astype(np.uint32), in_parent.astype(np.uint32), stack_start), int(
        room.sum()
    )


def plan_sweeps(tree: Tree, size: int, depth: int, shared: int) -> Sweeps:
    lists = [_postorder(root, depth) for root in range(1 << shared, 2 << shared)]
    nodes = np.concatenate([*lists, np.arange((1 << shared) - 1, 0, -1)])
    parts = np.r_[_starts(np.array([len(each) for each in lists])), len(nodes)]
    first, own = tree.front_start[nodes], tree.own[nodes]
    border = tree.front_start[nodes + 1] - first - own
    own_start, border_start = _starts(padded(own)), _starts(padded(border))
    top, end = own_start[parts[-2]], own_start[-1]

    unknowns, places = np.zeros(end, dtype=np.uint32), np.full(size, end + len(lists) * (end - top))
    unknowns[_runs(own_start, own)] = tree.fronts[_runs(first, own)]
    places[tree.fronts[_runs(first, own)]] = _runs(own_start, own)
    copy = np.repeat((np.arange(len(lists) + 1) + 1) % (len(lists) + 1), np.diff(parts))  # Of each node.
    found = places[tree.fronts[_runs(first + own, border)]]
    spare = end + len(lists) * (end - top) + 8 * (1 + copy)  # A line of the cache apart.
    borders = spare.repeat(padded(border)).astype(np.uint32)
    borders[_runs(border_start, border)] = found + (found >= top) * copy.repeat(border) * (end - top)

    lower_start = _starts(own * (padded(own) + padded(border)))
    upper_start = lower_start[-1] + _starts((border * padded(own))[::-1])[::-1]
    return Sweeps(
        nodes,
        parts,
        unknowns,
        places.astype(np.uint32),
        own_start,
        border_start,
        lower_start,
        upper_start,
        borders,
        int(spare.max()) + 1,
    )


def _starts(lengths: Array) -> Array:
    return np.r_[0, np.cumsum(lengths)]


def _runs(starts: Array, lengths: Array) -> Array:
    """So many integers from each start, one run after another."""
    before = _starts(lengths)
    return np.repeat(starts[: len(lengths)] - before[:-1], lengths) + np.arange(before[-1])


def _postorder(root: int, depth: int) -> Array:
    """The nodes from ``root`` down, each after its children."""
    levels = np.arange(depth + 2 - root.bit_length())
    level = np.repeat(levels, 1 << levels)
    nodes = (root << level) + np.arange(len(level)) + 1 - (1 << level)
    return nodes[np.lexsort((-level, (nodes + 1) << (levels[-1] - level)))]
