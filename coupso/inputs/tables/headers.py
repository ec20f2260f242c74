"""Which quantity a header names, in what unit, and on what basis."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from coupso.inputs.spelling import RAISED, plain
from coupso.inputs.tables.columns import (
    BASIS_SYMBOLS,
    BASIS_WORDS,
    Column,
    basis_of,
    is_percent,
    key_of,
    without_basis,
)
from coupso.inputs.units import UnitError, parse_unit

_BRACKET = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]")
_HARMLESS = {"initial", "natural", "measured", "assumed", "matric", "situ", "micron", "microns"}
_NEVER_THE_VALUE = ("log", "log10", "lg", "ln", "sd", "std", "stdev", "err", "error", "change")
_GRAIN_SIZE = re.compile(r"(?:[<≤]=? ?)?(\d*[.,]?\d+) ?(mm|[µμu]m?|microns?)\b", re.IGNORECASE)
_FACTOR_ALONE = re.compile(rf"[(\[]?([x×*] ?1[0e]|10 ?[\^{RAISED}]|1e)[-+^\d {RAISED}]*[)\]]?", re.IGNORECASE)
_FACTOR = re.compile(rf"[x×*/÷] ?10|10 ?(\^|\*\*|-\d|[{RAISED}])|\de[+-]?\d|^1000?$|^e[+-]\d", re.IGNORECASE)


@dataclass(frozen=True)
class Match:
    column: Column
    name: str  # The one of the column's names that the header has,
    typed: str  # and that as it was typed.
    unit: str = ""  # Perhaps one that the column does not accept.
    assumed: bool = False  # The basis is the usual one for the name; the header does not give it.
    aside: str = ""  # Why it is another quantity after all.
    doubt: str = ""  # How it contradicts itself.
    chosen: bool = False  # The user has named it.
    inferred: bool = False  # The unit is from the size of the values.

    @property
    def is_symbol(self) -> bool:
        return len(key_of(self.name)) <= 3

    @property
    def is_spare(self) -> bool:
        return self.name in self.column.spares


def match(header: str, columns: Sequence[Column], above: str = "") -> Match | None:
    """The column that a header names. ``above`` is the cell over it, which may hold its first word."""
    header = " ".join(plain(header[:200]).split())
    if not any(c.isalpha() for c in header):
        return None
    found = (_match(header, column, above) for column in columns)
    return min(filter(None, found), key=lambda one: (bool(one.aside), one.is_spare), default=None)


def under(found: Match | None, remark: str) -> Match | None:
    """``found``, given a cell in the row of units that is no unit, such as "x 10^-7" or "dry"."""
    if found and not found.column.text and _changing([], remark, found.column):
        return replace(found, aside=f'"{remark}" may make it another quantity')
    return found


def name_in(header: str) -> str:
    """A header without what it has in brackets."""
    return " ".join(_BRACKET.sub(" ", plain(header[:200])).split())


def units_in(header: str) -> list[str]:
    """Whatever in a header might be its unit."""
    header = plain(header[:200])
    notes = [note.strip() for note in _BRACKET.findall(header)]
    return notes + ["%"] * ("%" in name_in(header)) + [unit for _, unit in _splits(name_in(header))]


def _match(header: str, column: Column, above: str) -> Match | None:
    bases = _bases_in(header) | (set() if without_basis(above) else _bases_in(above))
    text = without_basis(header) if column.basis else header
    if size := column.finer_than and _GRAIN_SIZE.search(text):
        text = text.replace(size[0], " ")
    notes = [note for note in map(str.strip, _BRACKET.findall(text)) if note]
    if not column.text:  # As in "(total, kPa)".
        notes = [part for n in notes for part in ([n] if column.accepts(n) else re.split("[,;] ", n)) if part]
    name = name_in(text)
    for note in notes if key_of(name) not in column.keys else ():  # As in "Density (dry)".
        if key_of(note + name) in column.keys and key_of(name) and note.isalpha() and len(note) > 2:
            name, notes = f"{note} {name}", [other for other in notes if other != note]
            break
    typed, after = _named(name, column)
    if not typed:
        return None
    found = Match(column, column.keys[key_of(typed)], typed.strip(" %"))
    notes = [note for note in notes if key_of(note) not in column.keys or _is_unit_of(column, note)]
    units = after + [note for note in notes if _is_unit_of(column, note)]
    remarks = [note for note in notes if note not in units]
    if column.text:
        return found if len(notes) < 2 or not _unknown_words(remarks) else None
    if column.basis:
        bases |= {basis for unit in units for basis in basis_of(unit)}
        usual = "volume" if re.search("θ|theta", header.casefold()) else "weight"
        if column.basis not in (bases or {usual}):
            return None
        doubt = "is said to be both by weight and by volume" if len(bases) > 1 else ""
        found = replace(found, assumed=not bases, doubt=doubt)
    if size and not math.isclose(_metres(size), column.finer_than, rel_tol=0.2):  # Fines are 63 or 75 µm.
        return replace(found, aside=f"{column.name} is the part finer than {1e6 * column.finer_than:g} µm")
    if remark := _changing(remarks, above, column) or (len(notes) > 1 and _unknown_words(remarks)):
        return replace(found, aside=f'"{remark}" may make it another quantity')
    if found.name.startswith("pF"):
        is_plain = all(re.fullmatch(r"-|1|pf|log.*cm.*", note.lower()) for note in notes + after)
        return replace(found, unit="pF") if is_plain else None
    return _with_unit(found, units, remarks)


def _metres(size: re.Match[str]) -> float:
    return float(size[1].replace(",", ".")) * (1e-3 if size[2].lower() == "mm" else 1e-6)


def _bases_in(header: str) -> set[str]:
    said = {basis for basis, words in BASIS_WORDS.items() if re.search(words, header)}
    for symbol, basis in BASIS_SYMBOLS.items():
        if re.search(rf"(?i)(?<![a-z]){symbol.replace('_', '_?')}(?![a-z/³3])", header):  # Not θ_m3/m3.
            said.add(basis)
    return said


def _is_unit_of(column: Column, text: str) -> bool:
    return (bool(column.basis) and bool(basis_of(text))) or column.accepts(text)


def _named(name: str, column: Column) -> tuple[str, list[str]]:
    """The part of a header, less its brackets, that is a name of the column, and a unit that follows it."""
    if key_of(name) in column.keys:
        return name, ["%"] if name.endswith("%") or name.startswith("%") else []
    for start, unit in () if column.text else _splits(name):
        if key_of(start) in column.keys and _is_unit_of(column, unit):
            return start, [] if unit == "1" else [unit]  # "Swell 1" is the first of several.
    return "", []


def _splits(name: str) -> Iterator[tuple[str, str]]:
    """Each way to read a name and then a unit, as in suction_kPa."""
    for gap in re.finditer(r"[\s_,/:]+", name):
        rest = re.sub(r"^in (?=\S)", "", name[gap.end() :], flags=re.IGNORECASE)
        for unit in (rest, re.sub(r"[_ ](per[_ ])?", "/", rest, flags=re.IGNORECASE)):
            yield name[: gap.start()], unit


def _unknown_words(remarks: list[str]) -> str:
    return next((r for r in remarks if set(re.findall(r"[a-z]{4,}", r.casefold())) - _HARMLESS), "")


def _changing(remarks: list[str], above: str, column: Column) -> str:
    """The remark, if any, that makes the values something other than the column's."""
    if above.casefold().strip(" .()[]") in column.unlike or _FACTOR_ALONE.fullmatch(plain(above[:200])):
        return above
    for remark in remarks:
        words = f" {' '.join(re.findall(r'[a-z0-9]+', remark.casefold()))} "
        if any(f" {word} " in words for word in column.unlike + _NEVER_THE_VALUE) or _FACTOR.search(remark):
            return remark
    return ""


