"""A file, with those that go with it, as the parts and the options of an upload."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from qpgraph.client.encoding import Files
from qpgraph.network.errors import InputError

if TYPE_CHECKING:
    from qpgraph.network.intake import LoadReport


class Upload(NamedTuple):
    """`nodes` is the file of nodes, whether it was named or found beside the other."""

    files: Files
    options: dict[str, Any]
    nodes: Path | None = None


def upload_of(source: Any, options: Mapping[str, Any]) -> Upload:
    """`source` is a path or a file's bytes. Among the `options`, `nodes` and `capacities` are paths."""
    query = {name: _as_text(name, value) for name, value in options.items() if value is not None}
    nodes, capacities = query.pop("nodes", None), query.pop("capacities", None)
    if isinstance(source, bytes) and not nodes and not capacities:
        return Upload(Files(file=source), query)

    from qpgraph.formats.reader import content_of, node_file_beside, units_beside

    files = Files(file=source if isinstance(source, bytes) else content_of(source, "file"))
    if not isinstance(source, bytes):
        path = Path(source)
        nodes, query = nodes or node_file_beside(path), units_beside(path) | query | {"filename": path.name}
    if nodes and capacities:
        raise InputError(
            "An upload takes nodes or capacities. Put all three in one workbook.", field="capacities"
        )
    if nodes or capacities:  # The second part may be either.
        files["nodes"] = content_of(nodes or capacities, "nodes" if nodes else "capacities")
    return Upload(files, query, nodes and Path(nodes))


def json_of(source: Any, options: Mapping[str, Any]) -> "tuple[bytes, LoadReport | None]":
    """A `Network` or a DataFrame of links as a file, and what was understood of the latter."""
    import pandas as pd

    from qpgraph.formats import to_bytes
    from qpgraph.network.intake import ReadOptions, from_frames

    given = {name: value for name, value in options.items() if value is not None}
    if isinstance(source, pd.DataFrame):
        data, report = from_frames(source, given.pop("nodes", None), ReadOptions.of(given))
        return to_bytes(data, "json"), report

    from qpgraph.network.state.versions import Versioned, data_of

    if not isinstance(source, Versioned):
        kind = type(source).__name__
        raise InputError(
            f"source must be a path, bytes, a DataFrame or a Network, not a {kind}.", field="source"
        )
    for name in given:
        raise InputError(f"{name} is for reading a file or a table, and a Network has been read.", field=name)
    return to_bytes(data_of(source), "json"), None


def _as_text(name: str, value: Any) -> Any:
    """An option as a query string takes it: `ms,Mbit`, or `lead=Delay,capacity=BW`."""
    if name == "units" and not isinstance(value, str):
        from qpgraph.network.intake.options import to_units

        return (units := to_units(value)) and f"{units.time},{units.data}"
    if isinstance(value, Mapping):
        lists = {key: each if isinstance(each, list | tuple | set) else [each] for key, each in value.items()}
        return (
            ",".join(f"{key}={'' if cell is None else cell}" for key in lists for cell in lists[key]) or None
        )
    return value
