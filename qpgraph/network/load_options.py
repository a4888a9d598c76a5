"""The options of a load, and what each means. They are apart from `intake` so that help needs no pandas."""

from collections.abc import Mapping, Sequence
from typing import Annotated, TypedDict, get_args, get_type_hints

from qpgraph.network.units import Units
from qpgraph.network.values import Amount


class LoadOptions(TypedDict, total=False):
    """The keyword arguments that settle what a file or a table leaves open."""

    format: Annotated[
        str | None,
        "The file's format, where its name and content do not tell: csv, xlsx, parquet, json, node-link, "
        "graphml, gml, tntp, repetita or dimacs.",
    ]
    columns: Annotated[
        Mapping[str, str | None] | str | None,
        "Which column holds which field, as in lead=Delay,capacity=BW. `cost=` means that none does.",
    ]
    values: Annotated[
        Mapping[str, Sequence[object] | str] | str | None,
        "Which cells mean up, down, both, forward or backward, as in up=Lit,down=Dark,both=0.",
    ]
    dialect: Annotated[
        str | None, "The tool whose conventions the table follows, such as GMNS or pgRouting, or none."
    ]
    default_lead: Annotated[Amount | None, "The lead of links that have none, such as 5 or 12ms."]
    default_capacity: Annotated[
        Amount | None, "The capacity of links that have none, such as 100, 10Gbps or unlimited."
    ]
    default_speed: Annotated[
        str | None, "The speed that turns lengths into leads where links have none, such as 50km/h, or fibre."
    ]
    round_trip: Annotated[bool | None, "Whether the file's leads are round trips, which are then halved."]
    duplex: Annotated[bool | None, "Whether every link carries data both ways, whatever the file says."]
    units: Annotated[
        Units | tuple[str, str] | Mapping[str, str] | str | None,
        "The network's units of time and data, as in ms,Mbit. Bare numbers are in these.",
    ]
    lead_unit: Annotated[str | None, "The unit of the file's bare leads, such as ms."]
    capacity_unit: Annotated[str | None, "The unit of the file's bare capacities, such as Gbps."]
    length_unit: Annotated[str | None, "The unit of the file's bare lengths, such as km."]
    speed_unit: Annotated[str | None, "The unit of the file's bare speeds, such as km/h."]
    decimal: Annotated[str | None, "The decimal mark: point or comma."]
    delimiter: Annotated[str | None, "The character between the cells of a CSV file, or tab, or space."]
    encoding: Annotated[str | None, "The encoding of a text file, such as utf-8 or cp1250."]
    sheet: Annotated[str | None, "The sheet of a workbook that holds the links."]
    table: Annotated[
        str | None,
        "Which of a file's tables holds the links, by title or number; or which types of relationship do.",
    ]


OPTION_HELP: dict[str, str] = {
    name: get_args(hint)[1] for name, hint in get_type_hints(LoadOptions, include_extras=True).items()
}
