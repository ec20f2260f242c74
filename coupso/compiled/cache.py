"""Keeps machine code between runs, and loads it without numba, whose import takes longer than a small run.

Each file is sealed with a hash of its bytes and of every source that went into it; a broken seal is a miss.
"""

import contextlib
import hashlib
import importlib.util
import json
import os
import sys
import tempfile
from collections.abc import Callable, Iterable
from enum import Enum
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from coupso.compiled import calls, kernels, layout, loader

_LIBRARIES = ("builtins", "collections", "math", "numpy", "numba", "llvmlite", "typing")
_CONSTANTS = int, float, str, bytes, type(None), complex, Enum, np.generic
_SEAL = 32  # Bytes.


def address_of(function: Callable[..., Any], signature: calls.Signature) -> int:
    variant = hashlib.sha256(f"{signature}{_machine()}".encode()).hexdigest()[:16]
    name = f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}.{variant}.nbc"
    sealing = sources([function, *signature[0]])
    paths = [
        folder / name
        for folder in _folders(
            os.path.dirname(function.__code__.co_filename), os.environ.get("NUMBA_CACHE_DIR")
        )
    ]
    for path in paths:
        with contextlib.suppress(OSError):
            sealed = path.read_bytes()
            if sealed[:_SEAL] == hashlib.sha256(sealing + sealed[_SEAL:]).digest():
                return _loaded(sealed[_SEAL:])

    target = next(filter(_can_write, paths), None)
    kernels.announce(target is not None)
    from coupso.compiled.compiler import compiled

    *symbols, code = compiled(function, signature)
    entry = json.dumps(symbols).encode() + b"\n" + code
    if target:
        with contextlib.suppress(OSError):  # A full disk costs the next run a compile, and no more.
            draft = target.with_suffix(f".{os.getpid()}")
            draft.write_bytes(hashlib.sha256(sealing + entry).digest() + entry)
            draft.replace(target)
    return _loaded(entry)


@cache
def _folders(source: str, asked: str | None) -> list[Path]:
    """As numba chooses them: the one that is asked for, beside the source, or else the user's."""
    own = f"coupso_{hashlib.sha256(os.fsencode(source)).hexdigest()[:16]}"
    home = (
        os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    )
    return [Path(asked, own)] if asked else [Path(source, "__pycache__"), Path(home, "coupso", own)]


def _can_write(path: Path) -> bool:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError:
        return False
    return True


@cache
def _machine() -> str:
    spec = importlib.util.find_spec("numba")
    version = _digest(str(Path(spec.origin).with_name("_version.py"))) if spec and spec.origin else b""
    asked = sorted(item for item in os.environ.items() if item[0].startswith(("NUMBA_CPU", "NUMBA_OPT")))
    return f"{loader.processor()}{sys.version_info}{version!r}{asked}"


def _loaded(entry: bytes) -> int:
    header, _, code = entry.partition(b"\n")
    return loader.loaded(code, *json.loads(header))


def sources(roots: Iterable[Any]) -> bytes:
    """A hash of every file, constant and layout that these functions and kinds can reach."""
    seen: set[Any] = set()
    new = set(roots)
    while new:
        seen |= new
        new = {each for thing in new for each in _described(thing)[1]} - seen
    return hashlib.sha256(_own_files() + b"".join(sorted({_described(thing)[0] for thing in seen}))).digest()


@cache
def _own_files() -> bytes:
    return b"".join(_digest(str(path)) for path in sorted(Path(__file__).parent.glob("*.py")))


@cache
def _described(thing: Any) -> tuple[bytes, list[Any]]:
    """A hash of what it adds to the machine code, and the functions, classes and kinds that it leads to."""
    facts: list[Any] = []
    further: list[Any] = []
    if isinstance(thing, layout.ArrayOf):
        further = [thing.item]
    elif isinstance(thing, layout.TupleOf | layout.Pointer):
        further = [thing.cls, *(thing.parts if isinstance(thing, layout.TupleOf) else thing.own)]
    elif isinstance(thing, type) and layout.Struct in thing.__mro__:
        fields = {name: field.kind for name, field in layout.fields_of(thing).items()}
        methods = {name: method.declared for name, method in calls.methods_of(thing).items()}
        facts = [thing, fields, methods]
        further = [*fields.values(), *(kind for kinds, _ in methods.values() for kind in kinds)]
    elif isinstance(thing, type):
        facts = [thing, getattr(thing, "_fields", ())]
        further = [each for name, each in vars(thing).items() if not name.startswith("__")]
    elif isinstance(thing, FunctionType):
        code, used = thing.__code__, _used_by(thing)
        # The file may have been edited since it was imported.
        facts = [thing.__qualname__, _digest(code.co_filename), code.co_code, code.co_names]
        facts += [_frozen(code.co_consts), *((name, _frozen(value)) for name, value in used)]
        further = [value for _, value in used]
    leads = FunctionType, type, layout.ArrayOf, layout.TupleOf, layout.Pointer
    further = [each for each in further if isinstance(each, leads) and not _is_foreign(each)]
    return hashlib.sha256(repr(facts).encode()).digest(), further


def _frozen(value: Any) -> str:
    """The whole of a value that numba would build into the machine code; nothing for any other."""
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, tuple):
        return f"({', '.join(map(_frozen, value))})"
    return repr(value) if isinstance(value, _CONSTANTS) else ""


def _is_foreign(thing: Any) -> bool:
    module = thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", None)
    return str(module).partition(".")[0] in _LIBRARIES


def _used_by(function: FunctionType) -> list[tuple[str, Any]]:
    code, spaces = function.__code__, [function.__globals__]
    names = _names_in(code)
    for space in spaces:  # It grows by each module that is named, as in `package.module.LIMIT`.
        modules = (space[name] for name in names if isinstance(space.get(name), ModuleType))
        spaces += [vars(m) for m in modules if not (_is_foreign(m) or any(vars(m) is s for s in spaces))]
    used = [(name, space[name]) for space in spaces for name in names if name in space]
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    return [*used, *zip(code.co_freevars, closure, strict=True), ("defaults", function.__defaults__)]


def _names_in(code: CodeType) -> list[str]:
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names_in(each))
    return [*code.co_names, *inner]


@cache
def _digest(file: str) -> bytes:
    try:
        return hashlib.sha256(Path(file).read_bytes()).digest()
    except OSError:  # Typed at a prompt, so it is not the same as anything saved.
        return os.urandom(32)
