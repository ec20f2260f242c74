"""A table that grows through a run: kept in memory, and appended to its CSV file if there is a folder."""

import array
import csv
import io
import zlib
from collections.abc import Sequence
from typing import IO, Any

import numpy as np

from coupso.output.csv import csv_rows
from coupso.output.folder import ResultFolder

Mark = tuple[int, int]  # The length of a file, and its checksum.


class Log:
    """Rows of ``time_day``, then a name if the table has ``label``, then the numbers of ``columns``."""

    def __init__(self, stem: str, columns: Sequence[str], label: str = "", names: Sequence[str] = ()) -> None:
        self.stem = stem
        self._columns, self._label, self._names = list(columns), label, list(names)
        cells = [csv_rows([[name]])[:-1] for name in names]
        self._index = {next(csv.reader(io.StringIO(cell)))[0]: i for i, cell in enumerate(cells)}
        numbers = ",%.10g" * len(columns) + "\n"
        self._formats = [f"%.12g,{cell.replace('%', '%%')}{numbers}" for cell in cells] or ["%.12g" + numbers]
        self._memory = array.array("d")
        self._file: IO[bytes] | None = None
        self.mark: Mark = (0, 0)

    def reaches(self, folder: ResultFolder, mark: Mark) -> bool:
        """Whether the file still begins with what had been written at ``mark``."""
        left, checksum = mark[0], 0
        try:
            with (folder.path / f"{self.stem}.csv").open("rb") as file:
                while left > 0 and (block := file.read(min(left, 1 << 20))):
                    left, checksum = left - len(block), zlib.crc32(block, checksum)
        except OSError:
            return False
        return left == 0 and checksum == mark[1]

    def open(self, folder: ResultFolder, mark: Mark = (0, 0)) -> None:
        """Start the file, or cut it back to ``mark``."""
        path, self.mark = folder.claim(f"{self.stem}.csv"), mark
        self._file = path.open("ab")
        self._file.truncate(mark[0])
        if mark[0]:
            self._keep(path.read_text(encoding="utf-8").partition("\n")[2])
        else:
            self._write(csv_rows([["time_day", *filter(None, [self._label]), *self._columns]]))

    def add(self, days: float | np.ndarray, rows: np.ndarray, names: Sequence[int] = (0,)) -> None:
        """Append ``rows`` (day, name, column), whose names have the indices ``names``."""
        table = np.empty((np.size(days), len(names), 2 + len(self._columns)))
        table[:, :, 0], table[:, :, 1] = np.reshape(days, (-1, 1)), names
        table[:, :, 2:] = rows.reshape(table[:, :, 2:].shape) + 0.0  # Adding zero turns -0 into 0.
        if self._file:
            form = "".join(self._formats[name] for name in names) * len(table)
            self._keep(self._write(form % tuple(np.delete(table, 1, axis=2).ravel().tolist())))
        else:
            self._memory.frombytes(table.tobytes())

    def close(self) -> None:
        if self._file:
            self._file.close()

    def table(self) -> dict[str, np.ndarray]:
        """Everything that was added, as columns. The log must be closed."""
        rows = np.frombuffer(self._memory).reshape(-1, len(self._columns) + 2)
        named = {self._label: np.array(self._names)[rows[:, 1].astype(int)]} if self._label else {}
        return {"time_day": rows[:, 0], **named, **dict(zip(self._columns, rows[:, 2:].T, strict=True))}

    def _write(self, text: str) -> str:
        assert self._file is not None
        data = text.encode("utf-8", "replace")
        self._file.write(data)
        self._file.flush()  # Whole rows reach the disk, so a killed run leaves a table that opens.
        self.mark = (self.mark[0] + len(data), zlib.crc32(data, self.mark[1]))
        return text

    def _keep(self, text: str) -> None:
        """Rows are kept as the file has them, so that a run that is resumed sums up the same numbers."""
        if text:
            converters: Any = {1: self._index.__getitem__} if self._label else None
            rows = np.loadtxt(
                io.StringIO(text), delimiter=",", quotechar='"', comments=None, ndmin=2, converters=converters
            )
            self._memory.frombytes((rows if self._label else np.insert(rows, 1, 0.0, axis=1)).tobytes())
