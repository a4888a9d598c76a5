"""The options of a load. They have the same names in the library, the command line and uploads."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from qpgraph.network.errors import InputError
from qpgraph.network.fields import LINK_FIELDS, NODE_FIELDS
from qpgraph.network.load_options import OPTION_HELP
from qpgraph.network.units import Units, require_unit
from qpgraph.network.values import Amount, shown, to_flag

DECLARED = LINK_FIELDS | {
    f"node_{name}" if name in LINK_FIELDS else name: field for name, field in NODE_FIELDS.items()
}
"""Every field by the name that `columns` gives it, where `node_id` tells a node's id from a link's."""
LINK_COLUMNS = tuple(LINK_FIELDS)
NODE_COLUMNS = (*(name for name in DECLARED if name not in LINK_FIELDS), "longitude", "latitude")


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
    default_lead: Amount | None = None
    default_capacity: Amount | None = None
    duplex: bool | None = None
    units: Units | None = None
    lead_unit: str | None = None
    capacity_unit: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for name in ("format", "decimal", "delimiter", "encoding", "sheet"):
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(f"{name} must be text, not {shown(value)}.", field=name)
        for name in self.columns:
            if name not in LINK_COLUMNS + NODE_COLUMNS:
                known = ", ".join(LINK_COLUMNS + NODE_COLUMNS)
                raise InputError(f"columns maps {shown(name)}, but the fields are {known}.", field="columns")
        if self.duplex is not None:
            to_flag(self.duplex, "duplex")
        if self.lead_unit is not None:
            require_unit(self.lead_unit, "time", "lead_unit")
        if self.capacity_unit is not None:
            require_unit(self.capacity_unit, "rate", "capacity_unit")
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
        for name, words in (("decimal", _MARKS), ("delimiter", _MARKS), ("duplex", _FLAGS)):
            if isinstance(text := values.get(name), str):
                values[name] = words.get(text.lower(), text)
        values["columns"] = _to_columns(values.get("columns", {}))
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
    if isinstance(value, str):
        # A header may hold a comma itself, so only a comma before the next "field=" separates.
        pairs = [part.partition("=") for part in re.split(r",(?=\s*\w+\s*=)", value)]
        if all(sign for _, sign, _ in pairs):
            return {name.strip(): header.strip() or None for name, _, header in pairs}
    raise InputError(
        f"columns must map fields to headers, as in lead=Delay,capacity=BW, not {shown(value)}.",
        field="columns",
    )
