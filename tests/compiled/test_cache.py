"""Kernels never go stale, whatever is edited, and run whatever state their cache is in."""

import importlib
import os
import sys

import numpy as np
import pytest

from coupso.compiled import cache, calls, kernels, loader

pytestmark = pytest.mark.skipif(not calls.is_compiled(), reason="nothing is compiled")
FILES = {
    "far_constants": "import numpy\nPOWER = 2\nFLOOR = 0.0\nMANY = numpy.ones(5000)\nMANY[999] = 1\n",
    "far_helper": """
import far_constants
from coupso.compiled.kernels import helper
from far_constants import POWER

@helper
def raised(x):
    return x**POWER * far_constants.MANY[999] + far_constants.FLOOR
""",
    "far_material": """
from typing import NamedTuple

class Scale(NamedTuple):
    factor: float

    def applied(self, x):
        return self.factor * x
""",
    "far_struct": """
from coupso.compiled.kernels import kernel
from coupso.compiled.layout import Struct

class Sum(Struct):
    found: float
    count: int

    @kernel
    def add(self, value: float) -> None:
        self.found += value
""",
    "near_kernel": """
from coupso.compiled.kernels import kernel, method
from far_helper import raised

@method
def applied(owner, x):
    return x

@kernel
def total(owner, values, kept) -> float:
    for value in values:
        kept.add(applied(owner, raised(value)))
    return kept.found
""",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Calls a kernel as a new process would. Returns its answer, and any notice of compiling."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name, text in FILES.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)

    def forget():
        cache._digest.cache_clear()
        for name in FILES:
            sys.modules.pop(name, None)

    def call():
        forget()
        total, notices = importlib.import_module("near_kernel").total, []
        with kernels.announcing(notices.append):
            scale, kept = (
                importlib.import_module("far_material").Scale(1.0),
                importlib.import_module("far_struct").Sum(),
            )
            answer = total(scale, np.array([3.0, 4.0]), kept)
        return answer, " ".join(notices)

    yield call
    monkeypatch.undo()
    forget()


ONCE = "Compiling the solver. Later runs of this kind start at once."


@pytest.mark.parametrize(
    ("file", "old", "new", "answer"),
    [
        ("far_constants", "2", "3", 91),
        ("far_constants", "0.0", "1.0", 27),
        ("far_constants", "] = 1", "] = 4", 100),
        ("far_helper", "x**", "2**", 8),
        ("far_material", "* x", "+ x", 27),
        ("far_struct", "+= value", "-= value", -25),
        ("far_struct", "found: float\n    count: int", "count: int\n    found: float", 25),
    ],
)
def test_an_edit_in_another_file_is_seen_even_with_its_size_and_date_kept(
    run, tmp_path, file, old, new, answer
):
    assert [run(), run()] == [(25, ONCE), (25, "")]
    path = tmp_path / f"{file}.py"
    date = path.stat()
    path.write_text(FILES[file].replace(old, new))
    os.utime(path, ns=(date.st_atime_ns, date.st_mtime_ns))
    assert [run(), run()] == [(answer, ONCE), (answer, "")]


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[:40], lambda b: b[: len(b) // 2] + bytes(64) + b[len(b) // 2 + 64 :]],
    ids=["emptied", "cut", "overwritten"],
)
def test_a_damaged_cache_costs_one_compile(run, tmp_path, damage):
    run()
    (file,) = tmp_path.rglob("*total*.nbc")
    whole = file.read_bytes()
    file.write_bytes(damage(whole) if damage(whole) != whole else whole[::-1])
    assert [run(), run()] == [(25, ONCE), (25, "")]


def test_llvm_loads_what_the_plain_loader_cannot(run, monkeypatch):
    assert run() == (25, ONCE)
    monkeypatch.setattr(loader, "_WHOLE_ADDRESS", -1)  # As if it had a kind of relocation that is not known.
    assert run() == (25, "")


def test_with_nowhere_to_save_every_run_compiles(run, tmp_path):
    (tmp_path / "cache").write_text("A file is in the way.")
    assert [run(), run()] == [
        (25, "Compiling the solver. The result cannot be saved here, so every run will.")
    ] * 2
