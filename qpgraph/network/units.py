"""Units of time and data, and text such as `5 TB` or `12 ms`."""

import math
import re
import reprlib
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple

from qpgraph.network.errors import InputError

Quantity = Literal["time", "data", "rate", "length", "speed"]

UNLIMITED = frozenset({"inf", "+inf", "infinity", "infinite", "unlimited", "∞"})
EXAMPLES: dict[Quantity, str] = {
    "time": "us, ms, s, min or h",
    "data": "bit, Gbit, B, GB or GiB",
    "rate": "Mbit/s, Gbps, MB/s or veh/h",
    "length": "m, km, ft or mi",
    "speed": "km/h, mph or m/s",
}


class Unit(NamedTuple):
    """A unit as a multiple of its `base`: the second, the bit, the metre, or one counted thing.

    A rate or a speed is per second.
    """

    name: str
    size: Fraction
    base: str


def _spellings(table: dict[str, tuple[Fraction | int, str]], base: str | None = None) -> dict[str, Unit]:
    return {
        spelling + plural: Unit(name, Fraction(size), base or name)
        for name, (size, words) in table.items()
        for spelling in (name, *words.split())
        for plural in ("", "s" if len(spelling) > 1 else "")
    }


_TIMES = _spellings(
    {
        "ns": (Fraction(1, 10**9), "nsec nanosecond"),
        "us": (Fraction(1, 10**6), "μs usec μsec microsecond"),
        "ms": (Fraction(1, 10**3), "msec millis millisecond"),
        "s": (1, "sec second"),
        "min": (60, "minute"),
        "h": (3600, "hr hour"),
        "d": (86400, "day"),
    },
    "s",
)
_LENGTHS = _spellings(
    {
        "m": (1, "metre meter"),
        "km": (1000, "kilometre kilometer"),
        "ft": (Fraction("0.3048"), "foot feet"),
        "mi": (Fraction("1609.344"), "mile"),
    },
    "m",
)
_SPEED_SHORTHAND = {"kph": "km/h", "kmh": "km/h", "kmph": "km/h", "mph": "mi/h", "mps": "m/s"}
_COUNTED = _spellings({"veh": (1, "vehicle"), "person": (1, "people pax"), "packet": (1, "pkt")})
_PREFIXES = {"": ("", 1)} | {
    spelling: (name, radix**power)
    for radix, names, words in (
        (1000, "k M G T P E", "kilo mega giga tera peta exa"),
        (1024, "Ki Mi Gi Ti Pi Ei", "kibi mebi gibi tebi pebi exbi"),
    )
    for power, (name, word) in enumerate(zip(names.split(), words.split(), strict=True), 1)
    for spelling in (name.lower(), word)
}
_RATE_SHORTHAND = {"vph": "veh/h", "pps": "packet/s", "g": "Gbit/s", "ge": "Gbit/s", "gbe": "Gbit/s"}
_CARRIER_LINES = {
    "T1": 1_544_000,
    "DS1": 1_544_000,
    "E1": 2_048_000,
    "E3": 34_368_000,
    "T3": 44_736_000,
    "DS3": 44_736_000,
}
_OPTICAL_LINES = {"OC": 51_840_000, "STS": 51_840_000, "STM": 155_520_000}

_DATA = re.compile(r"([a-z]*?)(bits?|bytes?|b)", re.IGNORECASE)
_LINE = re.compile(r"(OC|STS|STM|DS|T|E)[- ]?([0-9]{1,4})C?")
_AMOUNT = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*([^\W\d].*)")


@dataclass(frozen=True, slots=True)
class Units:
    """What a network's bare numbers mean. Capacities are in `data` per `time`.

    Names are kept in one spelling: `Units("seconds", "Gb")` is `Units("s", "Gbit")`.
    """

    time: str
    data: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "time", require_unit(self.time, "time", "units").name)
        object.__setattr__(self, "data", require_unit(self.data, "data", "units").name)

    def unit(self, quantity: Quantity) -> Unit:
        """The unit that a bare number of this quantity is in."""
        names = {"time": self.time, "data": self.data, "rate": f"{self.data}/{self.time}"}
        return require_unit(names[quantity], quantity, "units")


def parse_quantity(text: str, quantity: Quantity, units: Units | None, field: str) -> float:
    """The number that `text` stands for, in the network's units."""
    try:
        return float(text)
    except ValueError:
        number, unit = split_quantity(text, quantity, field)
    if unit is None:
        return number
    if units is None:
        raise InputError(
            f"{field} {text!r} has a unit, but the network has none. Give a bare number, or load the "
            "network with the `lead_unit` and `capacity_unit` options.",
            field=field,
        )
    times, over = conversion(unit, units.unit(quantity), field)
    if number.is_integer() or not 1e-100 < abs(number) < 1e100:
        return number * times / over
    # Scaling the decimal that was written makes 19.9 ms exactly 0.0199 s, which scaling its float does not.
    return float(Fraction(repr(number)) * Fraction(times) / Fraction(over))


