"""What the compiled loop keeps of each step, until Python takes a batch of them."""

import numpy as np

from coupso.compiled.kernels import kernel
from coupso.compiled.layout import Floats, Ints, Struct, Table
from coupso.compiled.vector import copy
from coupso.fem.elements.continuum import Continuum
from coupso.fem.results.outline import columns_of, outline, outline_of
from coupso.fem.stepping.books import Books
from coupso.fem.stepping.coupled import Coupled

Array = np.ndarray
LONGEST_INTERVAL = 32  # Steps, from one that is solved in full to the next.
TIME, STORED, SOLVED, BUDGET = range(4)  # The columns of `totals`.
_ROOM, _MOST = 1 << 19, 1000  # Numbers in a batch, and steps: few enough for progress to show.


class _Copies(Struct):
    source: Floats
    rows: Table

    def __init__(self, source: Array, count: int) -> None:
        self.shape, self.source, self.rows = source.shape, source.reshape(-1), np.empty((count, source.size))


class Trace(Struct):
    """Every step has a row. One that was solved in full also has a frame: each cell's outline."""

    count: int
    frame_count: int
    totals: Table
    displacement: Table
    watched: Ints  # The cells whose
    points: Table  # points and
    outflows: Table  # outflows have rows too.
    frames: Table
    last_outflows: Floats  # Of every cell, at the last frame.
    _copies: list[_Copies]
    _columns: Ints
    _books: Books
    _continuum: Continuum

    def __init__(self, equations: Coupled, watched: Array, batched: bool) -> None:
        """Unless it is ``batched``, it is full at the first frame."""
        books, continuum = self._books, self._continuum = equations.books, equations.continuum
        points = continuum.points.old
        self.outline, self._columns = outline_of(points), columns_of(points)
        size = len(points) * self.outline.itemsize // 8
        frames = min(max(_ROOM // size, 1), _MOST) if batched else 1
        rows = min(max(_ROOM // len(books.x), frames), _MOST) + LONGEST_INTERVAL
        sources = books.displacement, books.x[books.first_suction :], books.inflow
        self._copies = [
            _Copies(each, rows) for each in (*sources, *(block.new for block in equations.structures))
        ]
        self.totals, self.displacement = np.empty((rows, BUDGET + len(books.budget))), self._copies[0].rows
        self.watched, self.frames = watched, np.empty((frames, size))
        self.points = np.empty((rows, len(watched) * 9 * continuum.columns.old.shape[1]))
        self.outflows = np.empty((rows, continuum.outflows[watched].size))
        self.last_outflows = np.zeros(continuum.outflows.size)

    def copies(self) -> list[Array]:
        """The rows of displacement, suction and inflow, and then of each structure's state."""
        return [each.rows[: self.count].reshape(self.count, *each.shape).copy() for each in self._copies]

    @kernel
    def add(self, outflows: Table, solved: bool) -> None:
        """The accepted step. Unless it was ``solved`` in full, the points are those of the last frame."""
        books, old, row = self._books, self._continuum.old, self.count
        totals, size, nodes = self.totals[row], len(old) // len(outflows), outflows.shape[1]
        totals[TIME], totals[STORED], totals[SOLVED] = books.time, books.stored, solved
        copy(books.budget, totals[BUDGET:])
        for each in self._copies:
            copy(each.source, each.rows[row])
        for k, c in enumerate(self.watched):
            copy(old[size * c :], self.points[row, size * k : size * (k + 1)])
            copy(outflows[c], self.outflows[row, nodes * k : nodes * (k + 1)])
        self.count += 1
        if solved:
            outline(self._continuum.columns.old, self._columns, self.frames[self.frame_count])
            self.frame_count += 1
            for c in range(len(outflows)):
                copy(outflows[c], self.last_outflows[nodes * c : nodes * (c + 1)])

    @kernel
    def has_room(self, frames: int) -> bool:
        """For so many more, if the last of them ends the longest interval."""
        fits = self.frame_count + frames <= len(self.frames)
        return fits and self.count + frames * max(
            self.count // self.frame_count, 1
        ) + LONGEST_INTERVAL <= len(self.totals)
