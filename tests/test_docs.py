import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import qpgraph
from qpgraph.store import Database, run_cypher

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
# These install and start things, which tests/service covers.
SETTING_UP = re.compile(r"^(make|docker|npm) ", re.MULTILINE)
SHELL = """set -euo pipefail
curl() { command curl --silent --show-error --fail-with-body --noproxy '*' "$@"; }
qpgraph() { "$PYTHON" -m qpgraph "$@"; }
"""


def examples(name, language):
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", PAGES[name].read_text(), re.MULTILINE | re.DOTALL)
    return [text for kind, text in blocks if kind == language and not SETTING_UP.search(text)]


def pages_with(language):
    return [name for name in PAGES if examples(name, language)]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def database(service, neo4j_address):
    with Database(neo4j_address) as database:
        yield database
        run_cypher(database, "MATCH (n:Router) DETACH DELETE n")


@pytest.mark.parametrize("name", pages_with("python"))
def test_the_python_examples_run(name):
    names = {}
    for example in examples(name, "python"):
        exec(compile(example, name, "exec"), names)
    assert "qpgraph" in names


@pytest.mark.parametrize("name", pages_with("sh"))
def test_the_shell_examples_run(name, service, database):
    script = SHELL + "".join(examples(name, "sh")).replace("http://127.0.0.1:8000", service.url)
    settings = {"PYTHON": sys.executable, "PYTHONPATH": str(ROOT), "QPGRAPH_URL": service.url}
    environment = os.environ | database.address.environment() | settings
    done = subprocess.run(
        ["bash", "-c", script], env=environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
    if name == "command-line.md":
        [output] = examples(name, "")
        assert done.stdout.count(output) == 2


def test_the_direct_edits_are_taken_in(service, database):
    for statement in examples("consistency.md", "cypher"):
        run_cypher(database, statement)
    service.http.ask("POST", "/v1/networks/example/sync")
    path = service.http.ask("GET", "/v1/networks/example/quickest?source=Lisbon&target=Toledo&size=0")
    assert (path["nodes"], path["time"]) == (["Lisbon", "Madrid", "Toledo"], 5)


def test_the_bodies_and_the_error_are_as_shown(service):
    bodies, problem = examples("api.md", "json")
    route = "/v1/networks/example/quickest"
    first, *others = (service.http.ask("POST", route, data=body) for body in bodies.splitlines())
    assert len(first["answers"]) == 2
    assert others == [first] * 3
    assert service.http.get(f"{route}?source=Madrid&target=Viena&size=1").json() == json.loads(problem)


def test_the_json_network_loads():
    [text] = examples("formats.md", "json")
    Path("net.json").write_text(text)
    assert qpgraph.read("net.json").quickest("Madrid", "VIE", "10 Mbit").time == 13


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[name].read_text()):
        target = PAGES[name].parent / (file or name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]
