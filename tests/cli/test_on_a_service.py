import json
import socket
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

import qpgraph
from qpgraph.api.server import listen, serving, url_of
from tests.cli.running import answer, run
from tests.service_fixture import BACKBONE

NET = "id,from,to,lead,capacity\nge-0/0/1,São Paulo,01,2,5\n"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("net.csv").write_text(NET, encoding="utf-8")
    Path("questions.csv").write_text("from,to,size\nMadrid,Vienna,5 TB\nOslo,Rome,\n")


@pytest.fixture
def environment(service, neo4j_address):
    return {"QPGRAPH_URL": service.url, **neo4j_address.environment()}


@pytest.fixture
def qp(environment):
    return partial(run, **environment)


def test_warnings_reach_standard_error_with_flags_that_end_them(qp):
    Path("rtt.csv").write_text("RTT (ms),a,b\na,0,20\nb,20,0\n")
    Path("bw.csv").write_text("Gbps,a,b\na,0,1\nb,2,0\n")
    for line in ("info -q rtt.csv", "load rtt.csv warned --json", "load rtt.csv warned"):
        assert "On the command line: --round-trip" in qp(f"{line} --capacities bw.csv").stderr
        assert "Warning" not in qp(f"{line} --capacities bw.csv --round-trip").output
    assert json.loads(qp("quickest warned b a 2Gbit --json").stdout)["time"] == 1.01
    qp("delete warned")


@pytest.fixture
def ask(environment):
    return partial(answer, **environment)


@pytest.mark.parametrize(
    "question",
    [
        "quickest {} Madrid Vienna 5TB --avoid-node Lisbon --avoid-node Paris --model discrete",
        "batch {} questions.csv 1GB --avoid-node Paris --avoid-node Lyon",
        "profile {} Madrid Vienna --min-capacity 40Gbps",
        "alternatives {} Madrid Vienna 1GB -k 4",
        "alternatives {} Madrid Vienna 1GB --disjoint node",
        "alternatives {} Madrid Vienna 1GB --disjoint risk",
        "transfer {} Madrid Vienna 5TB",
        "transfer {} Madrid Vienna 5TB -s Oslo -s Rome",
        "failures {} Madrid Vienna 5TB --via Paris",
        "earliest {} Madrid Vienna 5TB -s Oslo --not-before 2100-01-01 --max-rate 40Gbps",
        "shortest {} Madrid Berlin --max-hops 5 --offset 0.5",
        "offsets {} Madrid Berlin",
        "tree {} Madrid --size 1GB --within 50ms",
        "tree {} Madrid",
        "matrix {} 1GB -s Madrid -s Rome -t Vienna",
        "matrix {} --offset 1",
        "export {} --format csv",
    ],
)
def test_a_service_and_a_file_print_the_same(qp, question):
    assert qp(question.format("example")).stdout == qp(question.format(BACKBONE)).stdout != ""


def test_the_life_of_a_network(qp, ask):
    assert "Loaded as net, version" in qp("load net.csv").stdout
    assert [line.split()[0] for line in qp("list").stdout.splitlines()] == ["name", "example", "net"]
    version = ask("change net set ge-0/0/1 lead=3")["version"]
    assert ask("quickest net 'São Paulo' 01 10")["time"] == 5
    assert "nothing was changed" in qp(f"change net remove ge-0/0/1 --if-match {version - 1}", 7).stderr
    assert ask("structure net")["version"] == ask("info net")["version"] == version
    assert qp(f"log net --since {version - 1}").stdout.splitlines()[1:] == [
        "  op=set link=ge-0/0/1 source=São Paulo target=01 lead=3.0 capacity=5.0 cost=null "
        "duplex=false up=true"
    ]
    assert qp(f"log net --since {version - 2} --limit 1").stdout.endswith(f"--since {version - 1}.\n")
    assert "line 3: target: there is no node '1'" in qp("batch net - 1", 3, "from,to\n01,01\n01,1").stderr
    qp("export net copy.graphml")
    assert ask("quickest copy.graphml 'São Paulo' 01 10")["links"] == ["ge-0/0/1"]
    qp("delete net")
    assert "net" in qp("info net", 3).stderr


