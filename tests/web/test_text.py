"""Users' text stays text, and numbers read as people write them."""

import json
import subprocess
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from qpgraph.network.units import Units, parse_quantity
from qpgraph.store import Database, run_cypher
from tests.web.actions import choose_mode, copied, enter, expect_figure, link, run_module

ODD_IDS = ["1", "01", "001", "NA", "null", "9007199254740993", "São Paulo", "__proto__", "a&b=#%20+"]
QUOTED = ['it\'s "$HOME" `x` $size $&', "back\\slash \\u0022 \\u005C // \\"]


def test_odd_ids_stay_distinct_through_search_and_the_address(visit, page):
    links = [link(f"ge-0/0/{at}", *ends, capacity=None) for at, ends in enumerate(pairwise(ODD_IDS))]
    visit(links, source="1")
    for hops, node in enumerate(ODD_IDS):
        enter(page, "#target", node)
        expect_figure(page, str(hops))
    page.wait_for_url("**/*target=a%26b*")
    page.reload()
    expect(page.locator("#steps .row > span")).to_have_text([f"{a} → {b}" for a, b in pairwise(ODD_IDS)])
    enter(page, "#find", "ge-0/0/1")
    enter(page, "#card [name=lead]", "11")
    expect_figure(page, "18")


def test_markup_in_names_is_shown_and_never_parsed(visit, page):
    name = "<b>x</b>"
    visit([link(name, "a", "b"), link("k", "b", "c")], [{"id": "b", "name": name}], source="a", target="c")
    expect(page.locator("#report .detail")).to_contain_text(f"Via {name}")
    page.fill("#find", "<b>")
    expect(page.locator("#find-matches span")).to_have_text([name, name])
    assert page.locator("b").count() == 0
    page.get_by_role("option").filter(has_text="→").click()
    page.get_by_role("button", name="Avoid", exact=True).click()
    expect(page.locator("#card h2")).to_have_text(f"a → {name}")
    expect(page.locator("#avoided .chip")).to_have_text(f"a → {name}")
    assert page.locator("b").count() == 0


def test_copied_questions_run_and_give_the_answer_shown(visit, page, neo4j_address):
    source, target = QUOTED
    visit([link("thin", *QUOTED, 1, 1), link("fat", *QUOTED, 5, 10)], source=source, target=target, size=105)
    for mode, field, value, links in [("Quickest", "time", 15.5, ["fat"]), ("Cost", "cost", 1, ["thin"])]:
        choose_mode(page, mode)
        expect_figure(page, str(value))
        command = copied(page, "curl")
        shell = subprocess.run(["sh", "-c", f"{command} --noproxy '*'"], capture_output=True, check=True)
        with Database(neo4j_address) as database:
            (row,) = run_cypher(database, copied(page, "Cypher"))
        for answer in (json.loads(shell.stdout), row):
            assert (answer[field], answer["nodes"], answer["links"]) == (value, QUOTED, links)


def test_sizes_are_read_and_written_as_the_service_reads_them(visit, page):
    visit()
    texts = ["5 TB", "5TiB", "1.5 Gb", "2 kb", "3 Kbit", "7 bytes", "1e3 MB", ".5 B", "12"]
    values = [1e-9, 0.3, 999.7, 123456.789, 1e15, 1e40]
    script = """({ unitsOf }, [names, texts, values]) => {
        const { readSize, typed } = unitsOf(names);
        const writers = [typed.size, typed.time, typed.rate];
        const written = writers.map((write) => values.map((one) => write(one, 6)));
        return [texts.map((text) => readSize(text).value), ...written];
    }"""
    for time, data in [("s", "bit"), ("ms", "Mbit"), ("h", "GiB"), ("min", "veh")]:
        given = ["3 veh", "12"] if data == "veh" else texts
        read, *written = run_module(page, "units.js", script, [{"time": time, "data": data}, given, values])
        assert read == pytest.approx([parse_quantity(text, "data", Units(time, data), "") for text in given])
        for quantity, words in zip(("data", "time", "rate"), written, strict=True):
            back = [parse_quantity(text, quantity, Units(time, data), "") for text in words]
            assert back == pytest.approx(values, rel=1e-5, abs=0)


def test_rounding_carries_into_the_next_unit(visit, page):
    visit()
    script = """({ unitsOf }) => {
        const { time, size } = unitsOf({ time: "s", data: "B" });
        return [...[0, 0.00099999, 59.999, 125, 3599.9, 90000].map(time), size(999700)];
    }"""
    expected = ["0 s", "1 ms", "1 min", "2 min 5 s", "1 h", "1 d 1 h", "1 MB"]
    assert run_module(page, "units.js", script) == expected
