import gzip
import json

import pytest


def test_quickest_and_its_options(triangle):
    def ask(**options):
        return triangle.get("/quickest", **{"source": 1, "target": 3, "size": 15, **options})

    assert ask() == {
        "version": triangle.version,
        "reachable": True,
        "time": 27.5,
        "optimal": True,
        "lead": 20,
        "capacity": 2,
        "bottleneck": "k1",
        "nodes": ["1", "2", "3"],
        "links": ["k0", "k1"],
    }
    assert ask(model="discrete")["time"] == 28
    assert ask(size=1)["links"] == ["k2"]
    assert ask(size=1, min_capacity=2)["time"] == 20.5
    assert ask(avoid_node=2)["time"] == 29
    nowhere = ask(avoid_link=["k1", "k2"])
    assert (nowhere["reachable"], nowhere["time"], nowhere["nodes"]) == (False, None, [])
    assert (ask(target=1)["time"], ask(target=1)["links"]) == (0, [])


def test_profile_tree_and_structure(triangle):
    profile = triangle.get("/profile", source=1, target=3)
    assert [(part["size_from"], part["size_to"], part["links"]) for part in profile["intervals"]] == [
        (0, 12, ["k2"]),
        (12, None, ["k0", "k1"]),
    ]
    assert len(profile["useful"]) == 2
    by_time, by_cost = triangle.get("/tree", source=1, size=15), triangle.get("/tree", source=1, within=12)
    assert [(node["id"], node["time"]) for node in by_time["nodes"]] == [("1", 0), ("2", 15), ("3", 27.5)]
    assert [(node["id"], node["cost"]) for node in by_cost["nodes"]] == [("1", 0), ("2", 10)]
    assert triangle.get("/structure")["ordering"] == "outerplanar"


def test_costs_with_offsets_and_hop_bounds(net):
    net.load((0, 1, 1), (0, 2, 5), (1, 2, 1), (2, 3, 1))
    costs = [net.get("/shortest", source=0, target=3, max_hops=hops)["cost"] for hops in (None, 2, 1)]
    assert costs == [3, 6, None]
    assert net.get("/shortest", source=0, target=3, offset=4)["cost"] == 14
    intervals = net.get("/offsets", source=0, target=3)["intervals"]
    assert [(part["offset_from"], part["offset_to"], part["cost"]) for part in intervals] == [
        (0, 3, 3),
        (3, None, 6),
    ]
    assert net.post("/cost-matrix", {"sources": [0, 3], "targets": [3, 2], "offset": 1})["costs"] == [
        [6, 4],
        [0, None],
    ]


def test_alternatives_and_transfers(net):
    net.load(("s", "t", 0, 3, 5), ("s", "t", 0.5, 2, 1))
    question = {"source": "s", "target": "t", "size": 7}
    paths = net.get("/alternatives", **question, k=5)["paths"]
    assert [path["time"] for path in paths] == pytest.approx([7 / 3, 4])
    assert net.get("/alternatives", **question, disjoint="link")["paths"] == paths
    plan = net.get("/transfer", **question)
    assert (plan["time"], plan["optimal"]) == (pytest.approx(1.6), True)
    assert [part["amount"] for part in plan["parts"]] == pytest.approx([4.8, 2.2])
    assert net.get("/transfer", **question, model="discrete")["time"] == 2
    assert net.get("/transfer", **question, deadline=4)["cost"] == pytest.approx(7)
    assert net.get("/transfer", **question, avoid_link="k0")["time"] == pytest.approx(4)


def test_a_matrix_keeps_its_full_shape(triangle):
    answer = triangle.post("/matrix", {"sources": [1, "3", 1], "targets": [3, 4, 1], "size": 15})
    assert answer["times"] == [[27.5, None, 0], [0, None, 27.5], [27.5, None, 0]]
    assert answer["sources"] == ["1", "3", "1"]


def test_many_questions_in_any_natural_shape(triangle):
    rows = [(1, 3, 15), ("1", "4", "15"), (3, 3, 15)]
    questions = [dict(zip(("source", "target", "size"), row, strict=True)) for row in rows]
    expected = {
        "version": triangle.version,
        "answers": [triangle.get("/quickest", **question) for question in questions],
    }
    for body in (
        {"questions": questions},
        {"queries": questions},
        questions,
        rows,
        {"questions": [row[:2] for row in rows], "size": 15},
        {"sources": [1, 1, 3], "targets": [3, 4, 3], "sizes": [15] * 3},
        {"sources": [1, 1, 3], "targets": [3, 4, 3], "size": 15},
    ):
        assert triangle.post("/quickest", body) == expected
    packed = {"data": gzip.compress(json.dumps(rows).encode()), "headers": {"Content-Encoding": "gzip"}}
    assert triangle.ask("POST", "/quickest", **packed) == expected
    assert triangle.post("/quickest", [])["answers"] == []


