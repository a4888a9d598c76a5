"""Loading files, editing links, and following what others do."""

from playwright.sync_api import expect

from qpgraph.store import Database, run_cypher
from tests.web.actions import choose_mode, drop, enter, expect_figure, link, press, refusals

MILK = "From;To;Delay;Bandwidth;Colour\n1;2;10;3;red\n2;3;10;2;red\n1;3;14;1;blue\n"


def test_from_upload_through_query_slider_and_edit_to_split(visit, page, service):
    visit()
    drop(page, {"milk routes.csv": MILK})
    report = page.locator("#upload-outcome")
    expect(report).to_contain_text("Loaded 3 nodes and 3 links as milk-routes")
    expect(report).to_contain_text("lead ← Delay")
    expect(report).to_contain_text("Colour")
    press(page, "Done")
    expect(page.locator("#counts")).to_have_text("3 nodes · 3 links")
    enter(page, "#source", "1")
    enter(page, "#target", "3")
    enter(page, "#amount", "15")
    expect_figure(page, "27.5")

    page.locator("#slider").press("Home")
    page.get_by_role("button", name="1 → 3").click()
    enter(page, "#card [name=capacity]", "2")
    enter(page, "#amount", "20")
    expect_figure(page, "24")
    summary = service.http.get("/v1/networks/milk-routes").json()
    expect(page.locator("#version")).to_have_text(f"Version {summary['version']}")
    expect(page.locator("#stored")).to_have_text("Stored paths current")

    choose_mode(page, "Split")
    expect_figure(page, "22")


def test_a_bad_file_is_explained_and_an_option_mends_it(visit, page, errors):
    visit()
    drop(
        page,
        {"gap.csv": "source,target,lead\na,b,1\nb,c,\n", "nodes.csv": "id,name\na,Alpha\nb,Beta\nc,Gamma\n"},
    )
    expect(page.locator("#upload-outcome li")).to_contain_text("line 3")
    expect(page.locator("#upload-outcome")).to_contain_text("default_lead")
    assert refusals(errors, "400") == 1
    enter(page, "[name=default_lead]", "4")
    press(page, "Done")
    expect(page.locator("#counts")).to_have_text("3 nodes · 2 links")
    enter(page, "#source", "alp")
    enter(page, "#target", "gam")
    expect_figure(page, "5")


def test_a_warning_is_shown_and_heeded_in_one_click(visit, page, service):
    visit()
    drop(page, {"town_net.tntp": "<NUMBER OF LINKS> 1\n<END OF METADATA>\n1 2 600 1 5 ;\n"})
    expect(page.locator(".load-warning")).to_contain_text("usually minutes")
    page.get_by_role("button", name="Load again with lead_unit: min").click()
    expect(page.locator("#upload-outcome .facts")).to_contain_text("min, veh")
    expect(page.locator(".load-warning")).to_have_count(0)
    (loaded,) = service.http.get("/v1/networks/town/links").json()["links"]
    assert (loaded["lead"], loaded["capacity"]) == (5, 10)


def test_a_network_is_replaced_only_on_request(visit, page, service):
    visit()
    before = service.http.get("/v1/networks/example").json()["version"]
    page.set_input_files("#files", {"name": "example.csv", "mimeType": "text/csv", "buffer": MILK.encode()})
    expect(page.locator("#upload-taken")).to_be_visible()
    assert service.http.get("/v1/networks/example").json()["version"] == before
    press(page, "Replace")
    expect(page.locator("#counts")).to_have_text("3 nodes · 3 links")


def test_a_size_with_a_unit_is_questioned_when_the_network_loses_its_units(visit, page, service):
    visit(network="example", source="Madrid", target="Vienna", size="5 TB")
    expect(page.locator("#figure")).to_be_visible()
    service.http.put(
        "/v1/networks/example", json={"links": [link("k", "Madrid", "Vienna")]}
    ).raise_for_status()
    expect(page.locator("#caption")).to_contain_text("no units")
    enter(page, "#amount", "5")
    expect_figure(page, "6")


def test_a_question_about_removed_nodes_gives_way_to_a_new_one(visit, page, service):
    visit(network="example", source="Madrid", target="Vienna", avoid_node="Paris")
    expect(page.locator("#figure")).to_be_visible()
    service.http.put("/v1/networks/example", json={"links": [link("k", "a", "b")]}).raise_for_status()
    expect(page.locator("#report")).to_contain_text("Direct, by link k")
    expect(page.locator("#avoided")).to_be_hidden()


def test_closing_changes_the_network_and_avoiding_does_not(visit, page, service, errors):
    visit([link("thin", "a", "b", 1, 1), link("fat", "a", "b", 5, 10)], source="a", target="b", size=100)

    def fat():
        return service.http.get("/v1/networks/net/links").json()["links"][1]

    enter(page, "#find", "fat")
    for action, time, up in [
        ("Avoid", "101", True),
        ("Stop avoiding", "15", True),
        ("Close link", "101", False),
        ("Reopen link", "15", True),
    ]:
        press(page, action)
        expect_figure(page, time)
        assert fat()["up"] is up
    enter(page, "#card [name=lead]", "-1")
    expect(page.locator("#card .problem")).to_contain_text("lead")
    assert refusals(errors, "400") == 1
    assert fat()["lead"] == 5


def test_an_edit_leaves_the_other_fields_exact(visit, page, service):
    visit([link("k", "a", "b", 1 / 3, 7)], source="a", target="b", size=3)
    enter(page, "#find", "k")
    enter(page, "#card [name=capacity]", "")
    expect_figure(page, "0.33333")
    (saved,) = service.http.get("/v1/networks/net/links").json()["links"]
    assert (saved["lead"], saved["capacity"]) == (1 / 3, None)


def test_changes_by_others_appear_and_spare_what_is_being_typed(visit, page, service, neo4j_address, errors):
    visit([link("k", "a", "b", 1), link("m", "b", "c", 1)], source="a", target="c", size=1)
    enter(page, "#find", "m")
    page.fill("#card [name=lead]", "77")
    for change, time, counts in [
        ({"op": "set", "link": "k", "lead": 4}, "6", "3 nodes · 2 links"),
        ({"op": "add", "source": "a", "target": "c", "lead": 2}, "2", "3 nodes · 3 links"),
    ]:
        version = service.http.post("/v1/networks/net/changes", json=[change]).json()["version"]
        expect_figure(page, time)
        expect(page.locator("#counts")).to_have_text(counts)
        expect(page.locator("#version")).to_have_text(f"Version {version}")
    expect(page.locator("#card [name=lead]")).to_have_value("77")

    with Database(neo4j_address) as database:
        run_cypher(database, "MATCH (:QpNode {network: 'net'})-[k:LINK {id: 'k'}]->() SET k.lead = 'soon'")
    service.http.post("/v1/networks/net/sync")
    expect(page.locator("#notice")).to_contain_text("was not taken in")
    service.http.delete("/v1/networks/net").raise_for_status()
    expect(page.locator("#notice")).to_contain_text("Nothing is named net")
    refusals(errors, "404")


def test_the_page_waits_out_a_lost_connection(visit, page, errors):
    visit([link("k", "a", "b")], source="a", target="b", size=1)
    expect_figure(page, "2")
    page.context.set_offline(True)
    press(page, "Swap the ends")
    expect(page.locator("#notice")).to_contain_text("Check that qpgraph serve is running")
    page.context.set_offline(False)
    expect(page.locator("#report")).to_contain_text("No route")
    expect(page.locator("#notice")).to_be_hidden()
    assert refusals(errors, "DISCONNECTED")
