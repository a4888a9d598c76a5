from urllib.parse import quote

import pytest

A_TO_B = {"source": "a", "target": "b"}


@pytest.fixture
def line(net):
    """One link, k0, from a to b, with no lead and a capacity of 10."""
    net.version = net.load(("a", "b", 0, 10))["version"]
    return net


def book(net, size, **more):
    return net.post("/bookings", A_TO_B | {"size": size} | more)


def spans(net, **filters):
    return {row["id"]: (row["start"], row["end"]) for row in net.get("/bookings", **filters)["bookings"]}


def test_two_callers_are_not_promised_the_same_capacity(line):
    proposed = line.get("/earliest", **A_TO_B, size=100)
    reply = line.send("POST", "/bookings", json=A_TO_B | {"size": 100})
    first = reply.json()
    assert (reply.status_code, reply.headers["ETag"]) == (201, f'"{line.version + 1}"')
    assert first == proposed | {"id": first["id"], "version": line.version + 1}
    assert line.http.ask("GET", reply.headers["Location"])["state"] == "booked"
    second = book(line, 100)
    assert spans(line) == {first["id"]: (0, 10), second["id"]: (10, 20)}
    assert line.get("/quickest", **A_TO_B, size=100)["time"] == 10
    [step] = line.get("/usage", link="k0")["steps"]
    assert (step["start"], step["end"], step["forward"]) == (0, 20, 10)
    entry = line.get("/changes", since=line.version)["entries"][0]
    assert (entry["kind"], entry["changes"][0]["op"], entry["changes"][0]["end"]) == ("calendar", "book", 10)


def test_a_booking_made_anew_keeps_its_slot_if_that_fails(line):
    statuses = [
        line.send("PUT", "/bookings/x", json=A_TO_B | {"size": size}).status_code for size in (100, 200)
    ]
    problem = line.refused(409, "PUT", "/bookings/x", json=A_TO_B | {"size": 900, "deadline": 50})
    assert statuses == [201, 200]
    assert (problem["type"], problem["soonest_end"], problem["soonest_end_at"]) == (
        "urn:qpgraph:no-capacity",
        90,
        None,
    )
    assert spans(line) == {"x": (0, 20)}
    no_path = line.refused(409, "POST", "/bookings", json=A_TO_B | {"size": 1, "avoid_link": "k0"})
    assert no_path["soonest_end"] is None


def test_any_text_is_an_id(line):
    ids = ["a", "a/", "/a", "/", "a//b", "50% ?#&", "line\nbreak", "Zürich 🚀", "'}) DETACH DELETE n //"]
    for key in ids:
        location = line.send("POST", "/bookings", json=A_TO_B | {"size": 1, "id": key}).headers["Location"]
        assert line.http.ask("GET", location)["id"] == key
    while ids:
        line.ask("DELETE", f"/bookings/{quote(ids.pop(), safe='')}")
        assert list(spans(line)) == ids


def test_displacement_and_replanning(line):
    for key in "xy":
        book(line, 50, id=key, max_rate=5)
    assert line.post("/changes", [{"op": "set", "link": "k0", "capacity": 7}])["displaced"] == ["y"]
    assert list(spans(line, state="displaced")) == ["y"]
    metrics = line.http.get("/metrics").text
    assert 'qpgraph_network_bookings_displaced{network="net"} 1.0' in metrics
    assert line.post("/replan")["booked"] == ["y"]
    assert spans(line) == {"x": (0, 10), "y": (10, 20)}
    held = line.post("/changes", [{"op": "hold", "id": "works", "link": "k0", "start": 5, "end": 8}])
    assert (held["added_holds"], held["displaced"]) == (["works"], ["x"])
    assert line.get("/bookings/works")["rate"] is None
    assert line.load(("a", "b", 0, 4))["displaced"] == ["y"]


