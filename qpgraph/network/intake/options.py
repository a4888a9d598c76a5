"""The options of a load. They have the same names in the library, the command line and uploads."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from qpgraph.network.errors import InputError
from qpgraph.network.fields import LINK_FIELDS, NODE_FIELDS
from qpgraph.network.load_options import OPTION_HELP
from qpgraph.network.units import Quantity, Units, require_unit
from qpgraph.network.values import Amount, shown, to_flag

DECLARED = LINK_FIELDS | {
    f"node_{name}" if name in LINK_FIELDS else name: field for name, field in NODE_FIELDS.items()
}
"""Every field by the name that `columns` gives it, where `node_id` tells a node's id from a link's."""
LINK_COLUMNS = tuple(LINK_FIELDS)
NODE_COLUMNS = (*(name for name in DECLARED if name not in LINK_FIELDS), "longitude", "latitude")
REVERSIBLE = ("lead", "capacity", "cost", "speed", "multiplier")
"""The columns that may have a twin, such as `reverse_lead`, for the way from target to source."""
AUXILIARY = ("length", "speed", "multiplier", *(f"reverse_{name}" for name in REVERSIBLE))
"""The columns that are no field, but bear on one."""
MEANINGS = ("up", "down", "both", "forward", "backward")
UNIT_OPTIONS: dict[Quantity, str] = {
    "time": "lead_unit",
    "rate": "capacity_unit",
    "length": "length_unit",
    "speed": "speed_unit",
}


def other_fields(of_nodes: bool, *besides: str) -> dict[str, str]:
    """The fields of nodes or of links, `besides` some, by the name that `columns` gives them."""
    return {
        name: declared.name
        for name, declared in DECLARED.items()
        if (name not in LINK_FIELDS) == of_nodes and name not in besides
    }


_MARKS = {"point": ".", "dot": ".", "comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_FLAGS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadOptions:
    """What settles the things that a file leaves open. `OPTION_HELP` says what each one means."""

    format: str | None = None
    columns: Mapping[str, str | None] = field(default_factory=dict)
    values: Mapping[str, Sequence[object]] = field(default_factory=dict)
    dialect: str | None = None
    default_lead: Amount | None = None
    default_capacity: Amount | None = None
    default_speed: str | None = None
    round_trip: bool | None = None
    duplex: bool | None = None
    units: Units | None = None
    lead_unit: str | None = None
    capacity_unit: str | None = None
    length_unit: str | None = None
    speed_unit: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    table: str | None = None

    def __post_init__(self) -> None:
        for name in (
            "format",
            "dialect",
            "default_speed",
            "decimal",
            "delimiter",
            "encoding",
            "sheet",
            "table",
        ):
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(f"{name} must be text, not {shown(value)}.", field=name)
        for name in self.columns:
            if name not in LINK_COLUMNS + AUXILIARY + NODE_COLUMNS:
                known = ", ".join(LINK_COLUMNS + AUXILIARY + NODE_COLUMNS)
                raise InputError(f"columns maps {shown(name)}, but the fields are {known}.", field="columns")
        for name in self.values.keys() - MEANINGS:
            raise InputError(
                f"values maps {shown(name)}, but the meanings are {', '.join(MEANINGS)}, as in up=Lit.",
                field="values",
            )
        for name in ("duplex", "round_trip"):
            if (flag := getattr(self, name)) is not None:
                to_flag(flag, name)
        for quantity, name in UNIT_OPTIONS.items():
            if (unit := getattr(self, name)) is not None:
                require_unit(unit, quantity, name)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be point or comma, not {shown(self.decimal)}.", field="decimal")
        if self.delimiter is not None and not re.fullmatch(r"[\t !#-/:-@\\^_`|~]", self.delimiter):
            raise InputError(
                f"delimiter must be a punctuation mark, tab or space, not {shown(self.delimiter)}.",
                field="delimiter",
            )

    @classmethod
    def of(cls, given: Mapping[str, object]) -> "ReadOptions":
        """Options from keyword arguments or a query string, where any value may be written as text."""
        values: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
        for name in given:
            if name not in OPTION_HELP:
                near = get_close_matches(name, OPTION_HELP, 1)
                hint = f"Did you mean {near[0]}?" if near else f"The options are {', '.join(OPTION_HELP)}."
                raise InputError(f"There is no option {shown(name)}. {hint}", field=name)
        for name, words in (
            ("decimal", _MARKS),
            ("delimiter", _MARKS),
            ("duplex", _FLAGS),
            ("round_trip", _FLAGS),
        ):
            if isinstance(text := values.get(name), str):
                values[name] = words.get(text.lower(), text)
        values["columns"] = _to_columns(values.get("columns", {}))
        values["values"] = _to_values(values.get("values", {}))
        if type(values.get("table")) is int:
            values["table"] = str(values["table"])
        values["units"] = to_units(values.get("units"))
        return cls(**values)


def to_units(value: object) -> Units | None:
    """Units from `"ms,Mbit"`, `("ms", "Mbit")` or `{"time": "ms", "data": "Mbit"}`."""
    match value.split(",") if isinstance(value, str) else value:
        case None:
            return None
        case Units(time, data) | [str(time), str(data)]:
            return Units(time, data)
        case {"time": str(time), "data": str(data), **others} if not others:
            return Units(time, data)
    raise InputError(
        f'units must name a time and a data unit, as in ms,Mbit or {{"time": "s", "data": "bit"}}, '
        f"not {shown(value)}.",
        field="units",
    )


def _to_columns(value: object) -> dict[str, str | None]:
    if isinstance(value, Mapping):
        return {name: None if header in (None, "") else str(header) for name, header in value.items()}
    if pairs := _pairs(value):
        return {name: header or None for name, header in pairs}
    raise InputError(
        f"columns must map fields to headers, as in lead=Delay,capacity=BW, not {shown(value)}.",
        field="columns",
    )


def _to_values(value: object) -> dict[str, list[object]]:
    if isinstance(value, Mapping):
        return {
            meaning: list(cells) if isinstance(cells, Iterable) and not isinstance(cells, str) else [cells]
            for meaning, cells in value.items()
        }
    if pairs := _pairs(value):
        return {meaning: [cell for other, cell in pairs if other == meaning] for meaning, _ in pairs}
    raise InputError(
        f"values must say what cells mean, as in up=Lit,down=Dark, not {shown(value)}.", field="values"
    )


def _pairs(value: object) -> list[tuple[str, str]]:
    """The names and values in `a=b,c=d`. A value may hold a comma, so only one before `name=` separates."""
    parts = (
        [part.partition("=") for part in re.split(r",(?=\s*\w+\s*=)", value)]
        if isinstance(value, str)
        else []
    )
    return (
        [(name.strip(), text.strip()) for name, _, text in parts] if all(sign for _, sign, _ in parts) else []
    )
