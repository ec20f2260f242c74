"""Structs that Python and kernels share, calls either way, and threads."""

import _thread
import signal
import threading
import time

import numpy as np
import pytest

from coupso.compiled.calls import is_compiled
from coupso.compiled.kernels import callback, kernel
from coupso.compiled.layout import Floats, Own, Struct
from coupso.compiled.threads import Job, Team


class Tally(Job):
    marks: Floats

    @kernel
    def work(self, part: int) -> None:
        self.marks[part] += 1.0

    @callback
    def asked(self, value: float) -> float:
        return self.answer(value)


class Weighted(Tally):
    weights: Own[tuple]

    @kernel
    def work(self, part: int) -> None:
        self.marks[part] += self.weights[0][part] * self.weights[1]


class Rounds(Struct):
    team: Team
    tallies: list[Tally]
    last: Tally
    done: int

    @kernel
    def run(self, count: int) -> float:
        for _ in range(count):
            for tally in self.tallies:
                self.team.share(tally, len(tally.marks))
                self.last = tally
        found = self.last.asked(self.last.marks[-1])
        self.done += 1
        return found


@pytest.fixture
def rounds():
    own, plain, weighted = Rounds(), Tally(), Weighted()
    plain.marks, weighted.marks, weighted.weights = np.zeros(5), np.zeros(3), (np.arange(3.0), 2)
    own.team, own.tallies, weighted.answer = Team(3), [plain, weighted], lambda value: value + 0.5
    return own


def test_every_part_is_done_once_by_the_kernel_of_its_own_class(rounds):
    with rounds.team.at_work():
        assert rounds.run(20_000) == 80_000.5
    assert [each.marks.tolist() for each in rounds.tallies] == [[20_000] * 5, [0, 40_000, 80_000]]
    assert rounds.last is rounds.tallies[1] and rounds.done == 1


def test_what_a_callback_raises_unwinds_the_kernels_above_it(rounds):
    rounds.tallies[1].answer = lambda value: {}[value]
    with pytest.raises(KeyError), rounds.team.at_work():
        rounds.run(1)
    assert rounds.done == 0


@pytest.mark.skipif(not is_compiled(), reason="nothing is compiled")
def test_ctrl_c_during_a_kernel_is_not_lost(rounds, request):
    # A shell's background job starts deaf to it.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    rounds.run(1)
    timer = threading.Timer(0.01, _thread.interrupt_main, [signal.SIGINT])
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        for _ in range(10_000):
            rounds.run(100_000)
    timer.join()


@pytest.mark.parametrize("threads", ["1", "2"])
def test_a_task_alongside_is_done_in_order_and_even_if_the_items_fail(monkeypatch, threads):
    monkeypatch.setenv("COUPSO_THREADS", threads)
    done, seen = [], []

    def items():
        yield from range(5)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        for item in Team(1).alongside(items(), lambda item: (time.sleep(0.002), done.append(item))):
            seen.append(item in done)
    assert done == [0, 1, 2, 3, 4] and seen[:4] == [True] * 4


@pytest.mark.parametrize("last", [2, 4])
def test_what_a_task_alongside_raises_is_raised_and_no_later_one_starts(monkeypatch, last):
    monkeypatch.setenv("COUPSO_THREADS", "2")
    done = []
    with pytest.raises(ZeroDivisionError):
        list(Team(1).alongside(range(5), lambda item: (done.append(item), 1 / (item - last))))
    assert done == list(range(last + 1))


def test_an_array_of_the_wrong_kind_is_refused(rounds):
    for wrong in (np.zeros(4, dtype=int), np.zeros(8)[::2], np.zeros((2, 2))):
        with pytest.raises(TypeError):
            rounds.tallies[0].marks = wrong
