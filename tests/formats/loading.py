"""What the tests of the readers share."""

import pytest

from qpgraph import QpgraphError
from qpgraph.formats import read_bytes
from qpgraph.network.intake import ReadOptions


def load(content, nodes=None, filename=None, **options):
    """The data and the report of a file, given as text or bytes."""
    content, nodes = (part.encode() if isinstance(part, str) else part for part in (content, nodes))
    return read_bytes(content, ReadOptions.of(options), nodes=nodes, filename=filename)


def lines(text):
    """A file in which ` / ` ends a line."""
    return text.replace(" / ", "\n") + "\n"


def links(content, **options):
    """Each link's source, target, lead and capacity."""
    return [
        (link.source, link.target, link.lead, link.capacity)
        for link in load(content, **options)[0].link_rows()
    ]


def rows(data):
    """All that there is to a network."""
    return data.units, list(data.node_rows()), list(data.link_rows())


def refusal(content, **options):
    """The error that a file is refused with."""
    with pytest.raises(QpgraphError) as caught:
        load(content, **options)
    return caught.value


def ways(data):
    """Each open direction as `A>B lead capacity`, by the nodes' names, and without an unlimited capacity."""
    name = {node.id: node.name or node.id for node in data.node_rows()}
    found = []
    for link in data.link_rows():
        values = " ".join(f"{value:g}" for value in (link.lead, link.capacity) if value is not None)
        ends = [(link.source, link.target), (link.target, link.source)][: link.up * (1 + link.duplex)]
        found += [f"{name[start]}>{name[end]} {values}" for start, end in ends]
    return ", ".join(sorted(found))
