"""What a table's column may hold, and the names and units that it may have."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from coupso.inputs.spelling import plain, plain_unit
from coupso.inputs.units import UNITS, WATER_UNIT_WEIGHT, UnitError, parse_unit, to_si

_NO_UNIT = {"-", "--", "–", "—", "1", "none", "unitless", "dimensionless", "ratio", "fraction", "decimal"}
_PERCENT = re.compile(r"%|per ?cent(age)?|pct")
_LOGARITHM = re.compile(r"(?:log ?(?:10|₁₀)?|lg)[ _(]+([^()]+)\)?", re.IGNORECASE)
_SCALED = re.compile(r"(1e[+-]?\d\d?) ?(\D.*)")
_GRAVITY = WATER_UNIT_WEIGHT / 1000
BASIS_WORDS = {  # Not compiled here, which every run would wait for.
    "volume": r"(?i)volumetric|(?<![a-z])((by[ _])?vol(ume)?(/vol)?|(?<=%) ?v(?!/)|(?<![/θ])v(?= ?%)"
    r"|(?<=[(\[])v(?=[)\]]))(?![a-z])(\.?-|\.)?",
    "weight": r"(?i)gravimetric|(?<![a-z])((by|of)[ _](dry[ _])?(weight|mass)|dry[ _](weight|mass|basis)"
    r"|(by )?wt|grav|d\.?b|(weight|mass)(?=[ .-]*%)|(?<=%) ?(weight|mass))(?![a-z])(\.?-|\.)?",
}
BASIS_SYMBOLS = dict.fromkeys(("θ_v", "theta_v", "vwc", "vmc"), "volume")
BASIS_SYMBOLS |= dict.fromkeys(("θ_g", "θ_m", "theta_g", "theta_m", "gwc", "gmc"), "weight")

#: The numbers under the first header that has one of these names, as typed; None if there is no such header.
Neighbours = Callable[..., Any]


class Doubt(Exception):
    """A header has two readings. The text is the other one, such as "silt"."""


def key_of(text: str) -> str:
    """A name without its case, spaces and punctuation. ∆e and √k are not e and k."""
    return "".join(c for c in unicodedata.normalize("NFKC", text).casefold() if c.isalnum() or c in "∆√∑")


@dataclass(frozen=True)
class Column:
    """A column to look for. ``like`` is a unit such as "kPa", or "%", or "" for a plain number.

    ``low`` and ``high`` are in SI and included, unless ``positive`` leaves zero out. A column that is not
    ``required`` may be absent. ``doubt`` refuses percentages under one, which look like fractions: in any
    "cell", or when the whole "column" is so.
    """

    name: str
    like: str = ""
    aliases: tuple[str, ...] = ()
    required: bool = True
    low: float = -math.inf
    high: float = math.inf
    positive: bool = False
    text: bool = False
    doubt: Literal["never", "column", "cell"] = "column"
    label: str = ""  # What a plain number is counted in, if headers may say so.
    words: tuple[tuple[str, float], ...] = ()  # Words that stand for a value, in small letters.
    meaning: str = ""  # Its sign or sense, for the account of the reading.
    basis: str = ""  # Of a water content: "weight" or "volume".
    spares: tuple[str, ...] = ()  # Looser names, which serve only if no header has a better one.
    unlike: tuple[str, ...] = ()  # Remarks that make it another quantity, as "max" does a dry density.
    unless: tuple[str, ...] = ()  # Columns that are used in its place, if the table has one.
    either_sign: tuple[str, ...] = ()  # Names under which it may be given as a negative number,
    negative: tuple[str, ...] = ()  # and those under which it must be.
    spans: bool = False  # Whether a cell such as "2-4" is an interval, which stands for its middle.
    finer_than: float = 0.0  # Of a fraction of the grains, in m.
    family: str = ""  # Columns that are percentages together, if their headers give no unit.
    #: Given the name as typed, why the header is not this column, or "". It may raise ``Doubt``.
    rival: Callable[[str, Neighbours], str] | None = None

    @property
    def example(self) -> str:
        return f'"{self.name} ({self.like})"' if self.like else f'"{self.name}"'

    @cached_property
    def keys(self) -> dict[str, str]:
        """Its names, alone or with a symbol after them as in "Water content, w"; each gives the name."""
        names = {key_of(name): name for name in (*self.spares, *self.aliases, self.name)}
        symbols = [key for key in names if len(key) <= 3 or key.startswith("theta")]
        return {key + b: name for key, name in names.items() if len(key) > 3 for b in symbols} | names

    def accepts(self, unit: str) -> bool:
        try:
            self.to_si(1.0, unit)
        except UnitError:
            return False
        return bool(unit) and not (self.basis and basis_of(unit) - {self.basis})

    def to_si(self, value: float, unit: str) -> float:
        """Raises ``UnitError``, whose text is the cure."""
        if not self.like:
            if unit and not _is_ratio(unit) and not (self.label and key_of(unit).startswith(self.label)):
                raise UnitError(f"expected a plain number, not one in {unit}")
            return value
        if self.like == "%":
            if is_percent(unit):
                return value / 100
            if _is_ratio(unit):
                return value
            raise UnitError(
                "it could hold fractions or percentages; "
                f'head the column {self.example} or "{self.name} (fraction)"'
            )
        if not unit or unit in _NO_UNIT:
            raise UnitError(f"expected a unit; head the column like {self.example}")
        if logarithm := _LOGARITHM.fullmatch(unit):
            if value > 30:
                raise UnitError("that is too large for a logarithm")
            value, unit = 10.0**value, logarithm[1]
        elif scaled := _SCALED.fullmatch(plain(re.sub(r"^[x×*] ?10(?=\W|[⁰¹²³⁴-⁹])", "1×10", unit))):
            value, unit = value * float(scaled[1]), scaled[2]
        return self._measure(value, unit)

    def _measure(self, value: float, unit: str) -> float:
        unit = re.sub(r"^([kM]) (?=Pa$|N\b)", r"\1", unit, flags=re.IGNORECASE)  # As in "k Pa".
        if self.like == "g/cm3":
            # In capitals Mg/m3 cannot be told from mg/m3, which no soil is.
            spelled = plain_unit(unit).lower().replace("^", "")
            unit = {"mg/m3": "t/m3", "g/cc": "g/cm3", "gm/cc": "g/cm3"}.get(spelled, unit)
            if parse_unit(unit).powers == UNITS["pcf"].powers:
                return value * parse_unit(unit).factor / _GRAVITY
        if self.name.endswith("suction"):
            unit = re.sub(r"^(m|cm|mm|ft)( (of )?(H[2₂]O|water))?$", r"\1H2O", unit, flags=re.IGNORECASE)
        return float(to_si(value, unit, self.like, self.name.replace("_", " ")))


def is_logarithmic(unit: str) -> bool:
    return unit.lower() == "pf" or bool(_LOGARITHM.fullmatch(unit))


def is_percent(unit: str) -> bool:
    """As in "%", "Vol.-%", "% by weight", "% v/v" and "g/100 g"."""
    rest, signs = _PERCENT.subn("", without_basis(unit).casefold())
    rest = rest.strip(" ,")
    return (signs == 1 and (not rest or _is_ratio(rest))) or rest.replace(" ", "") == "g/100g"


def without_basis(text: str) -> str:
    for words in BASIS_WORDS.values():
        text = re.sub(words, " ", text)
    return " ".join(text.split())


def basis_of(unit: str) -> set[str]:
    """What a proportion's unit says that it is by: "volume" for m3/m3 or vol%, "weight" for g/g."""
    said = {basis for basis, words in BASIS_WORDS.items() if re.search(words, unit)}
    if part := _over_itself(_PERCENT.sub("", without_basis(unit).casefold()).replace("100", "")):
        said.add("weight" if part in ("w", "g", "gm", "kg", "mg", "lb", "t") else "volume")
    return said if part != "m" else said - {"volume"}  # m/m is metres of water, or mass over mass.


