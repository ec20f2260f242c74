"""Puts a kernel's object file in memory, ready to run.

LLVM can do that anywhere, but loading LLVM takes a tenth of a small run, and 50 MB. On x86-64 Linux a kernel
only needs some addresses written into it, so that is done here, and anything else is left to LLVM.
"""

import contextlib
import ctypes
import itertools
import mmap
import os
import struct
import sys
from functools import cache
from typing import Any, NamedTuple

_HEAD = b"\x7fELF\x02\x01", b"\x01\x00\x3e\x00"  # 64 bits and little-endian; relocatable, for x86-64.
_DATA, _SYMBOLS, _RELOCATIONS = 1, 2, 4  # Kinds of section,
_WRITABLE, _LOADED = 1, 2  # and their flags.
_WHOLE_ADDRESS = 1  # R_X86_64_64.
_kept: list[Any] = []  # Machine code lives as long as its memory, or its engine.


class _Section(NamedTuple):
    name: int
    kind: int
    flags: int
    address: int
    offset: int
    size: int
    link: int
    target: int
    alignment: int
    entry_size: int


def loaded(code: bytes, symbol: str, needed: list[str]) -> int:
    """The address of ``symbol``. It calls the functions that are ``needed``."""
    in_c_library = sys.platform == "linux" and all(hasattr(_process(), name) for name in ("exp", *needed))
    return (in_c_library and _placed(code, symbol)) or _by_llvm(code, symbol, in_c_library)


def _placed(code: bytes, symbol: str) -> int:
    """Zero if the file needs more than this can do."""
    if (code[:6], code[16:20]) != _HEAD:
        return 0
    first, count = struct.unpack_from("<40xQ12xH", code)
    sections = [
        _Section(*each) for each in struct.iter_unpack("<IIQQQQIIQQ", code[first : first + 64 * count])
    ]
    starts, image = {}, bytearray()
    for index, section in enumerate(sections):
        if section.kind == _DATA and section.flags & (_LOADED | _WRITABLE) == _LOADED:
            image += bytes(-len(image) % max(section.alignment, 1))
            starts[index] = len(image)
            image += code[section.offset : section.offset + section.size]
    memory = mmap.mmap(-1, len(image), flags=mmap.MAP_PRIVATE)
    base = ctypes.addressof(ctypes.c_char.from_buffer(memory))

    (table,) = (section for section in sections if section.kind == _SYMBOLS)
    names, addresses, entry = code[sections[table.link].offset :], [], 0
    for start, home, value in struct.iter_unpack("<I2xHQ8x", code[table.offset : table.offset + table.size]):
        name = names[start : names.index(0, start)].decode()
        outside = getattr(_process(), name, 0) if name and not home else 0
        addresses.append(
            base + starts[home] + value if home in starts else ctypes.cast(outside, ctypes.c_void_p).value
        )
        entry = addresses[-1] or 0 if name == symbol else entry
    for section in sections:
        if section.kind == _RELOCATIONS and section.target in starts:
            rows = struct.iter_unpack("<QIIq", code[section.offset : section.offset + section.size])
            for place, kind, which, addend in rows:
                if kind != _WHOLE_ADDRESS or (address := addresses[which]) is None:
                    return 0
                struct.pack_into("<Q", image, starts[section.target] + place, address + addend)
    memory[:] = image
    if _process().mprotect(
        ctypes.c_void_p(base), ctypes.c_size_t(len(image)), mmap.PROT_READ | mmap.PROT_EXEC
    ):
        return 0
    _kept.append(memory)
    return entry


def _by_llvm(code: bytes, symbol: str, in_c_library: bool) -> int:
    llvm = _llvm()
    if not in_c_library:
        from coupso.compiled.compiler import provide_symbols

        provide_symbols()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    _kept.append(engine := llvm.create_mcjit_compiler(empty := llvm.parse_assembly(""), machine))
    engine.remove_module(empty)  # Compiling even that takes longer than loading a kernel.
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return int(engine.get_function_address(symbol))


def processor() -> str:
    """All about it that machine code may depend on."""
    if sys.platform == "linux" and os.uname().machine == "x86_64" and os.access("/proc/cpuinfo", os.R_OK):
        with open("/proc/cpuinfo", encoding="ascii", errors="replace") as file:
            lines = (line for line in file if line.startswith(("model", "flags")))
            if len(found := list(itertools.islice(lines, 3))) == 3:  # The first core's model, name and flags.
                return "".join(found)
    llvm, features = _llvm(), ""
    with contextlib.suppress(RuntimeError):
        features = llvm.get_host_cpu_features().flatten()
    return f"{llvm.get_process_triple()}{llvm.get_host_cpu_name()}{features}"


@cache
def _llvm() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


@cache
def _process() -> Any:
    return ctypes.CDLL(None)