def test_the_list_is_filtered_paged_and_pruned(net):
    net.load(("a", "b", 0, 10), ("b", "c", 0, 10), nodes=[{"id": "c", "name": "Cork"}])
    book(net, 100, id="x")
    book(net, 100, id="y", target="c")
    net.post("/changes", [{"op": "hold", "id": "h", "link": "k1", "start": 30, "end": 40, "rate": 1}])
    for filters, expected in [
        ({"link": "k1"}, "yh"),
        ({"node": "Cork", "kind": "booking"}, "y"),
        ({"start": 10}, "yh"),
        ({"start": 5, "end": 10}, "x"),
        ({"id": ["h", "x"]}, "hx"),
        ({"offset": 1, "limit": 1}, "y"),
    ]:
        assert "".join(spans(net, **filters)) == expected
    assert net.get("/bookings", limit=2)["next_offset"] == 2
    assert net.refused(404, "GET", "/bookings?link=k11")["suggestions"] == ["k1"]
    net.post("/changes", [{"op": "remove", "link": "k1"}])
    assert list(spans(net, link="k1", state="displaced")) == ["y"]
    assert net.ask("DELETE", "/bookings?ended_before=20")["count"] == 2
    assert (list(spans(net)), net.get()["bookings"]) == (["h"], 1)


def test_moments_are_dates_on_a_network_with_units(net):
    net.load(("a", "b", 0, 10), units={"time": "s", "data": "Gbit"})
    booked = book(net, "100 Gbit", id="x", not_before="2037-03-28T01:30:00+01:00")
    assert booked["start_at"] == net.get("/bookings/x")["start_at"] == "2037-03-28T00:30:00Z"
    late = A_TO_B | {"size": 100, "not_before": "2037-03-28T00:30:00Z", "deadline": "2037-03-28T00:30:15Z"}
    assert net.refused(409, "POST", "/bookings", json=late)["soonest_end_at"] == "2037-03-28T00:30:20Z"
    no_zone = A_TO_B | {"size": 1, "not_before": "2037-03-28T00:30:00"}
    assert "zone" in net.refused(400, "POST", "/bookings", json=no_zone)["detail"]


def test_a_refusal_changes_nothing(line):
    key = {"Idempotency-Key": "once"}
    first = line.post("/bookings", A_TO_B | {"size": 100}, headers=key)
    assert line.post("/bookings", A_TO_B | {"size": 100}, headers=key) == first
    for status, field, method, route, options in [
        (400, "size", "POST", "/bookings", {"json": A_TO_B | {"size": 0}}),
        (400, "size", "POST", "/bookings", {"json": A_TO_B | {"size": -1}}),
        (400, "id", "PUT", "/bookings/x", {"json": A_TO_B | {"size": 1, "id": "y"}}),
        (400, "ended_before", "DELETE", "/bookings", {}),
        (400, "end", "GET", "/bookings?start=5&end=4", {}),
        (404, "id", "DELETE", "/bookings/x", {}),
        (412, "If-Match", "POST", "/replan", {"headers": {"If-Match": str(line.version)}}),
        (422, "Idempotency-Key", "POST", "/bookings", {"json": A_TO_B | {"size": 5}, "headers": key}),
    ]:
        assert line.refused(status, method, route, **options)["field"] == field
    assert line.get()["version"] == first["version"]


def test_several_sources_and_shared_risks(net):
    net.load(("a", "t", 0, 3), ("b", "t", 0, 2))
    question = {"source": ["b", "a"], "target": "t", "size": 30}
    assert net.get("/quickest", **question)["nodes"] == ["a", "t"]
    assert net.post("/quickest", [question])["answers"][0]["time"] == 10
    assert net.get("/transfer", **question)["time"] == pytest.approx(6)
    assert [net.post("/bookings", question)["nodes"][0] for _ in range(2)] == ["a", "b"]

    net.load(*(("a", "b", lead, 10) for lead in (1, 2, 3)))
    net.post("/changes", [{"op": "set", "link": link, "tags": ["risk:duct"]} for link in ("k0", "k1")])
    paths = net.get("/alternatives", **A_TO_B, size=10, disjoint="risk")["paths"]
    worst = net.get("/failures", **A_TO_B, size=10, max_hops=1)["entries"][0]
    assert [path["time"] for path in paths] == [2, 4]
    assert (worst["kind"], worst["id"], worst["time"]) == ("risk", "risk:duct", 4)
