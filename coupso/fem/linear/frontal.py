"""A multifrontal factorisation on the dissection tree, for use as a preconditioner.

Each node of the tree eliminates its own unknowns from a dense front, and hands the Schur complement on its
border to its parent. Displacements go before suctions, so pivoting within small blocks is enough. The
arithmetic is double precision; the factors may be stored in single, which halves what a back-solve reads.
"""

from typing import Annotated

import numpy as np

from coupso.compiled.kernels import helper, kernel
from coupso.compiled.lanes import aligned, mixture, on_stack, product
from coupso.compiled.layout import ArrayOf, Floats, Own, Table
from coupso.compiled.vector import add_at, as_table, copy, fill, padded
from coupso.fem.linear.dissection import owners
from coupso.fem.linear.factors import Factors
from coupso.fem.linear.fronts import Sweeps, Tree, build_tree, plan_sweeps
from coupso.fem.linear.sparsity import Matrix

Array = np.ndarray
_BLOCK, _CHUNK = 20, 12  # Pivots eliminated together, and columns updated together.
_ELIMINATE, _FORWARD, _BACKWARD = range(3)
_add_tile, _set_tile = product(4, _CHUNK), product(4, _CHUNK, adds=False)
_new_block, _new_order, _new_factors = (
    on_stack(_BLOCK * _BLOCK),
    on_stack(_BLOCK, dtype=int),
    on_stack(_BLOCK, 4),
)
_mix, _new_column = mixture(4), on_stack(_BLOCK)
# The factors are stored in panels of up to so many columns, each of which is read straight through.
_PANEL = 16
_set_4, _set_8, _set_12, _set_16 = (product(1, width, adds=False) for width in (4, 8, 12, _PANEL))


class Frontal(Factors):
    _tree: Own[Tree]
    _sweeps: Own[Sweeps]
    _task: int
    _singular: bool
    _in_full: bool
    _double: Floats
    _single: Annotated[Array, ArrayOf(np.dtype(np.float32))]  # In the same memory.
    _right: Floats  # These two are in the order of the sweeps.
    _solved: Floats
    _stack: Floats
    _scratch: Table  # These two have a row for each part.
    _places: Annotated[Array, ArrayOf(np.dtype(np.int32), 2)]

    def __init__(self, matrix: Matrix, leaves: Array, unknowns: Array, depth: int, shared: int) -> None:
        """``leaves`` and ``unknowns`` pair each element's leaf with its unknowns that can be free."""
        super().__init__(matrix)
        size = len(self.x)
        self._tree, room = build_tree(owners(leaves, unknowns, size, depth), leaves, unknowns, depth, shared)
        self._sweeps = sweeps = plan_sweeps(self._tree, size, depth, shared)
        widest, self.entries = int(np.diff(self._tree.front_start).max()), int(sweeps.upper_start[0])
        # Memory that is never written costs nothing.
        self._double, self._stack = aligned(self.entries, None), np.empty(room)
        self._single = self._double.view(np.float32)
        self._right, self._solved = aligned((2, padded(sweeps.room)))
        self._scratch = aligned((1 << shared, (padded(widest) + _BLOCK) * (padded(widest) + _CHUNK)), None)
        self._places = np.full((1 << shared, size), -1, dtype=np.int32)

    @kernel
    def factorize(self, double: bool) -> bool:
        self._task, self._singular, self._in_full = _ELIMINATE, False, double
        self.matrix.team.share(self, len(self._scratch))
        self.work(len(self._scratch))
        return not self._singular

    @kernel
    def solve(self) -> None:
        sweeps, parts, solved = self._sweeps, len(self._scratch), self._solved
        top, end = sweeps.own_start[sweeps.parts[parts]], sweeps.own_start[-1]
        self._task = _FORWARD
        self.matrix.team.share(self, parts)
        self.work(parts)
        self._task = _BACKWARD
        self.work(parts)
        for part in range(parts):
            copy(solved[top:end], solved[end + part * (end - top) :][: end - top])
        self.matrix.team.share(self, parts)
        for i in range(len(self.x)):
            self.x[i] = solved[sweeps.places[i]]

    @kernel
    def work(self, part: int) -> None:
        tree, sweeps, work = self._tree, self._sweeps, self._scratch[part % len(self._scratch)]
        if self._task == _ELIMINATE:
            self._eliminate(part)
            return
        if self._task == _FORWARD:
            _take_right(sweeps, part, self.x, self._right)
        forward = self._task == _FORWARD
        if self._in_full:
            _sweep(tree, sweeps, part, forward, self._double, work, self._right, self._solved)
        else:
            _sweep(tree, sweeps, part, forward, self._single, work, self._right, self._solved)

    @kernel
    def _eliminate(self, part: int) -> None:
        tree, sweeps, stack = self._tree, self._sweeps, self._stack
        work, place = self._scratch[part % len(self._scratch)], self._places[part % len(self._scratch)]
        for k in range(sweeps.parts[part], sweeps.parts[part + 1]):
            node = sweeps.nodes[k]
            own, width = tree.own[node], tree.front_start[node + 1] - tree.front_start[node]
            border, stride = width - own, (width + _CHUNK - 1) // _CHUNK * _CHUNK
            rows = as_table(work, padded(width) + _BLOCK, stride)
            fill(work[: padded(width) * stride], 0.0)
            _gather(tree, node, self.matrix, self.scale, place, stack, rows[:width])
            if not _eliminate(rows[: padded(width)], own, rows[padded(width) :]):
                self._singular = True
                return
            if self._in_full:
                _store(rows[:width], own, sweeps, k, self._double)
            else:
                _store(rows[:width], own, sweeps, k, self._single)
            for i in range(border):
                copy(rows[own + i, own:], stack[tree.stack_start[node] + i * border :][:border])


