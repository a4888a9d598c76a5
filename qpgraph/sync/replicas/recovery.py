"""Takes a network from its graph alone, when its snapshot or log is missing or has been edited."""

from collections.abc import Callable
from functools import partial

from qpgraph.network.data import NetworkData
from qpgraph.network.errors import NegativeCycleError
from qpgraph.network.state.mirror import Mirror
from qpgraph.store.database import Database, Run
from qpgraph.store.errors import PassingError
from qpgraph.store.graph import fill_in, scan
from qpgraph.store.heads import Head, lock_head
from qpgraph.store.loads import loading
from qpgraph.sync.direct_edits.drift import Drift, find_drift
from qpgraph.sync.errors import InvalidEditError

_MOST_PROBLEMS = 100


def steady_drift(database: Database, name: str, look: Callable[[], Drift]) -> Drift:
    """What `look` finds, once hand-made rows are filled in.

    A scan is no snapshot, so a finding counts when the next scan agrees, or when edits never let up.
    """
    drift = look()
    if drift.untidy:
        fill_in(database, name, drift.names)
        drift = look()
    for _ in range(2):
        if not (earlier := drift.findings):
            break
        if (drift := look()).findings == earlier:
            break
    return drift


def invalid_edits(name: str, problems: list[str]) -> InvalidEditError:
    more = len(problems) - _MOST_PROBLEMS
    return InvalidEditError(
        f"Neo4j holds invalid edits of the network {name!r}, so none of its direct edits were taken in. "
        "Mend these with Cypher or with a change.",
        problems=problems if more <= 0 else [*problems[:_MOST_PROBLEMS], f"and {more:,} more."],
    )


def rebuild(database: Database, head: Head) -> None:
    """Commit the graph as it stands, in the order of its ids, as the version after `head`."""
    empty = Mirror(NetworkData.from_rows([], [])).view
    drift = steady_drift(
        database, head.name, lambda: scan(database, head.name, partial(find_drift, empty), thorough=True)
    )
    if drift.problems:
        raise invalid_edits(head.name, drift.problems)
    if (edit := drift.edit(empty.tables)) is None:
        raise PassingError(f"The graph of {head.name!r} changed while it was being read. Try again.")
    nodes, links = (node.after for node in edit.nodes), (link.after for link in edit.links)
    data = NetworkData.from_rows(filter(None, nodes), filter(None, links), head.units)
    try:
        Mirror(data)
    except NegativeCycleError as cycle:
        raise invalid_edits(head.name, [cycle.message]) from None
    with loading(database, head.name) as load:
        load.stage_snapshot(data)

        def publish(run: Run) -> None:
            if lock_head(run, head.name) == head:
                load.publish_version(run, head, data, head.ordering)

        database.transact(publish)
