"""Bookings and holds: proposing, booking, following, and what the map and the timeline show."""

import random
from datetime import datetime
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from tests.web.actions import enter, expect_figure, inked, link, press, refusals, run_module

NET = "/v1/networks/net"
ONE_LINK = [link("k", "a", "b", 0, 10)]
CAPTION = "#timeline-caption"


@pytest.fixture
def slots(service):
    """The service's own word on each booking and hold of a network."""

    def slots(network="net"):
        rows = service.http.ask("GET", f"/v1/networks/{network}/bookings")["bookings"]
        return {row["id"]: (row["state"], row["start"], row["end"]) for row in rows}

    return slots


def test_a_slot_is_proposed_then_booked_and_cancelled(visit, page, slots):
    visit(ONE_LINK, view="calendar", source="a", target="b", size=100)
    expect_figure(page, "10")
    page.hover("#bars", position={"x": 300, "y": 12})
    expect(page.locator(CAPTION)).to_have_text("a → b · 100 at 10 · 0 to 10")
    assert slots() == {}
    for name, next_end in [("<b>first</b>", "20"), ("second/2", "30")]:
        enter(page, "#book-form [name=name]", name)
        expect_figure(page, next_end)
    assert slots() == {"<b>first</b>": ("booked", 0, 10), "second/2": ("booked", 10, 20)}
    expect(page.locator("#agenda .amount")).to_have_text(["<b>first</b>", "second/2"])

    enter(page, "[name=end_by]", "25")
    expect(page.locator(".remark")).to_contain_text("after the deadline")
    expect(page.locator("#book")).to_be_disabled()
    page.click("#bars", position={"x": 150, "y": 44})
    press(page, "Cancel booking")
    expect_figure(page, "10")
    expect(page.locator("#card")).to_be_hidden()
    assert list(slots()) == ["second/2"]


def test_a_hold_displaces_a_booking_and_one_click_replans_it(visit, page, service, slots, errors):
    visit(ONE_LINK, view="calendar", source="a", target="b", size=10)
    for terms in [{"id": "urgent", "deadline": 10}, {"id": "patient"}]:
        terms |= {"source": "a", "target": "b", "size": 50, "max_rate": 5}
        service.http.ask("POST", f"{NET}/bookings", json=terms)
    enter(page, "#find", "k")
    page.fill("#card [name=start]", "5")
    enter(page, "#card [name=end]", "4")
    expect(page.locator("#card .problem")).to_contain_text("must be after the start")
    assert refusals(errors, "400") == 1
    page.fill("#card [name=id]", "works")
    enter(page, "#card [name=end]", "8")
    expect(page.locator("#displaced h2")).to_have_text("2 bookings displaced")
    press(page, "Replan")
    expect(page.locator("#displaced h2")).to_have_text("1 booking displaced")
    expect(page.locator("#displaced .reason")).to_contain_text("Nothing fits by the deadline")
    assert slots() == {
        "urgent": ("displaced", 0, 10),
        "patient": ("booked", 8, 18),
        "works": ("booked", 5, 8),
    }


def test_the_map_shows_the_load_at_the_moment_that_is_dragged_to(visit, page, service):
    visit(ONE_LINK, view="calendar")
    press(page, "Clear both ends")
    for terms in [{"size": 50, "max_rate": 5}, {"size": 100, "not_before": 10}]:
        service.http.ask("POST", f"{NET}/bookings", json={"source": "a", "target": "b"} | terms)
    expect(page.locator(CAPTION)).to_have_text("2 bookings")
    enter(page, "#find", "k")
    box = page.locator("#bars").bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 100)
    page.mouse.down()
    for share, held, colours in [(0.3, "5", ["load-1"]), (0.7, "10", ["load-3"]), (0.97, "0", [])]:
        page.mouse.move(box["x"] + share * box["width"], box["y"] + 100)
        expect(page.locator(".usage small")).to_have_text(f"{held} of 10")
        if colours:
            assert inked(page, *colours)
    page.mouse.up()
    press(page, "Close the card")
    for moment, colours in [("9.5", ["load-1"]), ("10", ["load-3"]), ("20", [])]:
        enter(page, "#moment", moment)
        assert [name for name in ("load-1", "load-3") if inked(page, name)] == colours


