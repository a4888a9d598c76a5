"""The map: picking, moving, and placing nodes."""

import networkx as nx
import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.spatial.distance import pdist
from scipy.stats import pearsonr

from tests.sync.support import eventually
from tests.web.actions import expect_figure, link, middle_of, press, run_module

IN_A_ROW = [{"id": id, "x": x, "y": 0} for id, x in [("west", -1000), ("middle", 0), ("east", 1000)]]
PLACE = """({ layoutsFor, givenPlaces, completed }, [nodes, from, to]) => {
    const [layout] = layoutsFor(nodes);
    const { x, y } = completed({ ...givenPlaces(nodes, layout), from, to });
    return [layout, [...x], [...y]];
}"""


@pytest.fixture
def place(visit, page):
    """The layout chosen for a graph with these coordinates, and a row of x and y for each node."""
    visit()

    def place(graph, coordinates=()):
        nodes = [dict(zip("xy", dict(coordinates).get(node, ()), strict=False)) for node in graph]
        ends = np.array(nx.convert_node_labels_to_integers(graph).edges).T.tolist()
        layout, *columns = run_module(page, "map/positions.js", PLACE, [nodes, *ends])
        return layout, np.transpose(columns)

    return place


def test_parallel_and_opposite_links_can_each_be_picked(visit, page):
    links = [link("one", "west", "east"), link("two", "west", "east"), link("back", "east", "west")]
    visit(links, IN_A_ROW[::2])
    x, y = middle_of(page, "#map")
    for down, id in [(-9, "one"), (0, "two"), (9, "back")]:
        page.mouse.click(x, y + down)
        expect(page.locator("#card header p")).to_have_text(f"link {id}")
        expect(page.locator("#card .steps li")).to_have_count(2)


def test_clicks_choose_the_ends_wherever_the_map_was_moved(visit, page):
    visit([link("k", "west", "middle", 2, None), link("m", "middle", "east", 3, None)], IN_A_ROW)
    press(page, "Clear both ends")
    x, y = middle_of(page, "#map")
    page.mouse.move(x, y - 50)
    page.mouse.down()
    page.mouse.move(x - 40, y + 20, steps=3)
    page.mouse.up()
    page.mouse.move(x - 40, y + 70)
    page.mouse.wheel(0, 200)
    page.mouse.click(x - 40, y + 70)
    expect(page.locator("#source")).to_have_value("middle")
    page.locator("#surface").press("0")
    box = page.locator("#map").bounding_box()
    page.mouse.click(box["x"] + box["width"] - 100, y)
    expect_figure(page, "3")
    page.mouse.click(box["x"] + 100, y)
    press(page, "From here")
    expect_figure(page, "5")


def test_a_large_network_is_laid_out_and_drawn_by_workers(visit, page):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(30, 30))
    visit([link(f"{a}-{b}", a, b, capacity=None) for a, b in grid.edges], source=0, target=899)
    expect_figure(page, "58")
    inked = """(canvas) => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
        .data.filter((value, at) => at % 4 === 3 && value).length"""
    eventually(lambda: page.locator("#backdrop canvas").last.evaluate(inked) > 10_000)


@pytest.mark.parametrize(
    "graph", [nx.grid_2d_graph(40, 25), nx.cycle_graph(30), nx.path_graph(5)], ids=["grid", "ring", "line"]
)
def test_an_automatic_layout_follows_distances_in_links(place, graph):
    layout, points = place(graph)
    hops = nx.floyd_warshall_numpy(graph)[np.triu_indices(len(graph), 1)]
    assert layout == "automatic"
    assert pearsonr(pdist(points), hops).statistic > 0.95


def test_every_node_gets_a_place_of_its_own(place):
    graph = nx.disjoint_union_all([nx.path_graph(5), nx.star_graph(3), nx.path_graph(2), nx.empty_graph(1)])
    given = {0: (0, 0), 2: (400, 0), 3: (400, 0), 4: (400, 300)}
    for coordinates in ({}, given):
        layout, points = place(graph, coordinates)
        assert pdist(points).min() > np.ptp(points) / 100
    assert layout == "planar"
    assert points[[0, 2, 4]].tolist() == [[0, 0], [400, 0], [400, -300]]
    assert 100 < points[1, 0] < 300


def test_degrees_are_true_to_scale_across_the_date_line(place):
    layout, (west, east, north) = place(nx.path_graph(3), {0: (179, 59.5), 1: (-179, 59.5), 2: (179, 60.5)})
    assert layout == "geographic"
    assert [*(east - west), *(north - west)] == pytest.approx([1, 0, 0, -1])
