"""Calls between Python and machine code, either way.

A struct's kernels call one another through a table of addresses, so each is compiled and cached by itself.
An entry leads back to Python until its kernel has been loaded, and always for a ``callback``. Whatever Python
raises there unwinds the kernels above it, and is raised again where Python called the first of them.
"""

import contextlib
import ctypes
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, get_type_hints

import numpy as np

from coupso.compiled import layout
from coupso.compiled.layout import Pointer

Signature = tuple[tuple[Any, ...], Any]  # The kinds of the arguments, and that of the result or None.
_FINE, _RAISED, _NONE = 0, -1, -2  # numba's statuses.
_here, _loading = threading.local(), threading.RLock()


def is_compiled() -> bool:
    return os.environ.get("NUMBA_DISABLE_JIT", "0") in ("", "0")


def signature_of(function: Callable[..., Any]) -> Signature:
    """From its annotations, less a first ``self``."""
    hints = get_type_hints(function, include_extras=True)
    names = [
        name for name in function.__code__.co_varnames[: function.__code__.co_argcount] if name != "self"
    ]
    return tuple(layout.declared(hints.get(name)) for name in names), layout.declared(hints["return"])


@cache
def _prototype(kinds: tuple[Any, ...]) -> Any:
    """Before the arguments come the places for the result and for an exception."""
    arguments = (each for kind in kinds for each in layout.c_types(kind))
    return ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *arguments)


@cache
def machine_code(function: Callable[..., Any], signature: Signature) -> Any:
    from coupso.compiled.cache import address_of

    with _loading:
        return _prototype(signature[0])(address_of(function, signature))


def call(function: Callable[..., Any], signature: Signature, arguments: Sequence[Any]) -> Any:
    kinds, result = signature
    values = [each for pair in zip(kinds, arguments, strict=True) for each in layout.c_values(*pair)]
    code, found = machine_code(function, signature), (ctypes.c_int64 * 2)()
    with _signals_kept() if isinstance(kinds[0], Pointer) else contextlib.nullcontext():
        status = code(found, ctypes.byref(found, 8), *values)
    if error := vars(_here).pop("error", None):
        raise error
    if status not in (_FINE, _NONE):
        raise RuntimeError(f"{function.__qualname__} failed")
    return result and result(layout.c_types(result)[0].from_buffer(found).value)


class Table:
    """The addresses of a struct's kernels and callbacks, for one set of kinds of its own fields."""

    def __init__(self, pointer: Pointer) -> None:
        self._pointer, self._methods = pointer, list(methods_of(pointer.cls).values())
        self._ways_back = [self._way_back(index) for index in range(len(self._methods))]
        self._entries = np.array([_address(each) for each in self._ways_back], dtype=np.int64)
        self.address = self._entries.ctypes.data

    def load(self) -> None:
        for index, method in enumerate(self._methods):
            if method.compiled:
                self._loaded(index)

    def _loaded(self, index: int) -> Any:
        code = machine_code(self._methods[index].function, self._methods[index].signature_for(self._pointer))
        self._entries[index] = _address(code)
        return code

    def _way_back(self, index: int) -> Any:
        method = self._methods[index]
        kinds, result = method.signature_for(self._pointer)

        def run(found: int, raised: int, *values: Any) -> int:
            if method.compiled:
                return int(self._loaded(index)(found, raised, *values))
            pairs = zip(kinds, values, strict=True)
            value = method.function(
                *(layout.struct_at(v) if isinstance(k, Pointer) else k(v) for k, v in pairs)
            )
            if result:
                layout.c_types(result)[0].from_address(found).value = result(value)
            return _FINE

        def from_kernel(*values: Any) -> int:
            try:
                status = run(*values)
            except BaseException as error:
                _here.error = error
            return _RAISED if "error" in _here.__dict__ else status

        return _prototype(kinds)(from_kernel)


def _address(code: Any) -> int:
    return ctypes.cast(code, ctypes.c_void_p).value or 0


@cache
def table_of(cls: type, own: tuple[Any, ...] = ()) -> Table:
    return Table(Pointer(cls, own))


@cache
def methods_of(cls: type) -> dict[str, Any]:
    """In the order of its table, which begins as that of its base does."""
    members = (member for base in reversed(cls.__mro__) for member in vars(base).items())
    return {name: member for name, member in members if hasattr(member, "signature_for")}


def load_all(struct: Any, seen: set[int] | None = None) -> None:
    """Compile every kernel of a struct, and of those that it holds."""
    seen = set() if seen is None else seen
    if is_compiled() and isinstance(struct, layout.Struct) and id(struct) not in seen:
        seen.add(id(struct))
        pointer = layout.pointer_to(struct)
        table_of(pointer.cls, pointer.own).load()
        for value, *_ in vars(struct)["_kept"].values():
            for each in value if isinstance(value, list) else [value]:
                load_all(each, seen)


@contextlib.contextmanager
def _signals_kept() -> Iterator[None]:
    """Python handles Ctrl-C as a kernel comes back to it, before any ``try``, and ctypes would drop it."""
    if threading.current_thread() is not threading.main_thread() or vars(_here).get("guarded"):
        yield
        return
    usual: dict[int, Any] = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM)}
    usual = {number: handler for number, handler in usual.items() if callable(handler)}

    def handle(number: int, frame: Any) -> None:
        try:
            usual[number](number, frame)
        except BaseException as error:
            if frame.f_code.co_name != "from_kernel":
                raise
            _here.error = error

    try:
        _here.guarded = True
        for number in usual:
            signal.signal(number, handle)
        yield
    finally:
        _here.guarded = False
        for number, handler in usual.items():
            signal.signal(number, handler)
