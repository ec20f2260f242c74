"""How values lie in memory for compiled code, without a word of numba.

A *kind* is all that compiled code must know of a value. It is ``float``, ``int``, ``bool``, or one of the
three classes here.
"""

import ctypes
import inspect
import weakref
from functools import cache
from typing import Annotated, Any, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

T = TypeVar("T")


class ArrayOf(NamedTuple):
    """It is contiguous."""

    item: Any  # A dtype, or a `Pointer` for a list of structs.
    ndim: int = 1


class TupleOf(NamedTuple):
    cls: type
    parts: tuple[Any, ...]


class Pointer(NamedTuple):
    cls: Any
    own: tuple[Any, ...] = ()  # The kinds of its `Own` fields, which only its own kernels are told.


Floats = Annotated[np.ndarray, ArrayOf(np.dtype(float))]
Table = Annotated[np.ndarray, ArrayOf(np.dtype(float), 2)]
Cube = Annotated[np.ndarray, ArrayOf(np.dtype(float), 3)]
Ints = Annotated[np.ndarray, ArrayOf(np.dtype(np.int64))]
Mask = Annotated[np.ndarray, ArrayOf(np.dtype(bool))]
#: A field whose kind is that of its value, such as a named tuple. Each kind compiles the class anew.
Own = Annotated[T, "own"]

_alive: weakref.WeakValueDictionary[int, "Struct"] = weakref.WeakValueDictionary()


class Struct:
    """An object that kernels share by its address. The attributes that its class annotates are its fields.

    Kernels may set the numbers and the structs among them, and write into the arrays. A subclass adds its
    fields after those of its base, and may replace the base's kernels with its own.
    """

    def __new__(cls: Any, *_: Any, **__: Any) -> Any:
        self = object.__new__(cls)
        words = np.zeros(1 + sum(field.size for field in fields_of(cls).values()), dtype=np.int64)
        vars(self).update(_words=words, _numbers=words.view(float), _kept={}, _address=words.ctypes.data)
        _alive[words.ctypes.data] = self
        from coupso.compiled.calls import table_of

        words[0] = table_of(cls).address
        return self


def struct_at(address: int) -> Any:
    return _alive[address]


class Field:
    """One attribute of a struct, from word ``first`` on. An `Own` field has the address of its value."""

    def __init__(self, name: str, kind: Any, first: int) -> None:
        self.name, self.kind, self.first = name, kind, first
        self.size = 1 + kind.ndim if isinstance(kind, ArrayOf) else 1

    def __get__(self, struct: Any, owner: Any = None) -> Any:
        if struct is None:
            return self
        if self.kind is float:
            return struct._numbers[self.first]
        if self.kind in (int, bool):
            return self.kind(struct._words[self.first])
        if isinstance(self.kind, Pointer):
            return struct_at(int(struct._words[self.first]))
        return struct._kept[self.name][0]

    def __set__(self, struct: Any, value: Any) -> None:
        cls = struct.__class__
        if self.kind in (float, int, bool):
            (struct._numbers if self.kind is float else struct._words)[self.first] = self.kind(value)
            return
        packed = value
        if isinstance(self.kind, ArrayOf) and isinstance(self.kind.item, Pointer):
            value = list(value)
            packed = np.array([each._address for each in value], dtype=np.int64)
        elif isinstance(self.kind, ArrayOf) and kind_of(value) != self.kind:
            raise TypeError(f"{type(struct).__name__}.{self.name} takes {self.kind}, not {kind_of(value)}")
        words = np.array(_words_of(packed), dtype=np.int64)
        struct._words[self.first : self.first + self.size] = words if self.kind else words.ctypes.data
        struct._kept[self.name] = value, packed, words, self.kind or kind_of(value)
        if not self.kind and all(name in struct._kept for name in _own_names(cls)):
            from coupso.compiled.calls import table_of

            struct._words[0] = table_of(cls, pointer_to(struct).own).address


@cache
def fields_of(cls: type) -> dict[str, Field]:
    fields = {} if cls is Struct else dict(fields_of(cls.__mro__[1]))
    first, hints = 1 + sum(field.size for field in fields.values()), get_type_hints(cls, include_extras=True)
    for name in inspect.get_annotations(cls):
        if (kind := declared(hints[name])) is not None or "own" in get_args(hints[name])[1:]:
            fields[name] = Field(name, kind, first)
            first += fields[name].size
            setattr(cls, name, fields[name])
    return fields


@cache
def _own_names(cls: type) -> list[str]:
    return [name for name, field in fields_of(cls).items() if field.kind is None]


def pointer_to(struct: Any) -> Pointer:
    return Pointer(type(struct), tuple(struct._kept[name][-1] for name in _own_names(struct.__class__)))


def own_kinds(pointer: Pointer) -> dict[str, Any]:
    return dict(zip(_own_names(pointer.cls), pointer.own, strict=False))


def declared(hint: Any) -> Any:
    """The kind that an annotation stands for, if any."""
    if hint in (float, int, bool):
        return hint
    if get_origin(hint) is Annotated and isinstance(get_args(hint)[1], ArrayOf):
        return get_args(hint)[1]
    if get_origin(hint) is list and isinstance(item := declared(get_args(hint)[0]), Pointer):
        return ArrayOf(item)
    return (
        Pointer(hint) if inspect.isclass(hint) and not get_args(hint) and issubclass(hint, Struct) else None
    )


def kind_of(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("kernels take contiguous arrays")
        return ArrayOf(value.dtype, value.ndim)
    if isinstance(value, tuple):
        return TupleOf(type(value), tuple(map(kind_of, value)))
    if isinstance(value, Struct):
        return Pointer(type(value))
    return (
        bool if isinstance(value, bool | np.bool_) else int if isinstance(value, int | np.integer) else float
    )


def _words_of(value: Any) -> list[int]:
    if isinstance(value, np.ndarray):
        return [value.ctypes.data, *value.shape]
    if isinstance(value, tuple):
        return [word for part in value for word in _words_of(part)]
    if isinstance(value, Struct):
        return [vars(value)["_address"]]
    return [int(np.float64(value).view(np.int64) if kind_of(value) is float else value)]


def c_types(kind: Any) -> list[Any]:
    """The arguments into which numba takes a value apart."""
    if isinstance(kind, ArrayOf):
        return [ctypes.c_int64] * (5 + 2 * kind.ndim)
    if isinstance(kind, TupleOf):
        return [each for part in kind.parts for each in c_types(part)]
    return [ctypes.c_double if kind is float else ctypes.c_int8 if kind is bool else ctypes.c_int64]


def c_values(kind: Any, value: Any) -> list[Any]:
    if isinstance(kind, ArrayOf):
        if kind_of(value) != kind:
            raise TypeError(f"expected {kind}, not {kind_of(value)}")
        return [0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides]
    if isinstance(kind, TupleOf):
        return [each for pair in zip(kind.parts, value, strict=True) for each in c_values(*pair)]
    return [value._address if isinstance(kind, Pointer) else kind(value)]
