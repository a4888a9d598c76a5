"""Carries out a batch of changes, with care for what has been done to the graph by hand."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress

from qpgraph.network.errors import QpgraphError, UnknownIdError
from qpgraph.network.fields import LINK_VALUES, NODE_VALUES, LinkRow, NodeRow, Row
from qpgraph.network.network import applied
from qpgraph.network.results import Applied
from qpgraph.network.state.changes import Change, edit_of
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.tables import Tables
from qpgraph.network.state.versions import View
from qpgraph.store.batches import EditedError, Write, Writes
from qpgraph.store.database import retried
from qpgraph.store.log import Receipt, same_ends
from qpgraph.sync.direct_edits.adoption import check
from qpgraph.sync.errors import InvalidEditError, StaleVersionError
from qpgraph.sync.replicas.context import is_small
from qpgraph.sync.replicas.replica import Replica
from qpgraph.sync.writes.commit import Proposal, commit_version
from qpgraph.sync.writes.receipts import first_result

_ROUNDS = 4


class Batch:
    """One request to change a network."""

    applied: Applied

    def __init__(
        self, replica: Replica, changes: Sequence[Change], if_match: int | None, blank: Receipt | None
    ) -> None:
        self.replica, self.changes, self.if_match, self.blank = replica, changes, if_match, blank
        self.force = False

    def apply(self) -> Applied:
        """Commit the batch. A direct edit that it runs into becomes a version first.

        If that edit is invalid, or edits never let up, the batch sets just the fields that it names.
        """
        for count in range(_ROUNDS):
            try:
                return retried(self._commit)
            except EditedError:
                if self.force:
                    break
            except UnknownIdError:
                # The link or node may have been made by hand a moment ago.
                mirror = self.replica.mirror
                if count or mirror is None or not (is_small(mirror) or self.replica.strays):
                    raise
            self.force = count >= _ROUNDS - 2
            try:
                check(self.replica)
            except InvalidEditError:
                self.force = True
        raise InvalidEditError(
            "A node that the batch removes has links that were made by hand and cannot be taken in. "
            "Mend or remove those first.",
            problems=self.replica.problems,
        )

    def _commit(self) -> Applied:
        replica = self.replica
        with replica.holding(replica.lock):
            commit_version(replica, "batch", self._propose)
            if self.applied.version > replica.required().version:  # Another server carried it out first.
                replica.follow()
        return self.applied

    def _propose(self, view: View) -> Proposal | None:
        if first := first_result(self.replica, self.blank):
            links, nodes = list(first.added_links), list(first.added_nodes)
            self.applied = Applied(version=first.version, added_links=links, added_nodes=nodes)
            return None
        if self.if_match is not None and self.if_match != view.version:
            raise StaleVersionError(self.replica.name, self.if_match, view.version)
        changes, removed = self._with_strays(view.tables) if self.force else (self.changes, [])
        edit = edit_of(view.tables, changes)
        writes = _writes(edit, changes, view.tables, force=self.force)
        writes.removed_links += removed
        self.applied = applied(edit, view.version + 1)
        receipt = self.blank and self.blank._replace(
            added_links=self.applied.added_links, added_nodes=self.applied.added_nodes
        )
        return Proposal(edit, writes, receipt)

    def _with_strays(self, tables: Tables) -> tuple[list[Change], list[LinkRow]]:
        """Let the batch mend links that were made by hand and never taken in: setting one adds it."""
        strays = {
            key: row for key, row in self.replica.strays.items() if key not in tables.link_at and row[2]
        }
        changes, removed = list[Change](), []
        for change in self.changes:
            stray = strays.pop(str(change.get("link")), None) if isinstance(change, Mapping) else None
            if stray and change.get("op") == "remove":
                removed.append(LinkRow(stray[0], stray[1], stray[2], 0))
            elif stray and change.get("op") == "set":
                found = {
                    key: value for key, value in zip(LinkRow._fields, stray, strict=True) if value is not None
                }
                changes.append(found | {key: change[key] for key in change if key != "link"} | {"op": "add"})
            else:
                changes.append(change)
        return changes, removed


def _writes(edit: Edit, changes: Sequence[Change], tables: Tables, *, force: bool) -> Writes:
    """A field that a change names is written even if the mirror has that value, as the graph may not."""
    node_fields, link_fields = _named_fields(changes, tables)
    nodes = {node.id: node.after for node in edit.nodes}
    links = {link.id: link.after for link in edit.links}
    writes = Writes(
        removed_nodes=[node.before for node in edit.nodes if node.before and not node.after], force=force
    )
    for link in links | link_fields:
        before = tables.link_row(link)
        row = links.get(link, before)
        in_place = same_ends(before, row)
        if before and not in_place:
            writes.removed_links.append(before)
        if row and before and in_place:
            writes.links.append(Write(before, row, link_fields[link] | _differing(before, row)))
        elif row:
            writes.links.append(Write(None, row, LINK_VALUES))
        if row and (force or not in_place):  # Its ends may have been deleted by hand.
            for end in (row.source, row.target):
                node_fields.setdefault(end, set())
    for node in nodes | node_fields:
        known = tables.node_row(node)
        if after := nodes.get(node, known):
            writes.nodes.append(
                Write(known, after, node_fields[node] | _differing(known or NodeRow(node), after))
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
