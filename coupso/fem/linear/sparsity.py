"""The matrix in compressed rows, with a pattern that is fixed for a stage."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from coupso.compiled.kernels import helper, kernel
from coupso.compiled.layout import ArrayOf, Floats, Ints, Mask
from coupso.compiled.threads import Job, Team
from coupso.compiled.vector import copy, fill

Array = np.ndarray
_WORTH_SHARING = 20_000  # Entries.


@dataclass(frozen=True, eq=False)
class Pattern:
    starts: Array
    columns: Array
    slots: list[Array]  # Per kind of element, (element, row, column): where each entry of its matrix goes.
    diagonal: Array


def build_pattern(elements: list[Array], size: int) -> Pattern:
    """``elements`` holds, per kind, the (element, n) unknowns that are coupled to one another."""
    members = np.concatenate([unknowns.ravel() for unknowns in elements]).astype(np.int64)
    widths = np.concatenate([np.full(len(unknowns), unknowns.shape[1]) for unknowns in elements])
    first = np.repeat(np.cumsum(widths) - widths, widths)  # For each member, its element's first member,
    width = np.repeat(widths, widths)
    slot_of_row = np.cumsum(width) - width  # and where its row of the element's matrix starts.
    order = np.argsort(members, kind="stable")
    slots, columns = np.empty(width.sum(), dtype=np.uint32), np.empty(width.sum(), dtype=np.uint32)
    starts, diagonal, seen = (
        np.zeros(size + 1, dtype=np.int64),
        np.zeros(size, dtype=np.int64),
        np.full(size, -1),
    )
    _fill_pattern(members, order, first, width, slot_of_row, seen, starts, columns, slots, diagonal)
    parts = np.split(slots, np.cumsum([unknowns.size * unknowns.shape[1] for unknowns in elements])[:-1])
    shaped = [
        part.reshape(*unknowns.shape, unknowns.shape[1])
        for part, unknowns in zip(parts, elements, strict=True)
    ]
    return Pattern(starts, columns[: starts[-1]].copy(), shaped, diagonal)


@kernel
def _fill_pattern(
    members: Array, order: Array, first: Array, width: Array, slot_of_row: Array, seen: Array,
    starts: Array, columns: Array, slots: Array, diagonal: Array,
) -> None:  # fmt: skip
    filled = 0
    for member in order:
        row = members[member]
        for b in range(width[member]):
            column = members[first[member] + b]
            if seen[column] < starts[row]:
                seen[column], columns[filled] = filled, column
                filled += 1
            slots[slot_of_row[member] + b] = seen[column]
        starts[row + 1], diagonal[row] = filled, seen[row]


class Matrix(Job):
    starts: Ints
    columns: Annotated[Array, ArrayOf(np.dtype(np.uint32))]
    diagonal: Ints
    values: Floats
    team: Team
    _rows: Ints  # Where each part of a product begins.
    _twins: Mask  # The rows with the same columns as the next, as a node's two movements have.
    _clears: bool
    _x: Floats
    _product: Floats

    def __init__(self, pattern: Pattern, team: Team, parts: int) -> None:
        self.starts, self.columns, self.diagonal = pattern.starts, pattern.columns, pattern.diagonal
        self.values, self.team = np.zeros(len(pattern.columns)), team
        parts = parts if len(pattern.columns) > _WORTH_SHARING else 1
        self._rows = np.searchsorted(pattern.starts, np.linspace(0, len(pattern.columns), parts + 1))
        self._x, self._product = np.zeros((2, len(pattern.diagonal)))
        self._twins = np.zeros(len(pattern.diagonal), dtype=bool)
        _find_twins(self.starts, self.columns, self._twins)

    @kernel
    def multiply(self, x: Floats, product: Floats) -> None:
        copy(x, self._x)
        self._clears = False
        self.team.share(self, len(self._rows) - 1)
        copy(self._product, product)

    @kernel
    def clear(self) -> None:
        self._clears = True
        self.team.share(self, len(self._rows) - 1)

    @kernel
    def work(self, part: int) -> None:
        if self._clears:
            fill(self.values[self.starts[self._rows[part]] : self.starts[self._rows[part + 1]]], 0.0)
            return
        row, end, starts = self._rows[part], self._rows[part + 1], self.starts
        while row < end:
            columns, values = self.columns[starts[row] : starts[row + 1]], self.values[starts[row] :]
            twins = self._twins[row] and row + 1 < end
            others, x, k = values[len(columns) * twins :], self._x, len(columns) % 2
            one, other = k * values[0] * x[columns[0]], k * others[0] * x[columns[0]]
            one_more = other_more = 0.0
            while k < len(columns):  # Two at a time, so that no sum waits for the last.
                a, b = x[columns[k]], x[columns[k + 1]]
                one, one_more = one + values[k] * a, one_more + values[k + 1] * b
                other, other_more = other + others[k] * a, other_more + others[k + 1] * b
                k += 2
            self._product[row], self._product[row + twins] = one + one_more, other + other_more
            row += 1 + twins


@kernel
def _find_twins(starts: Array, columns: Array, twins: Array) -> None:
    for row in range(len(twins) - 1):
        count = starts[row + 1] - starts[row]
        twins[row] = starts[row + 2] - starts[row + 1] == count
        for k in range(starts[row], starts[row + 1] if twins[row] else 0):
            twins[row] &= columns[k] == columns[k + count]


@helper
def stiffness_of_rows(matrix: Matrix, first: int, found: Array) -> None:
    """Each row's response to its own unknown. Rows of water, from ``first``, add the skeleton's give."""
    columns, values = matrix.columns, matrix.values
    for row in range(len(found)):
        found[row] = abs(values[matrix.diagonal[row]])
        if row >= first > 0:
            for k in range(matrix.starts[row], matrix.starts[row + 1]):
                if columns[k] < first and values[k] != 0.0:
                    found[row] += values[k] ** 2 / found[columns[k]]