def _with_unit(found: Match, units: list[str], remarks: list[str]) -> Match | None:
    column = found.column
    if not units:
        unit = next((r for r in reversed(remarks) if key_of(r).removeprefix("in") not in _HARMLESS), "")
        unit = "" if key_of(unit) in _HARMLESS else unit
        if found.is_spare and not (unit or column.required):
            return None
        if (found.is_symbol or found.is_spare) and (why := _foreign(unit, column)):
            return replace(found, aside=why)
        return replace(found, unit=unit)
    if column.like == "%":  # "Swell ratio (%)" and "Water content (g/g) (%)" are percentages.
        return replace(found, unit=next(filter(is_percent, units), units[0]))
    units = [unit for unit in units if key_of(unit) not in column.keys] or units  # psi is a symbol too.
    other = [u for u in units if column.like and not same_size(column, u, units[0])]
    return replace(found, unit=units[0], doubt=f"has two units, {units[0]} and {other[0]}" if other else "")


def same_size(column: Column, one: str, other: str) -> bool:
    return math.isclose(column.to_si(1.0, one), column.to_si(1.0, other))


def _foreign(unit: str, column: Column) -> str:
    """A symbol in a unit of something else stands for something else: E (MPa) is no void ratio."""
    try:
        if not unit or not (is_percent(unit) or any(parse_unit(unit).powers)):
            return ""
    except UnitError:
        return ""
    try:
        column.to_si(1.0, unit)
    except UnitError as error:
        if "permeability" in str(error):
            return str(error)
    return f"{unit} is not a unit of {column.name}"