@helper
def _gather(
    tree: Tree, node: int, matrix: Matrix, scale: Array, place: Array, stack: Array, front: Array
) -> None:
    """Fill a front with its rows and columns of the matrix, and with its children's complements."""
    first, own, width = tree.front_start[node], tree.own[node], len(front)
    starts, columns, values = matrix.starts, matrix.columns, matrix.values
    for i in range(width):
        place[tree.fronts[first + i]] = i
    for i in range(width if own else 0):
        row = tree.fronts[first + i]
        for k in range(starts[row], starts[row + 1]):
            j = place[columns[k]]
            if j >= 0 and min(i, j) < own:
                front[i, j] = values[k] * scale[row] * scale[columns[k]]
        if i < own and scale[row] == 0.0:
            front[i, i] = 1.0
    for i in range(width):
        place[tree.fronts[first + i]] = -1
    for child in range(2 * node, min(2 * node + 2, len(tree.own))):
        places = tree.in_parent[tree.front_start[child] + tree.own[child] : tree.front_start[child + 1]]
        for i in range(len(places)):
            target, source = front[places[i]], stack[tree.stack_start[child] + i * len(places) :]
            for j in range(0, len(places) - 3, 4):
                add_at(target, places[j:], source[j:], 4)
            for j in range(len(places) // 4 * 4, len(places)):
                target[places[j]] += source[j]


@helper
def _invert(matrix: Array, order: Array) -> bool:
    """Gauss-Jordan elimination in place, with pivoting by rows. False if the matrix is singular."""
    size, factors = len(matrix), _new_column()
    for k in range(size):
        order[k] = k
        for i in range(k + 1, size):
            if abs(matrix[i, k]) > 4.0 * abs(matrix[order[k], k]):
                order[k] = i
        pivot_row, other = matrix[k], matrix[order[k]]
        if not abs(other[k]) > 0.0:
            return False
        for j in range(size if order[k] != k else 0):
            pivot_row[j], other[j] = other[j], pivot_row[j]
        inverse, pivot_row[k] = 1.0 / pivot_row[k], 1.0
        for j in range(0, len(pivot_row), 4):
            _mix(pivot_row[j:], (inverse,), (pivot_row[j:],))
        for i in range(size):
            factors[i], matrix[i, k] = -matrix[i, k] * (i != k), matrix[i, k] * (i == k)
        for j in range(0, len(pivot_row), 4):
            for i in range(size):
                _mix(matrix[i, j:], (1.0, factors[i]), (matrix[i, j:], pivot_row[j:]))
    for k in range(size - 1, -1, -1):
        for i in range(size if order[k] != k else 0):
            matrix[i, k], matrix[i, order[k]] = matrix[i, order[k]], matrix[i, k]
    return True


@helper
def _eliminate(front: Array, own: int, panel: Array) -> bool:
    """Turn [[A, B], [C, D]] into [[inv(A), inv(A) B], [-C inv(A), D - C inv(A) B]], a block at a time."""
    height, stride = front.shape
    factors = _new_factors()  # Of four rows at once, transposed.
    for first in range(0, own, _BLOCK):
        count = min(_BLOCK, own - first)
        inverse = as_table(_new_block(), count, padded(count))  # Transposed too.
        for i in range(count):
            for j in range(padded(count)):
                inverse[i, j] = front[first + j, first + i] if j < count else 0.0
        for i in range(count):
            for j in range(count):
                front[first + i, first + j] = i == j
        if not _invert(inverse, _new_order()):
            return False
        for i in range(0, count, 4):
            for j in range(0, stride, _CHUNK):
                _set_tile(panel, inverse, front[first:], i, j)
        for i in range(0, height, 4):
            rows = front[i:]
            if first <= i and i + 4 <= first + count:
                continue
            for k in range(count):
                for r in range(4):
                    factors[k, r], rows[r, first + k] = -rows[r, first + k], 0.0
            for j in range(0, stride, _CHUNK):
                _add_tile(rows, factors[:count], panel, 0, j)
        for i in range(count):
            copy(panel[i], front[first + i])
    return True


@helper
def _store(front: Array, own: int, sweeps: Sweeps, k: int, factors: Array) -> None:
    """The first block column and then -inv(A) B, each transposed."""
    lower, upper, border = (
        factors[sweeps.lower_start[k] :],
        factors[sweeps.upper_start[k + 1] :],
        len(front) - own,
    )
    width = padded(own) + padded(border)
    for j in range(padded(own)):
        _set_column(lower, width, j, front[min(j, own - 1), :own], 1.0 * (j < own))
        _set_column(upper, padded(own), j, front[min(j, own - 1), own : own + border], -1.0 * (j < own))
    for j in range(padded(border)):
        _set_column(lower, width, padded(own) + j, front[own + min(j, border - 1), :own], 1.0 * (j < border))


@helper
def _set_column(panels: Array, width: int, j: int, values: Array, factor: float) -> None:
    """Subnormal numbers would be slow to read."""
    first = j // _PANEL * _PANEL
    panel = as_table(panels[first * len(values) :], len(values), min(width - first, _PANEL))
    for i in range(len(values)):
        panel[i, j - first] = factor * values[i] if abs(values[i]) > 1e-20 else 0.0


@helper
def _multiply(found: Array, known: Array, panels: Array, width: int) -> None:
    for j in range(0, width, _PANEL):
        wide = min(width - j, _PANEL)
        panel = as_table(panels[j * len(known) :], len(known), wide)
        if wide == _PANEL:
            _set_16(found[j:], known, panel, 0, 0)
        elif wide == 12:
            _set_12(found[j:], known, panel, 0, 0)
        elif wide == 8:
            _set_8(found[j:], known, panel, 0, 0)
        else:
            _set_4(found[j:], known, panel, 0, 0)


@helper
def _take_right(sweeps: Sweeps, part: int, x: Array, right: Array) -> None:
    """A part's share of the right-hand side. The last has what the others have passed up to it."""
    parts = len(sweeps.parts) - 2
    top, end = sweeps.own_start[sweeps.parts[parts]], sweeps.own_start[-1]
    for k in range(sweeps.own_start[sweeps.parts[part]], sweeps.own_start[sweeps.parts[part + 1]]):
        right[k] = x[sweeps.unknowns[k]]
    if part < parts:
        fill(right[end + part * (end - top) :][: end - top], 0.0)
    for other in range(parts if part == parts else 0):
        for k in range(top, end):
            right[k] += right[k + (other + 1) * (end - top)]


@helper
def _sweep(
    tree: Tree,
    sweeps: Sweeps,
    part: int,
    forward: bool,
    factors: Array,
    work: Array,
    right: Array,
    solved: Array,
) -> None:
    first, end = sweeps.parts[part], sweeps.parts[part + 1]
    for turn in range(end - first):
        k = first + turn if forward else end - 1 - turn
        node, start = sweeps.nodes[k], sweeps.own_start[k]
        own, borders = tree.own[node], sweeps.borders[sweeps.border_start[k] : sweeps.border_start[k + 1]]
        if forward:
            _multiply(
                work, right[start : start + own], factors[sweeps.lower_start[k] :], padded(own) + len(borders)
            )
            for j in range(0, own, 4):
                _mix(solved[start + j :], (1.0,), (work[j:],))
            for j in range(0, len(borders), 4):
                add_at(right, borders[j:], work[padded(own) + j :], 4)
        else:
            known = work[padded(own) :][: tree.front_start[node + 1] - tree.front_start[node] - own]
            for j in range(0, len(borders), 4):
                for i in range(4):
                    work[padded(own) + j + i] = solved[borders[j + i]]
            _multiply(work, known, factors[sweeps.upper_start[k + 1] :], padded(own))
            for j in range(0, own, 4):
                _mix(solved[start + j :], (1.0, 1.0), (solved[start + j :], work[j:]))