def test_a_long_batch_is_answered_in_order_and_a_question_keeps_its_own_options(triangle):
    questions = [{"source": 1, "target": 3, "size": size} for size in range(500)]
    questions[15]["model"] = "continuous"
    answers = triangle.post("/quickest", {"questions": questions, "model": "discrete"})["answers"]
    expected = [27.5 if size == 15 else min(14 + size, 20 + (size + 1) // 2) for size in range(500)]
    assert [answer["time"] for answer in answers] == expected


def test_units(net):
    net.load(("a", "b", "12 ms", "10 Gbps"))
    for size, time in {"5 GB": 4.012, "5Gb": 0.512, "5 GiB": 4.306967296}.items():
        assert net.get("/quickest", source="a", target="b", size=size)["time"] == pytest.approx(time)


def test_bad_questions_name_the_field_and_the_remedy(triangle):
    for route, status, field, remedy in [
        ("/quickest?source=1&target=3", 400, "size", "is missing"),
        ("/quickest?source=1&target=3&size=nan", 400, "size", "between 0 and"),
        ("/quickest?source=1&target=3&size=-1", 400, "size", "between 0 and"),
        ("/quickest?source=1&target=3&size=5TB", 400, "size", "bare number"),
        ("/quickest?source=1&target=3&size=1&size=2", 400, "size", "Give it once"),
        ("/quickest?source=1&target=3&size=1&model=x", 400, "model", "'continuous' or 'discrete'"),
        (
            "/quickest?source=1&target=3&size=1&min_capacty=2",
            400,
            "min_capacty",
            "Did you mean min_capacity?",
        ),
        ("/quickest?source=1&target=3&size=1&avoid_link=k22", 404, "avoid_link", "'k2'"),
        ("/quickest?source=&target=3&size=1", 400, "source", "some text"),
        ("/shortest?source=1&target=3&max_hops=1.5", 400, "max_hops", "integer"),
        ("/tree?source=1&size=1&offset=1", 400, "offset", "not both"),
        ("/structure?verbose", 400, "verbose", "This takes min_version"),
        ("x/structure", 404, "name", "Did you mean 'net'?"),
    ]:
        problem = triangle.refused(status, "GET", route)
        assert problem["field"] == field
        assert remedy in problem["detail"]
    assert "UTF-8" in triangle.refused(400, "GET", "/quickest?source=%FF&target=3&size=1")["detail"]
    assert "/docs" in triangle.refused(404, "GET", "/fastest")["detail"]
    assert "POST" in triangle.refused(405, "GET", "/matrix")["detail"]


def test_bad_bodies_name_the_field(triangle):
    for route, body, status, field in [
        ("/quickest", [[1, 3, 1], [1, 33, 1]], 404, "questions[1].target"),
        ("/quickest", [[1, 3, True]], 400, "questions[0].size"),
        ("/quickest", [[1.5, 3, 1]], 400, "questions[0].source"),
        ("/quickest", [[1, 3]], 400, "questions[0].size"),
        ("/quickest", [{"source": 1, "target": 3, "size": 1, "via": 2}], 400, "questions[0].via"),
        ("/quickest", [7], 400, "questions[0]"),
        ("/quickest", {"sources": [1, 2], "targets": [1, 2, 3], "size": 1}, 400, "sources"),
        ("/quickest", {}, 400, "questions"),
        ("/quickest", "text", 400, "body"),
        ("/matrix", {"sources": [1], "targets": [3]}, 400, "size"),
        ("/matrix", {"sources": "13", "targets": [3], "size": 1}, 400, "sources"),
        ("/matrix", {"sources": [1], "targets": [[3]], "size": 1}, 400, "targets[0]"),
    ]:
        assert triangle.refused(status, "POST", route, json=body)["field"] == field
    assert "line 2" in triangle.refused(400, "POST", "/matrix", data=b"{\n,")["detail"]
    assert "empty" in triangle.refused(400, "POST", "/matrix")["detail"]


def test_the_example_changes_its_route_with_the_size(service):
    def route(size):
        question = {"source": "Madrid", "target": "Vienna", "size": size}
        return tuple(service.http.get("/v1/networks/example/quickest", params=question).json()["nodes"])

    assert len({route(size) for size in ("1 MB", "10 MB", "100 MB", "100 TB")}) == 4
