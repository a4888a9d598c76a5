"""Runs on the released commit: opens format 1, waits for a line while it is migrated, and tries to write."""

import json
import threading

from qpgraph.sync.replacing import renew_snapshot

from qpgraph.store import Address, Database
from qpgraph.store.graph import fill_in
from qpgraph.store.loads import Load, clear_remains
from qpgraph.store.log import prune
from qpgraph.store.stored import NOTHING, Turn, Writes, write_selection
from qpgraph.sync import Catalog


def outcome(attempt):
    try:
        attempt()
    except Exception as error:
        return type(error).__name__
    return None


def wait_once_staged(load, data, stage=Load.stage_snapshot):
    Load.stage_snapshot = stage
    stage(load, data)
    turn.begin(6, "all", None, 60)
    print("serving", flush=True)
    input()


with Database(Address.from_environment()) as database:
    catalog = Catalog(database)
    catalog._upkeep.start = lambda: None
    catalog.start()
    network, turn = catalog.get("net"), Turn(database, "net", "old")
    data = network._view.tables.data()
    Load.stage_snapshot = wait_once_staged
    attempts = {
        "staged load": lambda: catalog.put("net", data),
        "batch": lambda: catalog.apply("net", [{"op": "set", "link": "k2", "lead": 1}]),
        "load": lambda: catalog.put("net", data),
        "delete": lambda: catalog.delete("net"),
        "direct edit": lambda: catalog.sync("net"),
        "fill in": lambda: fill_in(database, "net", [("a-a", "a", "a")]),
        "snapshot": lambda: renew_snapshot(catalog._replica("net")),
        "select": lambda: write_selection(database, "net", NOTHING),
        "take turn": lambda: Turn(database, "net", "old").begin(7, "all", None, 1),
        "stored rows": lambda: turn.write(6, {"QUICKEST": Writes(gone=[("a", "b")])}, 0, 1),
        "prune": lambda: prune(database, "net", 0),
        "clear": lambda: clear_remains(database, threading.Event()),
        "start": Catalog(database).start,
        "query": lambda: catalog.get("net").link_count,
    }
    print(json.dumps({name: outcome(attempt) for name, attempt in attempts.items()}))
