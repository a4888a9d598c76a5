"""A small network whose batches prove what happened to them, and an independent replay of its log."""

from qpgraph import Network
from qpgraph.network.data import NetworkData
from qpgraph.network.fields import LinkRow, NodeRow
from tests.oracles import Plain

NODES = "abcde"
LINKS = [
    {"id": f"{a}{b}", "source": a, "target": b, "lead": 5, "capacity": 1 + at % 4}
    for at, (a, b) in enumerate((a, b) for a in NODES for b in NODES if a != b)
]


def batch(rng, mark):
    """Changes two links, and adds a closed one called `mark` that shows whether the batch was committed."""
    changes = [
        {"op": "set", "link": link["id"], "lead": rng.randint(0, 20), "capacity": rng.randint(1, 9)}
        for link in rng.sample(LINKS, 2)
    ]
    return [*changes, {"op": "add", "id": mark, "source": "a", "target": "a", "lead": 0, "up": False}]


def question(rng):
    source, target = rng.sample(NODES, 2)
    return {"source": source, "target": target, "size": rng.choice([0, 5, 50, 500])}


def replay(entries):
    """The links at each version, by plain dictionary updates."""
    links, history = {link["id"]: link for link in LINKS}, {}
    for entry in entries:
        links = dict(links)
        for change in entry["changes"]:
            fields = {name: value for name, value in change.items() if name not in ("op", "link")}
            key = change.get("link") or change["id"]
            links[key] = links.get(key, {}) | fields
        history[entry["version"]] = links
    return history


def by_brute_force(links):
    rows = [LinkRow(**link | {"tags": ()}) for link in links.values() if link.get("up", True)]
    return Plain(Network(NetworkData.from_rows(map(NodeRow, NODES), rows)))
