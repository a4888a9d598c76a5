"""Writes the files in `released/`, which the tests hold every later version to. Never edit those by hand.

They were made by the released commit, 7f7fc91. From a checkout of it, with NEO4J_* naming an empty database:

    PYTHONPATH=. python path/to/tests/promises/record.py
"""

import json
import os
import pickle
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import requests
from dumps import dump
from surface import command_surface, python_surface, route_surface

import qpgraph
from qpgraph.store import Address, Database, run_cypher, statement

FOLDER = Path(__file__).with_name("released")

LINKS = """id,from,to,lead (ms),capacity (Mbit/s),cost,duplex
k1,a,b,10,300,,false
k2,b,São Paulo,10,200,-0.001,false
k3,a,São Paulo,14,100,,true
k4,b,007,1,inf,2,true
"""
BATCHES = [
    [{"op": "set_node", "node": "a", "name": "Aachen", "x": 6.1, "y": 50.8}],
    [{"op": "add", "source": "007", "target": "e", "lead": "2 ms", "capacity": "1 Gbit/s"}],
    [{"op": "set_node", "node": "e", "transit": False}, {"op": "set", "link": "k3", "up": False}],
    [{"op": "remove", "link": "k1"}, {"op": "add", "id": "k5", "source": "a", "target": "b", "lead": 9}],
]
# Format 1 ignores these properties. Format 2 gives some of their names a meaning.
USERS_OWN = """
MATCH (a:QpNode {network: 'net', id: 'a'})-[k3:LINK {id: 'k3'}]->(), (b:QpNode {network: 'net', id: 'b'}),
      (b)-[k2:LINK {id: 'k2'}]->(), (e:QpNode {network: 'net', id: 'e'})
SET a:Hub, a.owner = 'ops', a.capacity_out = 0.001, a.tags = ['core', 'risk:flood'],
    b.capacity_in = 'two trucks', b.tags = 1.5, b.user_tags = 'taken',
    k2.tags = ['a;b', ''], k2.capacity_in = 3, k3.tags = 'leased', k3.lead = 13
CREATE (:Team {name: 'ops', tags: ['people']})-[:OWNS {tags: ['since 2020']}]->(e),
       (:City {code: 'x'})-[:FIBRE {delay: 3, capacity: 5}]->(:City {code: 'y'})
"""
IMPORT = {"label": "City", "relationship": "FIBRE", "node_id": "code", "lead": "delay"}
QUESTIONS = [
    "net/quickest?source=Aachen&target=e&size=1GB",
    "net/profile?source=a&target=São Paulo",
    "net/shortest?source=a&target=São Paulo",
    "net/export?format=json",
    "net/changes",
    "net/stored",
    "cities/stored",
]
PAIR = {"network": "net", "source": "a", "target": "São Paulo"}
INSPECTIONS = {"quickest": PAIR | {"size": 8000}, "least_cost": PAIR | {"offset": 1}, "stale": PAIR}


@contextmanager
def service():
    command, limits = (
        [sys.executable, "-m", "qpgraph", "serve", "--port", "0"],
        {"QPGRAPH_MAX_LOG_ENTRIES": "3"},
    )
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, env=os.environ | limits, **output) as process, requests.Session() as http:
        http.trust_env = False
        try:
            url = next(found[1] for line in process.stdout if (found := re.search(r"ready at (\S+)", line)))

            def call(method, path, **options):
                reply = http.request(method, url + path, timeout=600, **options)
                assert reply.ok, reply.text
                return reply.json()

            yield call
        finally:
            process.terminate()


def record_database(call, database):
    repeats = []

    def write(method, path, body):
        body = body if isinstance(body, str) else json.dumps(body)
        headers = {"Idempotency-Key": f"key {len(repeats)}"}
        headers["Content-Type"] = "text/csv" if method == "PUT" else "application/json"
        request = {"method": method, "path": f"/v1/networks/{path}", "headers": headers, "body": body}
        repeats.append(
            request | {"reply": call(method, request["path"], headers=headers, data=body.encode())}
        )

    write("PUT", "net", LINKS)
    for batch in BATCHES[:-1]:
        write("POST", "net/changes", batch)
    while not run_cypher(database, "MATCH (n:QpNetwork {snapshot: 4}) RETURN n"):
        time.sleep(0.1)
    write("POST", "net/changes", BATCHES[-1])
    run_cypher(database, USERS_OWN)
    call("POST", "/v1/networks/net/sync")
    write("POST", "cities/import", IMPORT | {"options": {"duplex": "true"}})
    call("PUT", "/v1/networks/cities/stored", json={"roots": ["x"]})
    call("PUT", "/v1/networks/gone", data=LINKS.encode())
    call("DELETE", "/v1/networks/gone")
    return {
        "repeats": repeats,
        "answers": {path: call("GET", f"/v1/networks/{path}") for path in QUESTIONS},
        "inspections": [
            [name, given, run_cypher(database, statement(f"inspect/{name}"), given)]
            for name, given in INSPECTIONS.items()
        ],
    }


def record_files(exported):
    (FOLDER / "network.json").write_text(json.dumps(exported))
    network = qpgraph.read(FOLDER / "network.json")
    network.apply([{"op": "add_node", "id": "=alone"}])
    for suffix in ("json", "csv", "graphml"):
        qpgraph.write(network, FOLDER / f"network.{suffix}")
    (FOLDER / "network.pickle").write_bytes(pickle.dumps(network))


def save(name, content):
    """As JSON with a line for each item."""

    def lines(value):
        if not isinstance(value, list):
            return json.dumps(value)
        return "[\n" + ",\n".join(map(json.dumps, value)) + "\n]"

    text = ",\n".join(f"{json.dumps(key)}: {lines(value)}" for key, value in content.items())
    (FOLDER / name).write_text("{\n" + text + "\n}\n")


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with Database(Address.from_environment()) as database:
        with service() as call:
            said = record_database(call, database)
            routes = route_surface(call("GET", "/openapi.json"))
        save("database.json", dump(database))
    save("replies.json", said)
    save("surface.json", dict(sorted((python_surface() | command_surface() | routes).items())))
    record_files(said["answers"]["net/export?format=json"])
