import gzip

import pytest

TRANSFERS = [
    {"id": "large", "source": "a", "target": "b", "size": 100},
    {"source": "a", "target": "b", "size": 10},
]
FILE = b"id,from,to,size,owner\nlarge,a,b,100,me\n,a,b,10,you\n"


@pytest.fixture
def line(net):
    net.version = net.load(("a", "b", 0, 10))["version"]
    return net


def ends(plan):
    return [row["end"] for row in plan["bookings"]]


def test_a_schedule_from_json_or_from_a_file(line):
    plan = line.post("/schedule", {"transfers": TRANSFERS, "objective": "mean_end"})
    assert (ends(plan), plan["booked"], plan["version"]) == (pytest.approx([11, 1]), False, line.version)
    from_file = line.ask("POST", "/schedule?objective=mean_end", data=gzip.compress(FILE))
    assert "owner" in from_file["notes"][0]
    assert from_file | {"notes": []} == plan
    assert line.post("/schedule", TRANSFERS)["end"] == pytest.approx(11)
    assert line.get()["bookings"] == 0


def test_it_is_booked_as_one_version_or_not_at_all(line):
    late = [transfer | {"deadline": 10} for transfer in TRANSFERS]
    for status, route, options in [
        (409, "", {"json": {"transfers": late, "book": True}}),
        (412, "?book=true", {"data": FILE, "headers": {"If-Match": str(line.version + 1)}}),
        (400, "?book=true", {"json": {"transfers": TRANSFERS, "book": False}}),
        (400, "?book=true", {"json": {"transfers": [*TRANSFERS, {"source": "a", "target": "b", "size": 0}]}}),
        (413, "?book=true&time_limit=31", {"data": FILE}),
    ]:
        line.refused(status, "POST", f"/schedule{route}", **options)
    headers = {"Idempotency-Key": "once", "If-Match": str(line.version)}
    first, repeat = (line.ask("POST", "/schedule?book=true", data=FILE, headers=headers) for _ in range(2))
    assert (first["booked"], first["version"], repeat) == (True, line.version + 1, first)
    listed = line.get("/bookings")
    assert (listed["version"], ends(listed)) == (first["version"], ends(first))