def test_others_bookings_arrive_through_the_log_and_agree_with_the_service(visit, page, service):
    links = [link("k", "a", "b", 1, 10, duplex=True), link("m", "b", "c", 1, 7, duplex=True)]
    visit(links, view="calendar", source="a", target="c", size=1)
    expect(page.locator(CAPTION)).to_have_text("0 bookings")
    requests, draw = [], random.Random(1)
    page.on("request", lambda request: requests.append(request.url))
    for at in range(12):
        source, target = draw.sample("abc", 2)
        terms = {
            "size": draw.uniform(5, 30),
            "max_rate": draw.uniform(1, 6),
            "not_before": draw.uniform(0, 9),
        }
        service.http.ask(
            "POST", f"{NET}/bookings", json={"id": at, "source": source, "target": target} | terms
        )
    holds = [
        {"op": "hold", "link": "k", "start": 3, "end": 4},
        {"op": "hold", "link": "k", "end": 9, "rate": 1},
    ]
    applied = service.http.ask("POST", f"{NET}/changes", json=[*holds, {"op": "cancel", "booking": "5"}])
    assert applied["displaced"]
    expect(page.locator("#version")).to_have_text(f"Version {applied['version']}")
    assert [
        url for url in requests if any(f"/{table}?" in url for table in ("nodes", "links", "bookings"))
    ] == []

    fields = ("kind", "state", "start", "end", "rate", "nodes", "links")
    shown = run_module(page, "state.js", "({ state }) => state.rows")
    stored = service.http.ask("GET", f"{NET}/bookings")["bookings"]
    assert {row["id"]: [row[key] for key in fields] for row in shown} == {
        row["id"]: [row[key] for key in fields] for row in stored
    }
    steps = run_module(
        page, "calendar/load.js", "({ usageOf }, given) => usageOf(...given)", [links[0], shown]
    )
    for step in service.http.ask("GET", f"{NET}/usage?link=k")["steps"]:
        ours = [one for one in steps if one["start"] <= step["start"]][-1]
        totals = [ours[way] + ours["holds"] for way in ("forward", "backward")]
        assert totals == pytest.approx([step["forward"], step["backward"]])


def test_times_are_in_the_users_zone(visit, page, slots, errors):
    visit(network="example", view="calendar", source="Madrid", target="Vienna", size="5 TB")
    # Summer time begins here at 02:00, so the transfer ends an hour later by the clock.
    enter(page, "[name=not_before]", "2099-03-29 01:59:30")
    expect_figure(page, "29 Mar 2099 03:00:20")
    page.wait_for_url("**/*not_before=2099-03-29T00*")
    page.reload()
    expect(page.locator("[name=not_before]")).to_have_value("2099-03-29 01:59:30")
    expect(page.locator("#axis text").filter(has_text="03:00:10")).to_be_visible()
    press(page, "Book")
    expect(page.locator(CAPTION)).to_have_text("1 booking · Europe/Madrid time")
    ((_, start, _),) = slots("example").values()
    assert start == 1000 * datetime.fromisoformat("2099-03-29T00:59:30Z").timestamp()
    for impossible in ("2099-03-29 02:30", "2099-02-30 10:00"):
        enter(page, "[name=not_before]", impossible)
        expect(page.locator("#report .problem")).to_contain_text(impossible[:10])
    assert refusals(errors, "400")


def test_a_booking_whose_answer_was_lost_is_not_made_twice(visit, page, slots, errors):
    visit(ONE_LINK, view="calendar", source="a", target="b", size=100)
    page.route("**/bookings", lambda route: (route.fetch(), route.abort()), times=1)
    press(page, "Book")
    expect(page.locator("#book-outcome")).to_contain_text("does not answer")
    press(page, "Book")
    expect(page.locator("#toast")).to_contain_text("0 to 10")
    assert len(slots()) == refusals(errors, "FAILED") == 1


def test_thousands_of_bars_take_the_fewest_lanes_and_never_overlap(visit, page):
    visit()
    draw = random.Random(2)
    starts = [draw.randrange(3000) for _ in range(5000)]
    rows = [{"state": "booked", "start": start, "end": start + draw.randint(1, 60)} for start in starts]
    script = """({ arranged }, rows) => {
        const across = { low: 0, high: 4000, at: Number, within: Number };
        return arranged(rows, across, 200).bars.map(({ row, top }) => [top, row.start, row.end]);
    }"""
    bars = sorted(run_module(page, "charts/gantt.js", script, rows))
    assert len(bars) == len(rows)
    assert all(a[0] < b[0] or a[2] <= b[1] for a, b in pairwise(bars))
    busiest = max(sum(row["start"] <= at < row["end"] for row in rows) for at in set(starts))
    assert len({top for top, _, _ in bars}) == busiest
