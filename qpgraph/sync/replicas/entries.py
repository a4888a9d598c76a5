"""A log entry as the edit that a mirror replays, and as the changes that a client would send."""

from typing import Any

from qpgraph.network.state.edit import Edit, RowChange
from qpgraph.network.state.tables import Tables
from qpgraph.store.log import Entry


def to_edit(entry: Entry, tables: Tables) -> Edit:
    """The edit that takes `tables`, at the version before, to the entry's."""
    nodes = dict.fromkeys(entry.removed_nodes) | {node.id: node for node in entry.nodes}
    links = dict.fromkeys(entry.removed_links) | {link.id: link for link in entry.links}
    return Edit(
        tuple(RowChange(node, tables.node_row(node), row) for node, row in nodes.items()),
        tuple(RowChange(link, tables.link_row(link), row) for link, row in links.items()),
    )


def to_changes(entry: Entry) -> list[dict[str, Any]]:
    """A batch that takes the version before to the entry's. Each row comes whole."""
    added_nodes, added_links = set(entry.added_nodes), set(entry.added_links)
    changes: list[dict[str, Any]] = []
    for node in entry.nodes:
        fields = node._asdict()
        head = {"op": "add_node"} if node.id in added_nodes else {"op": "set_node", "node": fields.pop("id")}
        changes.append(head | fields)
    moved = added_links.intersection(entry.removed_links)
    changes += [{"op": "remove", "link": link} for link in entry.removed_links if link not in moved]
    for link in entry.links:
        fields = link._asdict()
        is_new = link.id in added_links and link.id not in moved
        changes.append(({"op": "add"} if is_new else {"op": "set", "link": fields.pop("id")}) | fields)
    return changes + [{"op": "remove_node", "node": node} for node in entry.removed_nodes]