def _is_ratio(unit: str) -> bool:
    return unit.casefold() in _NO_UNIT or bool(_over_itself(without_basis(unit).casefold()))


def _over_itself(unit: str) -> str:
    """The m3 of "m3/m3" or "m3 m-3"; else nothing."""
    unit = plain_unit(unit).replace("^", "").strip(" ,")
    if powered := re.fullmatch(r"([a-z]+)(\d?)[ *.]?\1-(\d)", unit):
        return powered[1] + powered[2] if (powered[2] or "1") == powered[3] else ""
    above, _, below = unit.replace(" ", "").partition("/")
    return above if above == below else ""


def water_contents(*names: str, high: float, **options: Any) -> tuple[Column, Column]:
    """By weight and by volume. They share their names; the rest of a header says which it is."""
    names = ("water content", "moisture content", "w", "theta", "θ", "θw", *BASIS_SYMBOLS, *names)
    options |= {"required": False, "low": 0, "unlike": ("wet basis", "wb", "w b", *options.get("unlike", ()))}
    return (
        Column("water_content", "%", names, high=high, basis="weight", **options),
        Column("volumetric_water_content", "%", names, high=1, basis="volume", **options),
    )


_POTENTIALS = ("matric potential", "water potential", "soil water potential", "pressure head", "matric head")
_PRESSURES = ("pore water pressure", "pore pressure", "uw", "head", "h")
SUCTION = Column(
    "suction",
    "kPa",
    ("matric suction", "soil suction", "psi", "ψ", "ua-uw"),
    low=0,
    high=3e9,
    spares=("pF", "pF value", "suction head", "tension", "s", *_POTENTIALS, *_PRESSURES),
    unlike=("total", "tot", "osmotic", "osm"),
    either_sign=("psi", "ψ", *_POTENTIALS),
    negative=_PRESSURES,
)
NET_STRESS = Column(
    "net_stress",
    "kPa",
    ("mean net stress", "net mean stress", "mean stress", "p"),
    low=0,
    high=1e9,
    meaning="the mean of the three net stresses",
    unlike=("effective", "eff", "vertical", "vert", "v", "axial", "horizontal"),
)
VOID_RATIO = Column(
    "void_ratio", "", ("voids ratio", "e", "e0"), positive=True, high=20, unlike=("max", "min")
)
INITIAL_VOID_RATIO = Column(
    "void_ratio",
    "",
    ("initial void ratio", *VOID_RATIO.aliases),
    False,
    high=20,
    positive=True,
    meaning="before wetting",
    unlike=("max", "min", "final", "after", "end"),
)
SATURATION = Column(
    "saturation",
    "%",
    ("degree of saturation", "sr"),
    low=0,
    high=1,
    unlike=("effective", "eff", "se", "residual", "res"),
)