def test_a_load_takes_options_and_a_file_of_nodes(qp, ask):
    Path("links.txt").write_text("Von;Nach;Dauer\n1;2;1,000\n")
    Path("nodes.csv").write_text("id,name\n1,Madrid\n")
    line = "load links.txt town --columns source=Von,target=Nach --columns lead=Dauer --nodes nodes.csv"
    assert "line 2: lead '1,000' is ambiguous" in qp(line, 2).stderr
    assert ask(f"{line} --decimal comma --duplex")["report"]["direction"] == "duplex"
    assert "2 > Madrid (1)" in qp("quickest town 2 Madrid 0").stdout


def test_cypher_and_sync(qp, ask):
    qp("load - net", stdin=NET.encode())
    assert "Nothing has been edited" in qp("sync net").stdout
    Path("edit.cypher").write_text(
        "MATCH (:QpNode {network: $n})-[l:LINK]->() SET l.lead = 7.0 RETURN l.id AS id"
    )
    assert ask("""cypher edit.cypher --params '{"n": "net"}'""") == [{"id": "ge-0/0/1"}]
    qp("sync net")
    assert ask("quickest net 'São Paulo' 01 0")["time"] == 7
    assert qp("cypher 'RETURN 1 AS a, [\"b\"] AS b'").stdout.split() == ["a", "b", "1", '["b"]']
    assert "Neo4j refused" in qp("cypher 'RETRUN 1'", 2).stderr


def test_a_graph_is_imported(qp, ask):
    cable = "[:CABLE {delay: 12, capacity: '10 Gbps'}]"
    qp("cypher -", stdin=f"CREATE (:Router {{host: 'a'}})-{cable}->(:Router {{host: 'b'}})")
    try:
        line = "import mine --label Router --relationship CABLE -p node_id=host -p lead=delay --lead-unit ms"
        qp(line)
        assert ask("quickest mine a b 5GB")["time"] == 4.012
        assert "follows" not in qp("info mine").stdout
        qp(f"{line} --follow")
        assert "It follows the graph (:Router)-[:CABLE]->(:Router)." in qp("info mine").stdout
        qp("book mine a b 5GB --id night --not-before 2100-01-01")
        qp("""cypher "MATCH ()-[c:CABLE]->() SET c.capacity = '1 Gbps'" """)
        qp("sync mine")
        assert ask("bookings mine")["bookings"][0]["state"] == "displaced"
        assert "qpgraph unfollow" in qp("change mine set a-b lead=1", 7).stderr
        qp("unfollow mine")
        qp("change mine set a-b lead=1")
    finally:
        qp("cypher 'MATCH (n:Router) DETACH DELETE n'")


@pytest.mark.parametrize("name", ["quickest", "cypher/inspect/quickest.cypher"])
def test_stored_paths_are_chosen_and_inspected(qp, ask, name):
    qp("load net.csv")
    assert ask("stored net -s 'São Paulo' -t 01")["mode"] == "selected"
    assert "São Paulo" in qp("stored net").stdout
    parameters = json.dumps({"network": "net", "source": "São Paulo", "target": "01", "size": 10})
    assert ask(f"cypher {name} --params '{parameters}'")[0]["time"] == 4
    assert ask("stored net --reset")["mode"] == "all"


@pytest.fixture
def guarded_url(service, neo4j_address, monkeypatch):
    """Of a service with tokens, in this process, on the database of the shared one."""
    tokens = {"QPGRAPH_TOKEN": "write-secret", "QPGRAPH_READ_TOKEN": "read-secret"}
    with monkeypatch.context() as patch:
        for name, value in (neo4j_address.environment() | tokens).items():
            patch.setenv(name, value)
        app, listener = qpgraph.create_app(), listen("127.0.0.1", 0)
    with closing(app), serving(app, listener):
        yield url_of(listener)


def test_tokens_come_from_the_environment(guarded_url):
    url = guarded_url
    assert "QPGRAPH_TOKEN" in run(f"list --url {url}", 6).stderr
    assert "example" in run(f"list --url {url}", QPGRAPH_READ_TOKEN="read-secret").stdout
    run(f"load net.csv --url {url}", 6, QPGRAPH_READ_TOKEN="read-secret")
    run(f"load net.csv --url {url}", QPGRAPH_TOKEN="write-secret")
    run(f"delete net --url {url}", QPGRAPH_TOKEN="write-secret")


def test_a_service_that_is_not_running():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        result = run(f"list --url http://127.0.0.1:{closed.getsockname()[1]}", 4)
    assert "qpgraph serve" in result.stderr
