"""A file of transfers: its plan, its bound and its bottlenecks, and booking it."""

from playwright.sync_api import expect

from tests.web.actions import drop, link, press, refusals

LINKS = [link("k", "a", "b", 0, 10), link("m", "b", "c", 0, 100)]
FIGURE = "#plan-figure"


def booked(service):
    return {row["id"]: row["end"] for row in service.http.ask("GET", "/v1/networks/net/bookings")["bookings"]}


def test_a_dropped_file_is_planned_and_booked_only_on_request(visit, page, service):
    visit(LINKS, view="schedule")
    drop(page, {"night.csv": "id,source,target,size\nlarge,a,c,100\nsmall,a,b,10\n"})
    expect(page.locator(FIGURE)).to_have_text("11")
    expect(page.locator("#plan dd")).to_have_text(["11", "11", "0%"])
    expect(page.locator("#plan .steps button")).to_have_text("a → bcapacity 10 · 100%")
    expect(page.locator("#timeline-caption")).to_have_text("2 planned, 0 bookings")
    page.get_by_label("Aim for").select_option("mean_end")
    expect(page.locator(FIGURE)).to_have_text("6")
    assert booked(service) == {}
    press(page, "Book all")
    expect(page.locator("#plan h2")).to_contain_text("2 transfers booked")
    expect(page.locator("#timeline-caption")).to_have_text("2 bookings")
    assert booked(service) == {"large": 11, "small": 1}


def test_what_is_late_unreachable_or_unreadable_is_named_and_not_booked(visit, page, service, errors):
    visit(LINKS, view="schedule")
    drop(page, {"night.csv": "id,source,target,size,deadline\n<b>slow</b>,a,c,100,5\nback,c,a,1,\n"})
    expect(page.locator("#plan .entry .amount")).to_have_text("<b>slow</b>")
    expect(page.locator("#plan .problem")).to_have_text("back")
    expect(page.get_by_role("button", name="Book all")).to_be_disabled()
    drop(page, {"typo.csv": "source,target,size\na,nowhere,1\n"})
    expect(page.locator("#plan .problem")).to_contain_text("nowhere")
    expect(page.locator("#timeline-caption")).to_have_text("0 bookings")
    assert refusals(errors, "40") == 1
    assert booked(service) == {}
