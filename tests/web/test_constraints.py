"""Constraints, several sources, shared risks, failures, tags and the limits of nodes."""

import json
import re
import subprocess

from playwright.sync_api import expect

from tests.web.actions import choose_mode, copied, enter, expect_figure, inked, link, press

DUCT = [
    link("near", "a", "b", 1, 10, tags=["risk:duct"]),
    link("next", "a", "b", 2, 10, tags=["risk:duct", "<i>leased</i>"]),
    link("far", "a", "b", 3, 10),
]


def test_each_constraint_narrows_the_answer_and_travels_with_the_question(visit, page):
    links = [
        link("thin", "s", "t", 1, 1),
        link("fat", "s", "t", 6, 10, tags=["leased"]),
        link("sm", "s", "m", 1, 5),
        link("mt", "m", "t", 1, 5),
        link("ot", "o", "t", 1, 50),
    ]
    visit(links, source="s", target="t", size=100)
    expect_figure(page, "16")
    page.get_by_text("Constraints", exact=True).click()
    for field, text, time, chip in [
        ("#via", "m", "22", "Remove: via m"),
        ("#also-from", "o", "3", "Remove: also from o"),
        ("#avoid", "leased", "22", "Stop avoiding leased"),
        ("[name=max_lead]", "1", "101", "Remove: delay ≤ 1"),
    ]:
        enter(page, field, text)
        expect_figure(page, time)
        press(page, chip)
        expect_figure(page, "16")

    for field, text in [("#avoid", "leased"), ("[name=max_hops]", "1"), ("[name=min_capacity]", "2")]:
        enter(page, field, text)
    expect(page.locator("#report")).to_contain_text("Loosen the constraints")
    enter(page, "#also-from", "o")
    address = "source=s&source=o&target=t&size=100&avoid_tag=leased&min_capacity=2&max_hops=1$"
    expect(page).to_have_url(re.compile(address))
    page.reload()
    expect_figure(page, "3")
    expect(page.locator("#copy-cypher")).to_be_disabled()
    command = copied(page, "curl")
    assert all(word in command for word in ("avoid_tag=leased", "max_hops=1", "min_capacity=2"))
    shell = subprocess.run(["sh", "-c", f"{command} --noproxy '*'"], capture_output=True, check=True)
    assert json.loads(shell.stdout)["links"] == ["ot"]


def test_a_backup_shares_no_risk_and_each_failure_shows_its_detour(visit, page):
    visit(DUCT, source="a", target="b", size=10, mode="backups", disjoint="risk")
    expect(page.locator("#report .route .amount")).to_have_text(["2", "4"])
    choose_mode(page, "Failures")
    expect(page.locator("#report .route .title")).to_have_text(["risk:duct", "a → b"])
    expect(page.locator("#report .route .amount")).to_have_text(["4", "3"])
    for at, detour in [(1, "next"), (0, "far")]:
        page.locator("#report .route").nth(at).click()
        expect(page.locator("#steps details")).to_have_count(2)
        page.locator("#steps details").last.evaluate("(details) => { details.open = true; }")
        expect(page.locator("#steps details").last.locator("button")).to_have_attribute("data-key", detour)


def test_tags_and_the_limits_of_nodes_are_shown_and_edited(visit, page, service):
    visit(DUCT, source="a", target="b", size=10)
    expect_figure(page, "2")
    assert not inked(page, "route-3")
    page.get_by_label("Colour of links").select_option("tags")
    expect(page.locator("#legend li")).to_have_text(["Tags", "risk:duct", "<i>leased</i>"])
    assert inked(page, "route-3")
    enter(page, "#find", "next")
    expect(page.locator("#card [name=tags]")).to_have_value(re.compile("risk:duct"))
    enter(page, "#card [name=tags]", "risk:duct; 7")
    expect(page.locator("#legend li")).to_have_text(["Tags", "risk:duct", "7"])
    enter(page, "#find", "a")
    enter(page, "#card [name=capacity_out]", "2")
    expect_figure(page, "6")
    assert service.http.get("/v1/networks/net/nodes").json()["nodes"][0]["capacity_out"] == 2


def test_an_answer_that_is_not_proved_says_so(visit, page):
    visit(DUCT, source="a", target="b", size=10)
    expect_figure(page, "2")
    expect(page.locator(".caveat")).to_have_count(0)
    page.route(
        "**/profile?*", lambda route: route.fulfill(json=route.fetch().json() | {"optimal": False}), times=1
    )
    page.reload()
    expect(page.locator(".caveat")).to_contain_text("Not proved")


def test_many_parts_look_different_and_their_cost_is_readable(visit, page):
    links = [link(f"k{at}", "a", "b", 1, 1e6, cost=3) for at in range(14)]
    visit(links, source="a", target="b", size=7e8, mode="split")
    expect(page.locator("#report .facts")).to_contain_text("2.1 billion3 per unit sent")
    looks = page.locator("#report .badge").evaluate_all(
        "(all) => all.map((one) => getComputedStyle(one)).map((style) => style.background + style.border)"
    )
    assert len(set(looks)) == len(looks) == 14


def test_a_phone_shows_the_whole_size_in_every_view(visit, page):
    page.set_viewport_size({"width": 340, "height": 740})
    visit(network="example", source="Madrid", target="Vienna", size="123.45 Gbit")
    for view, field in [("Routes", "#amount"), ("Calendar", "#terms [name=size]"), ("Schedule", None)]:
        choose_mode(page, view)
        if field:
            expect(page.locator("#figure")).to_be_visible()
            assert page.locator(field).evaluate("(input) => input.scrollWidth <= input.clientWidth")
        assert page.evaluate("document.documentElement.scrollWidth") == 340
