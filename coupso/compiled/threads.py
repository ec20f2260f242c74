"""Shares a kernel's work between threads, which wait for it in machine code so that it can be very short.

Work is always cut into the same parts for a given mesh, so results do not depend on the number of threads.
A part goes to whichever thread claims it, so one that the system has put aside holds nobody up.
"""

import contextlib
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from functools import cache
from typing import Any, TypeVar

import numpy as np

from coupso.compiled.calls import is_compiled
from coupso.compiled.kernels import callback, helper, kernel, lowered
from coupso.compiled.layout import Ints, Struct

T = TypeVar("T")
# Counts of parts, and a flag. They lie far enough apart not to share a line of the cache.
_OFFERED, _CLAIMED, _DONE, _OPEN = range(0, 64, 16)


def thread_count() -> int:
    """``COUPSO_THREADS``, or else the cores that this process may use, up to eight."""
    asked = os.environ.get("COUPSO_THREADS", "")
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    return min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


@cache
def _pool(process: int) -> ThreadPoolExecutor:  # A forked process has none of its parent's threads.
    return ThreadPoolExecutor(8, thread_name_prefix="coupso")


class Job(Struct):
    @kernel
    def work(self, part: int) -> None:
        """Do one part, whose writes no other part touches."""


class Team(Struct):
    """Outside ``at_work``, the caller does every part itself."""

    _counts: Ints
    _job: Job
    _first: int  # The count at the job's first part.

    def __init__(self, threads: int) -> None:
        self._others = threads - 1 if is_compiled() else 0
        self._counts = np.zeros(64, dtype=np.int64)
        self._serving: list[Future[None]] = []
        self._aside: list[Future[Any]] = []

    def alongside(self, items: Iterable[T], task: Callable[[T], None]) -> Iterator[T]:
        """Yield each item once ``task`` is done with it, which another thread does while the next is made.

        That thread is one of the team, and comes late to the work. An interrupt never cuts a task short.
        """

        def done(item: T) -> T:
            task(item)
            return item

        if thread_count() == 1:
            yield from map(done, items)
            return
        try:
            for item in items:
                yield from (each.result() for each in self._aside)
                self._aside = [_pool(os.getpid()).submit(copy_context().run, done, item)]
            yield from (each.result() for each in self._aside)
        finally:
            while not all(each.done() for each in self._aside):
                with contextlib.suppress(KeyboardInterrupt):
                    wait(self._aside)
            for each in self._aside:
                self._aside = []
                each.result()

    @contextlib.contextmanager
    def at_work(self) -> Iterator[None]:
        self._counts[:] = 0
        self._counts[_OPEN] = self._others > 0
        try:
            self._serving = [_pool(os.getpid()).submit(self._join, k) for k in range(self._others)]
            yield
        finally:
            self._counts[_OPEN] = 0
            self._finish()

    def _join(self, member: int) -> None:
        try:
            wait(self._aside if member == 0 else [])
            self._serve()
        finally:
            self._counts[_OPEN] = 0

    @callback
    def _finish(self) -> None:
        """Wait for the others, and raise whatever stopped one."""
        for each in self._serving:
            if not each.cancel():
                each.result()

    @kernel
    def share(self, job: Job, parts: int) -> None:
        counts = self._counts
        if parts < 2 or not counts[_OPEN]:
            for part in range(parts):
                job.work(part)
            return
        self._job, self._first = job, counts[_OFFERED]
        _add(counts, _OFFERED, parts)
        while _read(counts, _DONE) < self._first + parts:
            _help(self)
            if not _read(counts, _OPEN):
                self._finish()

    @kernel
    def _serve(self) -> None:
        while _read(self._counts, _OPEN):
            _help(self)


@helper
def _help(team: Team) -> None:
    counts = team._counts
    ticket = _read(counts, _CLAIMED)
    if ticket >= _read(counts, _OFFERED):
        _give_way()
    elif _claim(counts, _CLAIMED, ticket):
        team._job.work(ticket - team._first)
        _add(counts, _DONE, 1)


def _in_llvm(generate: Callable[..., Any]) -> Callable[..., Any]:
    """An operation that gives an integer. ``generate`` takes the builder, a count's address and any value."""

    def operation(*arguments: Any) -> Any:
        raise NotImplementedError("uncompiled kernels run on one thread")

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if not arguments:
            return generate(builder)
        counts = context.make_array(signature.args[0])(context, builder, arguments[0])
        return generate(builder, builder.gep(counts.data, [arguments[1]]), *arguments[2:])

    return lowered(operation, lambda types, *kinds: types.int64, lower)


def _yield_core(builder: Any) -> Any:
    from llvmlite import ir
    from numba.core.cgutils import get_or_insert_function

    name = "SwitchToThread" if sys.platform == "win32" else "sched_yield"
    function = get_or_insert_function(builder.module, ir.FunctionType(ir.IntType(32), []), name)
    return builder.sext(builder.call(function, []), ir.IntType(64))


def _take_ticket(builder: Any, place: Any, ticket: Any) -> Any:
    swapped = builder.cmpxchg(place, ticket, builder.add(ticket, ticket.type(1)), "seq_cst")
    return builder.zext(builder.extract_value(swapped, 1), ticket.type)


_read = _in_llvm(lambda builder, place: builder.load_atomic(place, "acquire", 8))
_add = _in_llvm(lambda builder, place, value: builder.atomic_rmw("add", place, value, "seq_cst"))
_claim, _give_way = _in_llvm(_take_ticket), _in_llvm(_yield_core)
