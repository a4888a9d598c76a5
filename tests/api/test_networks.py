import csv
import gzip
import json
import subprocess
from contextlib import closing
from http.client import HTTPConnection
from itertools import pairwise

import pytest

from qpgraph.store import Database, run_cypher
from tests.api.support import NET
from tests.sync.support import eventually

AWKWARD = ["1", "01", "001", "NA", "null", "9007199254740993", "São Paulo", "a&b=c+d%20", "<b>x</b>"]
LINKS = b"from,to,delay,bandwidth\na,b,1,10\nb,c,2,5\n"


def curl(*arguments):
    done = subprocess.run(["curl", "-sS", "--noproxy", "*", *arguments], capture_output=True, check=True)
    return json.loads(done.stdout)


def test_a_network_is_created_replaced_listed_and_deleted(net, service):
    created, replaced = (net.send("PUT", "", data=LINKS) for _ in range(2))
    version = created.json()["version"]
    assert (created.status_code, replaced.status_code) == (201, 200)
    assert replaced.headers["ETag"] == net.send("HEAD", "").headers["ETag"] == f'"{version + 1}"'
    assert created.json()["report"]["columns"]["lead"] == "delay"
    listed = service.http.get("/v1/networks").json()["networks"]
    assert [(row["name"], row["nodes"], row["links"]) for row in listed] == [
        ("example", 34, 52),
        ("net", 3, 2),
    ]
    assert net.ask("DELETE", "") == {"name": "net", "version": version + 2}
    net.refused(404, "GET", "")
    net.refused(404, "DELETE", "")


def test_ids_stay_as_they_are(net, service, neo4j_address):
    links = [
        {"id": f"ge-0/0/{at}", "source": source, "target": target, "lead": 1}
        for at, (source, target) in enumerate(pairwise(AWKWARD))
    ]
    links[5]["source"] = 9007199254740993
    net.ask("PUT", "", json={"links": links})
    assert net.get("/quickest", source=AWKWARD[0], target=AWKWARD[-1], size=1)["nodes"] == AWKWARD
    assert [net.get("/nodes", id=node)["nodes"][0]["id"] for node in AWKWARD] == AWKWARD
    assert not net.get("/quickest", source="1", target="NA", size=1, avoid_link="ge-0/0/1")["reachable"]
    assert curl(f"{service.url}{NET}/quickest?source=NA&target=São+Paulo&size=1")["time"] == 3
    net.post("/changes", {"changes": [{"op": "add", "source": 2**70, "target": 1, "lead": 1}]})
    with Database(neo4j_address) as database:
        rows = run_cypher(database, "MATCH (n:QpNode {network: 'net'}) RETURN n.id AS id")
    assert {row["id"] for row in rows} == {*AWKWARD, str(2**70)}


def test_a_name_may_be_any_text_and_stays_text_in_headers(service):
    path = "/v1/networks/S%C3%A3o%20%22x%22%0D%0AX-Forged:1"
    assert service.http.put(path, data=LINKS).json()["name"] == 'São "x"\r\nX-Forged:1'
    assert service.http.get(f"{path}/quickest?source=a&target=c&size=5").json()["time"] == 4
    reply = service.http.get(f"{path}/export?format=csv")
    assert reply.headers["Content-Disposition"].endswith("S%C3%A3o%20%22x%22%0D%0AX-Forged%3A1.csv")
    assert "\nX-Forged" not in service.output


def test_uploads_with_curl(net, service, tmp_path):
    url, links, nodes = service.url + NET, tmp_path / "links.csv.gz", tmp_path / "nodes.csv"
    links.write_bytes(gzip.compress(LINKS))
    nodes.write_text("id,name,x,y\na,Alpha,1,2\nb,Beta,3,4\nc,Gamma,5,6\n")
    assert curl("-X", "PUT", "--data-binary", f"@{links}", f"{url}?format=csv")["links"] == 2
    assert curl("-T", links, "-H", "Transfer-Encoding: chunked", f"{url}?duplex=true")["links"] == 2
    assert net.get("/quickest", source="c", target="a", size=5)["time"] == 4
    assert curl("-X", "PUT", "-d", '{"links": [{"source": 1, "target": 2, "lead": 3}]}', url)["links"] == 1
    curl("-X", "PUT", "-F", f"file=@{links}", "-F", f"nodes=@{nodes}", f"{url}?ordering=none")
    assert net.get("/quickest", source="Alpha", target="Gamma", size=5)["time"] == 4
    assert net.get("/structure")["ordering"] == "none"
    links.write_text("Latency (ms),eu,us\neu,,40\nus,41,\n")
    nodes.write_text("Gbps,eu,us\neu,,5\nus,4,\n")
    curl("-X", "PUT", "-F", f"file=@{links};filename=latency.csv", "-F", f"nodes=@{nodes}", url)
    answer = net.get("/quickest", source="eu", target="us", size="5 Gbit")
    assert answer["time"] / answer["lead"] == pytest.approx(1040 / 40)


