"""Following a graph of the user's own."""

from playwright.sync_api import expect

from qpgraph.store import Database, run_cypher
from tests.web.actions import enter, expect_figure, press

CABLE = "MATCH (:Depot)-[cable:CABLE]->()"


def test_a_graph_is_followed_with_its_problems_until_the_user_stops(visit, page, neo4j_address):
    with Database(neo4j_address) as database:
        run_cypher(database, "CREATE (:Depot {id: 'a'})-[:CABLE {id: 'k', wait: 3}]->(:Depot {id: 'b'})")
        visit()
        press(page, "Follow a graph")
        page.get_by_text("Properties and units").click()
        for name, text in {
            "network": "own",
            "label": "Depot",
            "relationship": "CABLE",
            "lead": "wait",
        }.items():
            page.fill(f"#follow-form [name={name}]", text)
        press(page, "Follow")
        expect(page.locator("#follow")).to_have_text("Follows :Depot and :CABLE")
        expect_figure(page, "3")
        run_cypher(database, f"{CABLE} SET cable.wait = 4")
        expect_figure(page, "4")
        run_cypher(database, f"{CABLE} SET cable.wait = 'soon'")
        expect(page.locator("#notice")).to_contain_text("soon")

        page.click("#follow")
        press(page, "Stop following")
        expect(page.locator("#notice")).to_be_hidden()
        run_cypher(database, "MATCH (depot:Depot) DETACH DELETE depot")
    enter(page, "#find", "k")
    enter(page, "#card [name=lead]", "5")
    expect_figure(page, "5")
