from concurrent.futures import ThreadPoolExecutor

from qpgraph.store import Database, run_cypher
from tests.api.support import NET
from tests.serving import Client
from tests.sync.support import edit_link, eventually, set_link


def lead_of(net):
    return net.get("/quickest", source=1, target=3, size=0)["lead"]


def test_a_change_alters_the_answer_and_shows_in_cypher_and_the_log(triangle, neo4j_address):
    reply = triangle.send("POST", "/changes", json={"changes": set_link("k2", lead=3)})
    version = triangle.version + 1
    assert (reply.json()["version"], reply.headers["ETag"]) == (version, f'"{version}"')
    assert lead_of(triangle) == 3
    with Database(neo4j_address) as database:
        assert run_cypher(database, "MATCH ()-[l:LINK {id: 'k2'}]->() RETURN l.lead AS x") == [{"x": 3}]
    [entry] = triangle.get("/changes", since=triangle.version)["entries"]
    assert (entry["version"], entry["changes"][0]["link"], entry["changes"][0]["lead"]) == (version, "k2", 3)


def test_a_bad_batch_changes_nothing(triangle):
    for change, status, field in [
        ({"op": "set", "link": "k0", "lead": -1}, 400, "changes[1].lead"),
        ({"op": "set", "link": "k0", "laed": 1}, 400, "changes[1].laed"),
        ({"op": "remove", "link": "k00"}, 404, "changes[1].link"),
        ("remove", 400, "changes[1]"),
    ]:
        problem = triangle.refused(status, "POST", "/changes", json=[*set_link("k2", lead=3), change])
        assert problem["field"] == field
    cycle = triangle.refused(422, "POST", "/changes", json=set_link("k2", cost=-21, duplex=False))
    assert (sorted(cycle["links"]), cycle["total"]) == (["k0", "k1", "k2"], -1)
    assert (triangle.get()["version"], lead_of(triangle)) == (triangle.version, 14)


def test_if_match_in_every_spelling(triangle):
    version = triangle.version
    for spelling in ("{}", '"{}"', 'W/"{}"', '"999999", "{}"', "*"):
        headers = {"If-Match": spelling.format(version)}
        version = triangle.post("/changes", set_link("k2", lead=version), headers=headers)["version"]
    assert version == triangle.version + 5
    stale = {"If-Match": f'"{triangle.version}"'}
    assert (
        triangle.refused(412, "POST", "/changes", json=set_link("k2", lead=0), headers=stale)["version"]
        == version
    )
    triangle.refused(412, "PUT", "", data="source,target,lead\na,b,1", headers=stale)
    triangle.refused(412, "DELETE", "", headers=stale)
    triangle.refused(412, "PUT", "2", data="source,target,lead\na,b,1", headers={"If-Match": "*"})
    assert triangle.refused(400, "DELETE", "", headers={"If-Match": "latest"})["field"] == "If-Match"
    assert triangle.get()["version"] == version


def test_a_repeated_key_gets_the_first_result(triangle):
    add, key = (
        [{"op": "add", "source": 1, "target": 3, "lead": 1}],
        {"Idempotency-Key": f"k{triangle.version}"},
    )
    assert triangle.post("/changes", add, headers=key) == triangle.post("/changes", add, headers=key)
    triangle.refused(422, "POST", "/changes", json=set_link("k2", lead=0), headers=key)
    assert triangle.get()["links"] == 5


def test_a_key_that_is_not_ascii_is_refused_by_name(triangle):
    for key in ("São".encode(), "São".encode("latin-1")):
        problem = triangle.refused(
            400, "POST", "/changes", json=set_link("k2", lead=0), headers={"Idempotency-Key": key}
        )
        assert (problem["field"], "ASCII" in problem["detail"]) == ("Idempotency-Key", True)
    assert triangle.get()["version"] == triangle.version


def test_min_version_waits_for_its_version(triangle, service):
    question = f"{NET}/quickest?source=1&target=3&size=0&min_version={triangle.version + 1}"
    with Client(service.url) as http, ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(http.get, question)
        assert lead_of(triangle) == 14
        triangle.post("/changes?stored=later", set_link("k2", lead=3))
        assert waiting.result().json()["lead"] == 3


def test_stored_paths_follow_the_selection_and_the_changes(triangle, neo4j_address):
    assert triangle.get("/stored")["mode"] == "all"
    assert triangle.ask("PUT", "/stored", json={"sources": [1], "targets": [3], "roots": []})["sources"] == [
        "1"
    ]
    version = triangle.post("/changes", set_link("k2", lead=3))["version"]
    status = triangle.get("/stored")
    assert (status["current"], status["stored_version"], status["rows"]) == (True, version, 1)
    query = triangle.http.get("/static/cypher/quickest.cypher").text
    with Database(neo4j_address) as database:
        [row] = run_cypher(database, query, {"network": "net", "source": "1", "target": "3", "size": 15})
    assert (row["time"], row["links"], row["version"], row["current"]) == (18, ["k2"], version, True)
    assert triangle.refused(404, "PUT", "/stored", json={"roots": [9]})["field"] == "roots[0]"


def test_direct_edits_are_noticed_and_invalid_ones_reported(triangle, neo4j_address):
    with Database(neo4j_address) as database:
        edit_link(database, "k2", "SET l.lead = 5")
        eventually(lambda: lead_of(triangle) == 5)
        edit_link(database, "k2", "SET l.lead = 6")
        assert triangle.post("/sync")["version"] == triangle.version + 2
        edit_link(database, "k2", "SET l.lead = 'slow'")
        assert "k2" in triangle.refused(409, "POST", "/sync")["problems"][0]
        assert "k2" in triangle.get()["problems"][0]
        assert lead_of(triangle) == 6