def test_a_public_network_gives_its_published_answers(net, public_networks):
    file = "tntp/ChicagoSketch_net.tntp"
    net.ask("PUT", "?format=tntp", data=(public_networks / file).read_bytes())
    with (public_networks / "expected.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["file"] == file]
    answers = net.post("/quickest", [[row["source"], row["target"], row["size"]] for row in rows])["answers"]
    expected = [pytest.approx(float(row["time"]), rel=1e-9) if row["time"] else None for row in rows]
    assert rows
    assert [answer["time"] for answer in answers] == expected


def test_a_bad_upload_says_why_and_changes_nothing(triangle):
    blank = triangle.refused(400, "PUT", "", data=LINKS + b"c,d,,5\n")
    assert "line 4" in blank["problems"][0]
    assert "default_lead" in blank["detail"]
    assert triangle.refused(400, "PUT", "?fromat=csv", data=LINKS)["field"] == "fromat"
    assert triangle.refused(400, "PUT", "?ordering=best", data=LINKS)["field"] == "ordering"
    assert triangle.refused(400, "PUT", "", files={"other": LINKS})["field"] == "file"
    assert triangle.refused(400, "PUT", "", files={"file": LINKS}, data={"duplex": "1"})["field"] == "duplex"
    assert (
        "JSON"
        in triangle.refused(400, "PUT", "", data="{a", headers={"Content-Type": "application/json"})["detail"]
    )
    triangle.refused(400, "PUT", "", data=LINKS, headers={"Content-Type": "multipart/form-data; boundary=x"})
    triangle.refused(415, "PUT", "", data=LINKS, headers={"Content-Encoding": "br"})
    triangle.refused(400, "PUT", "", data=b'{"links": [], "\\ud800": 1}')
    assert triangle.get()["version"] == triangle.version


def test_an_upload_that_breaks_off_creates_and_replaces_nothing(triangle, service):
    form = b'--x\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n' + LINKS
    for headers, start, status in [
        ({"Content-Length": 999}, LINKS, 400),
        ({"Transfer-Encoding": "chunked"}, b"FFF\r\n" + LINKS, 400),
        ({"Transfer-Encoding": "chunked"}, b"%X\r\n%s\r\n" % (len(LINKS), LINKS), 400),
        ({"Transfer-Encoding": "chunked"}, b"FFF\r\n" + gzip.compress(LINKS)[:-4], 400),
        (
            {"Transfer-Encoding": "chunked", "Content-Type": "multipart/form-data; boundary=x"},
            b"FFF\r\n" + form,
            400,
        ),
    ]:
        for name in ("net", "net2"):
            line, seen = f"PUT /v1/networks/'{name}' {status}", len(service.output)
            with closing(HTTPConnection("127.0.0.1", int(service.port))) as connection:
                connection.request("PUT", f"/v1/networks/{name}", start, headers | {"Expect": "100-continue"})
                assert connection.sock.recv(100).startswith(b"HTTP/1.1 100")
            eventually(lambda line=line, seen=seen: line in service.output[seen:])
    assert triangle.get()["version"] == triangle.version
    triangle.refused(404, "GET", "2")
    for _ in ("created", "replaced"):
        in_chunks = triangle.ask("PUT", "2", data=iter([LINKS[:9], LINKS[9:]]))
        assert in_chunks["links"] == 2
        assert in_chunks["report"] == triangle.ask("PUT", "3", data=LINKS)["report"]


def test_if_none_match_creates_but_never_replaces(net, neo4j_address):
    only_new = {"If-None-Match": "*"}
    created = net.send("PUT", "", data=LINKS, headers=only_new)
    assert (created.status_code, created.headers["Location"]) == (201, NET)
    version = created.json()["version"]
    problem = net.refused(412, "PUT", "", data=LINKS, headers=only_new)
    assert (problem["type"], problem["version"]) == ("urn:qpgraph:network-exists", version)
    with Database(neo4j_address) as database:
        run_cypher(database, "CREATE (:Site {id: 'a'})-[:CABLE {lead: 2}]->(:Site {id: 'b'})")
        net.refused(412, "POST", "/import", json={"label": "Site", "relationship": "CABLE"}, headers=only_new)
        run_cypher(database, "MATCH (n:Site) DETACH DELETE n")
    assert (
        net.refused(400, "PUT", "", data=LINKS, headers={"If-None-Match": '"1"'})["field"] == "If-None-Match"
    )
    assert net.get()["version"] == version


def test_a_client_that_sends_all_before_it_listens_gets_its_refusal(service):
    with closing(HTTPConnection("127.0.0.1", int(service.port))) as connection:
        connection.request("PUT", f"{NET}?fromat=csv", LINKS * 1_000_000)
        assert json.load(connection.getresponse())["field"] == "fromat"


def test_paging_passes_over_removed_rows(triangle):
    triangle.post("/changes", [{"op": "remove", "link": "k1"}])
    first, second = triangle.get("/links", limit=2), triangle.get("/links", limit=2, offset=2)
    assert [(page["total"], page["next_offset"]) for page in (first, second)] == [(3, 2), (3, None)]
    assert [link["id"] for link in first["links"]] == ["k0", "k2"]
    expected = {"id": "k3", "source": "4", "target": "1", "lead": 1, "capacity": 1, "cost": None}
    assert (
        second["links"]
        == triangle.get("/links", id="k3")["links"]
        == [expected | {"duplex": False, "up": True, "tags": []}]
    )
    assert [node["id"] for node in triangle.get("/nodes", offset=1)["nodes"]] == ["2", "3", "4"]
    assert triangle.get("/nodes", offset=10**30)["nodes"] == []
    triangle.refused(404, "GET", "/links?id=k1")


@pytest.mark.parametrize("format", ["csv", "json", "graphml"])
def test_an_export_loads_as_the_same_network(triangle, format):
    before = triangle.get("/links")["links"]
    triangle.ask("PUT", "", data=triangle.send("GET", f"/export?format={format}").content)
    assert triangle.get("/links")["links"] == before


def test_a_graph_in_neo4j_is_imported(net, neo4j_address):
    with Database(neo4j_address) as database:
        run_cypher(database, "CREATE (:Site {code: 'a'})-[:CABLE {ms: 2, capacity: 4}]->(:Site {code: 'b'})")
        source = {"label": "Site", "relationship": "CABLE", "node_id": "code", "lead": "ms"}
        assert net.post("/import", source | {"options": {"duplex": True}})["links"] == 1
        run_cypher(database, "MATCH (n:Site) DETACH DELETE n")
    assert net.get("/quickest", source="b", target="a", size=8)["time"] == 4
    assert net.refused(400, "POST", "/import", json=source | {"options": {"x": 1}})["field"] == "options.x"


def test_a_graph_in_neo4j_is_followed(net, neo4j_address):
    change = [{"op": "set", "link": "a-b", "lead": 9}]
    with Database(neo4j_address) as database:
        run_cypher(database, "CREATE (:Depot {id: 'a'})-[:CABLE {lead: 2}]->(:Depot {id: 'b'})")
        net.post("/import", {"label": "Depot", "relationship": "CABLE", "follow": True})
        run_cypher(database, "MATCH (:Depot)-[cable]->() SET cable.lead = 3")
        net.post("/sync")
        run_cypher(database, "MATCH (n:Depot) DETACH DELETE n")
    assert net.refused(409, "POST", "/sync")["problems"] == net.get()["problems"]
    assert net.get()["following"] == {"label": "Depot", "relationship": "CABLE"}
    assert net.get("/quickest", source="a", target="b", size=1)["time"] == 3
    assert net.refused(409, "POST", "/changes", json=change)["type"] == "urn:qpgraph:followed"
    assert net.ask("DELETE", "/follow")["version"] + 1 == net.post("/changes", change)["version"]
    assert (net.get()["following"], net.get()["problems"]) == (None, [])
