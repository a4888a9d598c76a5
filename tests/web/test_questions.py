"""Asking: the pair, the slider, the modes, and the address bar."""

import re

from playwright.sync_api import expect

from tests.web.actions import choose_mode, enter, expect_figure, link, middle_of, press, refusals

THIN_AND_FAT = [link("thin", "a", "b", 1, 1), link("fat", "a", "b", 5, 10)]
BEST = "#report .route[aria-current] .badge"


def test_the_example_opens_on_a_route_that_changes_as_the_slider_is_dragged(visit, page, service):
    visit()
    expect(page.locator("#source")).to_have_value("Madrid")
    expect(page.locator("#target")).to_have_value("Vienna")
    expect(page.locator(BEST)).to_be_visible()
    requests, routes, pictures = [], {}, set()
    page.on("request", lambda request: requests.append(request.url))
    rail = page.locator("#rail").bounding_box()
    page.mouse.move(rail["x"], rail["y"] + rail["height"] / 2)
    page.mouse.down()
    for step in range(13):
        page.mouse.move(rail["x"] + rail["width"] * step / 12, rail["y"] + rail["height"] / 2)
        question = {"source": "Madrid", "target": "Vienna", "size": page.input_value("#amount")}
        answer = service.http.get("/v1/networks/example/quickest", params=question).json()
        steps = page.locator("#steps button")
        assert [step.get_attribute("data-key") for step in steps.all()] == answer["links"]
        expect_figure(page, f"{answer['time']:.3g} ms")
        routes[page.inner_text(BEST)] = answer["links"]
        page.evaluate("new Promise(requestAnimationFrame)")
        pictures.add(page.evaluate("document.getElementById('surface').toDataURL()"))
    assert list(routes)[:3] == ["A", "B", "C"]
    assert len(pictures) == len(routes) == page.locator("#track .stretch").count()
    assert [url for url in requests if "source=" in url] == []


def test_a_typed_size_gives_the_time_and_the_saving_in_human_units(visit, page, service):
    table = "source,target,lead,capacity\na,b,12 ms,10 Gbps\na,b,1 ms,1 Gbps\n"
    service.http.put("/v1/networks/units?format=csv", data=table).raise_for_status()
    visit(network="units", source="a", target="b")
    for size, time in [("5 Gb", "512 ms"), ("5GiB", "4.31 s"), ("5 TB", "1 h 7 min")]:
        enter(page, "#amount", size)
        expect_figure(page, time)
    expect(page.locator(".remark")).to_have_text("10 h (90%) sooner than the least-delay route")
    enter(page, "#amount", "5 gb")
    expect(page.locator("#caption")).to_have_text("Write GB for bytes, or Gbit for bits.")
    expect(page.locator("#figure")).to_have_count(0)


def test_a_unitless_network_takes_bare_numbers(visit, page):
    visit(THIN_AND_FAT, source="a", target="b", size=100)
    expect_figure(page, "15")
    expect(page.locator("#track .mark")).to_have_text("4.44")
    page.get_by_role("button", name="up to 4.44").click()
    expect(page.locator(BEST)).to_have_text("A")
    enter(page, "#amount", "5 TB")
    expect(page.locator("#caption")).to_contain_text("no units")


def test_answers_with_nothing_to_draw(visit, page, errors):
    links = [link("free", "a", "b", 0, None), link("loop", "b", "b")]
    visit(links, source="a", target="b", size=0)
    expect_figure(page, "0")
    press(page, "Swap the ends")
    for mode in ("Split", "Backups", "Cost", "Quickest"):
        choose_mode(page, mode)
        expect(page.locator("#report")).to_contain_text("Nothing leads from b to a")
    enter(page, "#target", "b")
    for mode in ("Split", "Backups", "Cost", "Quickest"):
        choose_mode(page, mode)
        expect(page.locator("#report h2")).to_be_visible()
    visit(network="net", source="a", target="nowhere")
    expect(page.locator("#report .problem")).to_contain_text("nowhere")
    assert refusals(errors, "404") == 1


def test_a_split_shows_its_parts_and_their_timeline(visit, page):
    links = [link("sa", "s", "a"), link("ab", "a", "b"), link("bt", "b", "t")]
    visit([*links, link("sb", "s", "b", 3), link("at", "a", "t", 3)], source="s", target="t", size=20)
    expect_figure(page, "23")
    choose_mode(page, "Split")
    expect_figure(page, "14")
    expect(page.locator("#report .route .title")).to_have_text(["10 at 1", "10 at 1"])
    expect(page.locator("#chart .bar")).to_have_count(2)
    enter(page, "#amount", "21")
    expect_figure(page, "14.5")
    page.get_by_label("Model").select_option("discrete")
    expect_figure(page, "15")
    enter(page, "[name=deadline]", "5")
    expect(page.locator(".remark")).to_contain_text("deadline is not met")
    enter(page, "[name=deadline]", "30")
    expect(page.locator(".remark")).to_contain_text("meets the deadline")


def test_backups_are_listed_or_their_lack_is_explained(visit, page):
    visit([*THIN_AND_FAT, link("on", "b", "c", 0, 10)], source="a", target="b", size=100, mode="backups")
    expect(page.locator("#report .route .amount")).to_have_text(["15", "101"])
    enter(page, "#target", "c")
    expect(page.locator(".remark")).to_have_text("Every two routes share a link")
    page.locator("[name=disjoint]").select_option("none")
    expect_figure(page, "101")


def test_cost_follows_the_offset(visit, page):
    links = [link("a", "0", "1"), link("b", "0", "2", 5), link("c", "1", "2"), link("d", "2", "3")]
    visit(links, source="0", target="3", mode="cost")
    expect_figure(page, "3")
    expect(page.locator("#track .mark")).to_have_text("3")
    expect(page.locator("#chart .envelope")).to_have_count(2)
    enter(page, "#amount", "10")
    expect_figure(page, "26")
    page.mouse.click(*middle_of(page, "#chart"))
    page.locator("#slider").press("Home")
    expect_figure(page, "3")


def test_the_address_holds_the_question(visit, page):
    visit(THIN_AND_FAT, source="a", target="b", avoid_link="fat")
    enter(page, "#amount", "100")
    expect(page).to_have_url(re.compile("#network=net&source=a&target=b&size=100&avoid_link=fat$"))
    page.reload()
    expect_figure(page, "101")
    page.get_by_label("Network", exact=True).select_option("example")
    expect(page).to_have_url(re.compile("network=example&source=Madrid"))
    page.go_back()
    expect_figure(page, "101")


def test_the_keyboard_alone_asks_and_edits(visit, page):
    visit(THIN_AND_FAT, source="b", size=100)

    def tab_to(selector):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                return
        raise AssertionError(f"Tab never reaches {selector}")

    for field, text in [("#source", "a\n"), ("#target", "b\n")]:
        tab_to(field)
        page.keyboard.type(text)
    expect_figure(page, "15")
    tab_to("#slider")
    page.keyboard.press("Home")
    expect(page.locator(BEST)).to_have_text("A")
    tab_to("#steps button")
    page.keyboard.press("Enter")
    tab_to("[name=lead]")
    page.keyboard.type("2\n")
    expect(page.locator("#steps small")).to_have_text("2 · capacity 1")
    page.keyboard.press("Escape")
    expect(page.locator("#card")).to_be_hidden()


def test_a_narrow_screen_needs_no_sideways_scrolling(visit, page):
    page.set_viewport_size({"width": 340, "height": 740})
    visit()
    expect(page.locator("#figure")).to_be_visible()
    expect(page.locator("#map")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") == 340