def split_quantity(text: str, quantity: Quantity, field: str) -> tuple[float, Unit | None]:
    """The number in `text`, and its unit if it has one."""
    text = text.strip()
    with suppress(ValueError):
        return float(text), None
    if quantity == "rate" and text.casefold() in UNLIMITED:
        return math.inf, None
    if quantity == "rate" and (bits := line_rate(text)):
        return bits, require_unit("bit/s", quantity, field)
    if len(text) <= 100 and (match := _AMOUNT.fullmatch(text)):
        return float(match[1]), require_unit(match[2], quantity, field)
    raise InputError(
        f"{field} must be a number, not {reprlib.repr(text)}. Write it with a decimal point and no "
        f"thousands separators; a unit such as {EXAMPLES[quantity]} may follow.",
        field=field,
    )


def conversion(given: Unit, wanted: Unit, field: str) -> tuple[float, float]:
    """What to multiply by and then divide by. In two steps, 12 ms comes out as exactly 0.012 s."""
    if given.base != wanted.base:
        raise InputError(f"{field} is in {given.name}, which does not convert to {wanted.name}.", field=field)
    ratio = given.size / wanted.size
    return float(ratio.numerator), float(ratio.denominator)


def line_rate(text: str) -> float | None:
    """The bit/s of a named line such as `OC-192c`, `STM-16` or `T1`."""
    match = _LINE.fullmatch(text.upper())
    if not match:
        return None
    family, level = match.groups()
    return float(_OPTICAL_LINES.get(family, 0) * int(level) or _CARRIER_LINES.get(family + level, 0)) or None


def require_unit(name: object, quantity: Quantity, field: str) -> Unit:
    """The unit of this name, or an error that says how to write one."""
    if isinstance(name, str) and len(name) <= 100 and (unit := find_unit(name, quantity)):
        return unit
    unclear = quantity != "time" and re.fullmatch(r"[kmgtpe]i?b(/\w+)?", str(name), re.IGNORECASE)
    raise InputError(
        f"{field} has {reprlib.repr(name)} where a unit of {quantity} belongs, such as {EXAMPLES[quantity]}."
        + (" Spell it so that bits (Gbit) and bytes (GB) can be told apart." if unclear else ""),
        field=field,
    )


@lru_cache(maxsize=512)
def find_unit(name: str, quantity: Quantity) -> Unit | None:
    """The unit of this name, if it is one of this quantity and leaves no doubt between bits and bytes."""
    name = name.strip()
    if quantity == "time":
        return _TIMES.get(name.casefold())
    if quantity == "length":
        return _LENGTHS.get(name.casefold())
    if quantity == "speed":
        return _speed_unit(name.casefold())
    return _data_unit(name) if quantity == "data" else _rate_unit(name)


def _data_unit(name: str) -> Unit | None:
    match = _DATA.fullmatch(name)
    if not match or match[1].lower() not in _PREFIXES:
        return _COUNTED.get(name.lower())
    if name.islower() and match[2] == "b" and name not in ("b", "kb"):
        return None  # People who type "gb" mean bytes as often as bits.
    prefix, size = _PREFIXES[match[1].lower()]
    if match[2] == "B" or match[2].lower().startswith("byte"):
        return Unit(f"{prefix}B", Fraction(8 * size), "bit")
    return Unit(f"{prefix}bit", Fraction(size), "bit")


def _speed_unit(name: str) -> Unit | None:
    parts = re.split(r"\s*/\s*|[ _]per[ _]", _SPEED_SHORTHAND.get(name, name))
    length, time = _LENGTHS.get(parts[0]), _TIMES.get(parts[-1])
    if len(parts) != 2 or not length or not time:
        return None
    return Unit(f"{length.name}/{time.name}", length.size / time.size, "m/s")


def _rate_unit(name: str) -> Unit | None:
    name = _RATE_SHORTHAND.get(name.lower(), name)
    if name.lower().endswith("bps"):
        name = name[:-3] + ("B/s" if name.endswith("Bps") else "bit/s")
    parts = re.split(r"\s*/\s*|[ _]per[ _]", name, flags=re.IGNORECASE)
    if len(parts) != 2 or (name.isupper() and parts[0].endswith("B")):
        return None  # In capitals throughout, "GB/S" may have been "Gb/s".
    data, time = _data_unit(parts[0]), _TIMES.get(parts[1].casefold())
    return Unit(f"{data.name}/{time.name}", data.size / time.size, data.base) if data and time else None
