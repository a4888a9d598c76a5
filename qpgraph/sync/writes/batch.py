"""Carries out a batch of changes, with care for what has been done to the graph by hand."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress

from qpgraph.network.errors import QpgraphError, UnknownIdError
from qpgraph.network.fields import LINK_VALUES, NODE_VALUES, LinkRow, NodeRow, Row
from qpgraph.network.results import Applied
from qpgraph.network.state.changes import OPS, Change, propose_changes
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.tables import Tables
from qpgraph.network.state.versions import View
from qpgraph.store.batches import GraphWrites, RowWrite
from qpgraph.store.errors import EditedError
from qpgraph.store.log import same_ends
from qpgraph.sync.direct_edits.adoption import adopt_direct_edits
from qpgraph.sync.errors import FollowedError, InvalidEditError
from qpgraph.sync.replicas.replica import Replica
from qpgraph.sync.writes.commit import Plan, Write
from qpgraph.sync.writes.conditions import Conditions

_MOST_ADOPTIONS = 3
_GRAPH_OPS = [op for op in OPS if op not in ("hold", "cancel")]


class Batch(Write[Applied]):
    """A list of changes. A direct edit that it runs into becomes a version first.

    If that edit is invalid, or edits keep coming, the batch is forced: it sets just the fields that it names.
    """

    kind, answer_type = "batch", Applied

    def __init__(self, replica: Replica, changes: Sequence[Change], conditions: Conditions) -> None:
        self.replica, self.changes, self.conditions = replica, changes, conditions
        self.adoptions, self.force = 0, False

    def plan(self, view: View) -> Plan[Applied]:
        if self.replica.follows:
            for at, change in enumerate(self.changes):
                if isinstance(change, Mapping) and change.get("op") in _GRAPH_OPS:
                    raise FollowedError(self.replica.name, f"changes[{at}]")
        changes, removed = self._mending_hand_made(view.tables) if self.force else (self.changes, [])
        edit, answer = propose_changes(view, changes)
        writes = graph_writes(edit, changes, view.tables, force=self.force)
        writes.removed_links += removed
        return Plan(edit, answer, writes)

    def recover(self, error: QpgraphError) -> bool:
        replica, mirror = self.replica, self.replica.mirror
        if isinstance(error, EditedError) and self.force:
            raise InvalidEditError(
                "A node that the batch removes has links that were made by hand and cannot be taken in. "
                "Mend or remove those first.",
                problems=replica.problems,
            )
        # An unknown link or node may have been made by hand a moment ago. Look once, if that is cheap.
        may_be_new = isinstance(error, UnknownIdError) and not self.adoptions
        if not (
            isinstance(error, EditedError)
            or (may_be_new and mirror and (mirror.is_small or replica.hand_made_links))
        ):
            return False
        self.adoptions += 1
        self.force = self.adoptions >= _MOST_ADOPTIONS
        try:
            adopt_direct_edits(replica)
        except InvalidEditError:
            self.force = True
        return True

    def _mending_hand_made(self, tables: Tables) -> tuple[list[Change], list[LinkRow]]:
        """Let the batch mend links that were made by hand and never taken in: setting one adds it."""
        links = {
            key: link
            for key, link in self.replica.hand_made_links.items()
            if key not in tables.link_at and link["target"]
        }
        changes, removed = list[Change](), []
        for change in self.changes:
            link = links.pop(str(change.get("link")), None) if isinstance(change, Mapping) else None
            if link and change.get("op") == "remove":
                removed.append(LinkRow(link["id"], link["source"], link["target"], lead=0))
            elif link and change.get("op") == "set":
                found = {key: value for key, value in link.items() if value is not None}
                changes.append(found | {key: change[key] for key in change if key != "link"} | {"op": "add"})
            else:
                changes.append(change)
        return changes, removed


def graph_writes(edit: Edit, changes: Sequence[Change], tables: Tables, *, force: bool) -> GraphWrites:
    """A field that a change names is written even if the mirror has that value, as the graph may not."""
    node_fields, link_fields = _named_fields(changes, tables)
    nodes = {node.id: node.after for node in edit.nodes}
    links = {link.id: link.after for link in edit.links}
    writes = GraphWrites(
        removed_nodes=[node.before for node in edit.nodes if node.before and not node.after], force=force
    )
    for link in links | link_fields:
        before = tables.link_row(link)
        row = links.get(link, before)
        in_place = same_ends(before, row)
        if before and not in_place:
            writes.removed_links.append(before)
        if row and before and in_place:
            writes.links.append(RowWrite(before, row, link_fields[link] | _differing(before, row)))
        elif row:
            writes.links.append(RowWrite(None, row, LINK_VALUES))
        if row and (force or not in_place):  # Its ends may have been deleted by hand.
            for end in (row.source, row.target):
                node_fields.setdefault(end, set())
    for node in nodes | node_fields:
        known = tables.node_row(node)
        if after := nodes.get(node, known):
            writes.nodes.append(
                RowWrite(known, after, node_fields[node] | _differing(known or NodeRow(node), after))
            )
    return writes


def _named_fields(
    changes: Sequence[Change], tables: Tables
) -> tuple[defaultdict[str, set[str]], defaultdict[str, set[str]]]:
    nodes, links = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    for change in changes:
        match change["op"]:
            case "set":
                links[str(change["link"])].update(change.keys() & LINK_VALUES)
            case "add" if change.get("id") is not None:
                links[str(change["id"])].update(LINK_VALUES)
            case "add_node":
                nodes[str(change["id"])].update(NODE_VALUES)
            case "set_node":
                with suppress(QpgraphError):  # A node that the batch itself has added or named.
                    node = tables.node_id[tables.find_node(change["node"], "node")]
                    nodes[node].update(change.keys() & NODE_VALUES)
    return nodes, links


def _differing(before: Row, after: Row) -> set[str]:
    return {field for field, old, new in zip(before._fields, before, after, strict=True) if old != new}
