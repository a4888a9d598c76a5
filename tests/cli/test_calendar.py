"""The calendar's commands, with the same script on a JSON file and on a service."""

import re
import time
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import pytest

import qpgraph
from qpgraph.cli.clock import local_text, with_window, zoned
from tests.cli.running import answer, run

NET = "id,from,to,Latency (s),Bandwidth (Gbps)\nab,a,b,1,8\nbc,b,c,1,8\n"
SUMMER = "--not-before '2100-07-01 12:00'"

pytestmark = pytest.mark.skipif(not hasattr(time, "tzset"), reason="the time zone cannot be set here")


@pytest.fixture(autouse=True)
def _in_madrid(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("net.csv").write_text(NET)
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


@pytest.fixture(params=["file", "service"])
def qp(request):
    """Runs a command on the network, and gives the lines that it prints, but for those about versions."""
    if request.param == "file":
        run("export net.csv net.json")
        network, output, command = "net.json -q", "-o net.json", run
    else:
        network, output, command = "net", "", partial(run, QPGRAPH_URL=request.getfixturevalue("service").url)
        command("load net.csv")

    def lines(line, code=0):
        verb, _, rest = line.partition(" ")
        writes = verb in ("book", "cancel", "hold", "replan", "change") or "--book" in rest
        printed = command(f"{verb} {network} {rest} {output * writes}", code).output.splitlines()
        return [line for line in printed if not line.startswith("Now at version")]

    return lines


def cells(lines):
    return [re.sub(r"  +", "|", line) for line in lines]


def test_the_life_of_a_booking(qp):
    assert qp("bookings") == ["There are none."]
    slot = qp(f"earliest a c 58GB {SUMMER}")
    assert slot[:3] == [
        "start  2100-07-01 12:00:00 CEST",
        "end    2100-07-01 12:01:00 CEST",
        "rate   8 Gbit/s",
    ]
    assert qp(f"book a c 58GB {SUMMER} --id first --deadline 12:05") == ["Booked as first.", *slot]
    assert "possible end is 2100-07-01 12:02:00 CEST" in qp(f"book a c 58GB {SUMMER} --deadline 12:01", 8)[0]
    assert "deadline is not met" in qp(f"earliest a c 58GB {SUMMER} --deadline 12:01")[0]
    assert qp("hold bc --start 2100-07-01T10:00Z --for 2min --id works")[:2] == [
        "Added holds: works",
        "Displaced: first",
    ]
    assert cells(qp("bookings")) == [
        "id|kind|state|start|end|size|rate|nodes",
        "first|booking|displaced|2100-07-01 12:00:00 CEST|2100-07-01 12:01:00 CEST|58 GB|8 Gbit/s|a > b > c",
        "works|hold|booked|2100-07-01 12:00:00 CEST|2100-07-01 12:02:00 CEST|-|all|b > c",
    ]
    assert qp("replan") == ["Booked again: first"]
    assert cells(qp("usage ab"))[2:] == [
        "2100-07-01 12:02:00 CEST|2100-07-01 12:03:00 CEST|8 Gbit/s|0 bit/s|0 bit/s"
    ]
    for flags, ids in {
        "--link ab": ["first"],
        "--node c --kind hold": ["works"],
        "--state displaced": [],
        "--start '2100-07-01 12:02'": ["first"],
        "--end '2100-07-01 12:02'": ["works"],
    }.items():
        assert [line.split(",")[0] for line in qp(f"bookings {flags} --csv")[1:]] == ids
    assert "no link 'ba'" in qp("bookings --link ba", 3)[0]
    assert "Displaced: first" in qp("change hold ab 'start=2100-07-01 12:00' end=13:00")
    assert "stays displaced" in (refusal := qp("replan", 8)[0])
    assert "13:01:00 CEST" in refusal
    assert qp("cancel first frist", 3)[0].startswith("Error: booking: there is no booking 'frist'")
    assert qp("cancel first") == ["Cancelled first."]
    assert qp("cancel --ended-before '2100-07-01 12:30'") == ["Removed those that have ended: 1."]
    assert "bookings and holds (1) are left out" in qp("export copy.csv")[0]


def test_a_schedule_is_shown_drawn_and_booked(qp):
    header = "id,from,to,size (GB),not_before (UTC),deadline (UTC)\n"
    Path("night.csv").write_text(f"{header}big,a,c,58,2100-07-01 10:00,\n")
    Path("more.csv").write_text(f"{header}$late$,a,b,59,2100-07-01 10:00,2100-07-01 10:01\nlost,c,a,1,,\n")
    assert ".png" in qp("schedule night.csv --book --plot plan.bmp", 2)[0]
    assert qp("bookings") == ["There are none."]
    booked = qp("schedule night.csv --book --time-limit 1")
    assert booked[:2] == [
        "The last ends at 2100-07-01 12:01:00 CEST, after 1 min.",
        "This plan is proved the best.",
    ]
    assert qp("bookings --csv")[1].startswith("big,booking,booked,")
    lines = qp("schedule more.csv --objective mean_end --time-limit 1 --plot plan.svg")
    assert {"Late: $late$", "Unreachable: lost", "Nothing is booked. --book does that."} <= {*lines}
    assert "Transfers: 2, 1 late, 1 unreachable" in Path("plan.svg").read_text()
    assert "  '$late$' would end late, at 2100-07-01 12:02:00 CEST." in qp(
        "schedule more.csv --book --time-limit 1", 8
    )


def test_nothing_is_booked_and_then_lost():
    assert "--output" in run("book net.csv a c 1GB", 2).stderr
    assert "Only JSON" in run("book net.csv a c 1GB -o booked.csv", 2).stderr
    booking = answer("book net.csv a c 1GB --not-before 'in 1h' -o booked.json")
    assert "Only JSON" in run("change booked.json set ab lead=2 -o booked.graphml", 2).stderr
    assert booking["id"] in run("book net.csv a c 2GB -o booked.json", 7).stderr
    assert sorted(path.name for path in Path().iterdir()) == ["booked.json", "net.csv"]
    assert qpgraph.read("booked.json").bookings.id.tolist() == [booking["id"]]


def test_a_unitless_network_counts_from_zero():
    Path("plain.csv").write_text("from,to,lead,capacity\na,b,1,2\n")
    run("hold plain.csv a-b --for 5 -o plain.json")
    assert run("earliest plain.json a b 4 --not-before 2").stdout.split()[:4] == ["start", "5", "end", "8"]
    assert "no unit of time" in run("earliest plain.json a b 4 --not-before 14:00", 2).stderr


@pytest.mark.parametrize(
    ("typed", "utc"),
    [
        ("2027-01-15", "2027-01-14 23:00"),
        ("2027-07-15T9:30", "2027-07-15 07:30"),
        ("2027-07-15 12am", "2027-07-14 22:00"),
        ("2027-07-15 1:05:00.25 PM", "2027-07-15 11:05:00.250"),
        ("2027-10-31 02:30 CEST", "2027-10-31 00:30"),
        ("2027-10-31 02:30 cet", "2027-10-31 01:30"),
        ("2027-03-28 02:30 UTC", "2027-03-28 02:30"),
    ],
)
def test_a_time_is_in_the_users_zone_and_can_be_typed_as_it_is_shown(typed, utc):
    moment = datetime.fromisoformat(f"{utc}Z")
    assert zoned(typed, "start") == moment
    assert zoned(local_text(moment.isoformat()), "start") == moment


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("2027-03-28 02:30", "the clocks skip it"),
        ("2027-10-31 02:30", "Give 2027-10-31T02:30:00+02:00 or 2027-10-31T02:30:00+01:00"),
        ("2027-07-15 12:00 EST", "is not in EST"),
        ("2027-02-30", "no valid moment"),
        ("13pm", "no valid moment"),
        ("next week", "must be a moment"),
    ],
)
def test_a_time_that_is_void_or_ambiguous_is_refused(typed, message):
    assert message in run(f"earliest net.csv a c 1GB --not-before '{typed}'", 2).stderr


def test_a_time_of_day_is_the_next_one():
    window = with_window({"start": "2027-03-27 22:00", "end": "6am"}, "start", "end")
    assert window["end"] - window["start"] == timedelta(hours=7)  # That night is an hour short.
    now = datetime.now(UTC)
    for hours in (-2, 2):
        start = with_window({"start": f"{now + timedelta(hours=hours):%H:%M} UTC"}, "start", "end")["start"]
        assert round((start - now) / timedelta(hours=1)) == hours % 24
    assert zoned("tomorrow", "end").date() - zoned("today 12:00", "end").date() == timedelta(1)
