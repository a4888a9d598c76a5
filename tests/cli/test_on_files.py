import csv
import io
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import qpgraph
from qpgraph.cli import main
from qpgraph.cli.human import Human
from qpgraph.network.units import Units
from tests.cli.running import answer, run

NET = "from,to,Latency (ms),Bandwidth (Gbps)\nMadrid,Vienna,12,10\nMadrid,Paris,50,100\nParis,Vienna,50,100\n"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("net.csv").write_text(NET)


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from qpgraph.cli import main\n"
        "for name in ([], *([name] for name in main.list_commands(None))):\n"
        "    main([*name, '--help'], standalone_mode=False)\n"
        "sys.exit(' '.join({'numba', 'pandas', 'numpy', 'neo4j'} & sys.modules.keys()) or 0)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=Path(qpgraph.__file__).parents[1], capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert done.stdout.count(b"Examples:") == 1 + len(main.list_commands(None))


def test_an_answer_goes_to_standard_output_and_the_report_beside_it():
    result = run("quickest net.csv Madrid Vienna 5GB")
    assert result.stdout.splitlines() == [
        "time        500 ms",
        "lead        100 ms",
        "capacity    100 Gbit/s",
        "bottleneck  Madrid-Paris",
        "nodes       Madrid > Paris > Vienna",
        "links       Madrid-Paris, Paris-Vienna",
    ]
    assert "lead from 'Latency (ms)'" in result.stderr
    assert run("quickest net.csv Madrid Vienna 5GB -q").stderr == ""


def test_json_and_csv_hold_bare_numbers():
    assert answer("quickest net.csv Madrid Vienna 5GB --avoid-node Paris")["time"] == 4.012
    (row,) = csv.DictReader(io.StringIO(run("quickest - Madrid Vienna 5GB --csv", stdin=NET).stdout))
    assert (float(row["time"]), row["nodes"]) == (0.5, "Madrid > Paris > Vienna")


@pytest.mark.parametrize(
    "questions",
    [
        "source,target,size\nMadrid,Vienna,5 GB\nMadrid,Vienna,1.5 MB\nVienna,Paris,0 B\n",
        "Transfers\n\nFrom;To;Size (GB);Rate\nMadrid ;Vienna;5;1\nMadrid;Vienna;0,0015;2\n\nVienna;Paris;0;3",
        "from,to,size\n,,MB\nMadrid,Vienna,5000\nMadrid,Vienna,1.5\nVienna,Paris,0\n",
        "to\tfrom\tsize_mb_left\tsize\nVienna\tMadrid\t1\t\nVienna\tMadrid\t1\t12e6\nParis\tVienna\t1\t1\n",
    ],
)
def test_a_batch_answers_each_row(questions):
    Path("questions.csv").write_text(questions, encoding="utf-16")
    times = [each["time"] for each in answer("batch net.csv questions.csv 5GB")["answers"]]
    assert times == [0.5, pytest.approx(0.0132), None]
    lines = run("batch net.csv questions.csv 5GB").stdout.splitlines()
    assert [line.split()[:2] for line in lines[1:]] == [["Madrid", "Vienna"]] * 2 + [["Vienna", "Paris"]]


@pytest.mark.parametrize(
    ("questions", "code", "message"),
    [
        ("from,to\nMadrid,Vienna", 2, "line 2: the question has no size"),
        ("from,to,size\nMadrid,,1\nMadrid,Paris,big", 2, "no target.\n  line 3: size must be a number"),
        ("from;to;size\nMadrid;Vienna;1,000", 2, "line 2: size '1,000' is ambiguous: 1000 or 1.\n"),
        ("from,to,size (ms)\nMadrid,Vienna,1", 2, "size (ms)"),
        ("from,to,size,volume\nMadrid,Vienna,1,2", 2, "could each be the size"),
        ("", 2, "The file is empty"),
        ("Madrid,Vienna,1", 2, "with the columns source, target and size"),
        ("from,to,size\n\nMadrid,Vienna,-1", 2, "line 3: size is out of range"),
        ("from,to,size\nMadrid,Viena,1", 3, "line 2: target: there is no node 'Viena'"),
    ],
)
def test_a_bad_question_is_named_by_its_line(questions, code, message):
    said = run("batch net.csv - -q", code, questions).stderr
    assert message in said
    assert "option" not in said


def test_no_path_is_an_answer():
    assert answer("quickest net.csv Vienna Madrid 1")["time"] is None
    assert answer("quickest net.csv Vienna Madrid 0 --duplex")["time"] == 0.012
    for question in ("quickest 1", "alternatives 1", "transfer 1", "profile", "shortest", "offsets"):
        name, *size = question.split()
        assert run(f"{name} net.csv Vienna Madrid {''.join(size)}").stdout == "There is no path.\n"


def test_tables():
    assert run("profile net.csv Madrid Vienna").stdout.splitlines() == [
        "size_from    size_to    lead    capacity  nodes",
        "      0 B  122.22 MB   12 ms   10 Gbit/s  Madrid > Vienna",
        "122.22 MB          ∞  100 ms  100 Gbit/s  Madrid > Paris > Vienna",
    ]
    assert run("matrix net.csv 5GB -s Madrid -s Vienna").stdout.splitlines() == [
        "        Madrid  Vienna",
        "Madrid     0 s  500 ms",
        "Vienna       ∞     0 s",
    ]
    assert run("matrix net.csv -t Vienna --csv").stdout.split() == [
        "source,Vienna",
        "Madrid,0.012",
        "Vienna,0.0",
        "Paris,0.05",
    ]
    assert "The deadline is not met" in run("transfer net.csv Madrid Vienna 5GB --deadline 1ms").stdout


def test_names_and_parallel_links_are_shown():
    Path("twins.csv").write_text("id,from,to,lead,capacity\nthin,1,2,1,1\nthick,1,2,5,10\n")
    Path("nodes.csv").write_text("id,name\n1,Madrid\n")
    lines = run("alternatives twins.csv Madrid 2 100 --nodes nodes.csv").stdout.splitlines()
    assert lines[1:] == [
        "  15     5        10  Madrid (1) > 2  thick",
        " 101     1         1  Madrid (1) > 2  thin",
    ]


def test_ids_steer_neither_terminal_nor_spreadsheet():
    Path("odd.json").write_text('[{"source": "=a", "target": "\\u001b[2J[red]", "lead": 1}]')
    assert "\\x1b[2J[red]" in run("tree odd.json =a").stdout
    assert run("tree odd.json =a --csv").stdout.splitlines()[1].startswith("'=a,")


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("quickest net.csv Madird Vienna 1", 3, "Did you mean 'Madrid'?"),
        ("quickest net.csv Madrid Vienna 5gb", 2, "bits (Gbit) and bytes (GB)"),
        ("quickest missing.csv a b 1", 2, "Cannot read 'missing.csv'"),
        ("info net.csv --columns lead=", 2, "On the command line: --columns, --default-lead"),
        ("info backbone --default-lead 1", 2, "--default-lead is for reading a file"),
        ("matrix net.csv 1 --offset 1", 2, "--offset does not go with a SIZE"),
        ("quickets", 2, "Did you mean quickest?"),
        ("change net.csv remove Madrid-Paris", 2, "--output"),
        ("change net.csv remove Madrid-Paris oops -o new.csv", 2, "not 'oops'"),
        ("change net.csv [1, -o new.csv", 2, "not valid JSON"),
        ("export net.csv out.txt", 2, "--format"),
        ("profile net.csv Madrid Vienna --plot out.bmp", 2, ".png"),
        ("list --url ftp://127.0.0.1", 2, "must look like"),
        ("cypher missing.cypher", 2, "There is no file"),
        ("cypher 'RETURN 1' --params []", 2, "JSON object"),
    ],
)
def test_faults_end_in_a_message_and_an_exit_code(line, code, message):
    assert message in run(line, code).stderr


@pytest.mark.parametrize(("error", "code"), [(KeyboardInterrupt, 130), (ZeroDivisionError, 1)])
def test_not_even_a_crash_shows_a_traceback(monkeypatch, error, code):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(qpgraph.Network, "structure", fail)
    assert "Traceback" not in run("structure net.csv", code).output


def test_a_change_is_written_to_another_file():
    changes = (
        "set Madrid-Vienna capacity=null up=true add Vienna Rome lead=3ms duplex=true remove Madrid-Paris"
    )
    assert "Added nodes: Rome" in run(f"change net.csv {changes} -o new.graphml").stdout
    run(
        "change new.graphml - -o new.json",
        stdin='{"changes": [{"op": "set", "link": "Vienna-Rome", "cost": 1}]}',
    )
    net = qpgraph.read("new.json")
    assert (net.quickest("Madrid", "Rome", "1 TB").time, net.shortest("Madrid", "Rome").cost) == (
        0.015,
        1.012,
    )
    assert Path("net.csv").read_text() == NET


def test_tags_limits_and_several_sources():
    changes = "set Madrid-Paris 'tags=leased;risk:duct' set Madrid-Vienna tags=risk:duct"
    run(f"change net.csv {changes} set_node Paris capacity_out=50Gbps -o new.csv")
    assert answer("quickest new.csv Madrid Vienna 5GB --avoid-tag leased")["time"] == 4.012
    assert answer("quickest new.csv Madrid Vienna 5GB -s Paris")["time"] == pytest.approx(0.85)
    assert (
        answer("alternatives new.csv Madrid Vienna 5GB --disjoint risk")["paths"]
        != answer("alternatives new.csv Madrid Vienna 5GB --disjoint link")["paths"]
    )
    assert run("failures new.csv Madrid Vienna 5GB").stdout.splitlines()[:4] == [
        "With nothing failed it takes 900 ms, by Madrid > Paris > Vienna.",
        "kind  id               time  nodes",
        "risk  risk:duct           ∞  no path",
        "node  Paris         4.012 s  Madrid > Vienna",
    ]
    run("change new.csv set Madrid-Paris tags=null set_node Paris capacity_out=null -o new.csv")
    assert answer("quickest new.csv Madrid Vienna 5GB")["time"] == 0.5


@pytest.mark.parametrize(
    "question", ["quickest 1", "failures 1", "alternatives 1 -k 1", "earliest 1", "profile", "shortest"]
)
def test_an_answer_that_is_not_proved_says_so(monkeypatch, question):
    name, _, rest = question.partition(" ")
    assert "limit" not in run(f"{name} net.csv Madrid Vienna {rest}").stdout
    method = getattr(qpgraph.Network, name)
    monkeypatch.setattr(
        qpgraph.Network, name, lambda *net, **asked: replace(method(*net, **asked), optimal=False)
    )
    assert "not proved" in run(f"{name} net.csv Madrid Vienna {rest}").stdout
    assert "there may be one" in run(f"{name} net.csv Vienna Madrid {rest}").stdout


def test_export_converts():
    run("export net.csv net.json.gz")
    assert run("export net.json.gz --format csv").stdout == run("export net.csv --format csv").stdout
    assert answer("info net.json.gz")["report"]["format"] == "json"


@pytest.mark.parametrize("pair", ["Madrid Vienna", "Madrid Paris", "Madrid Madrid", "Vienna Madrid"])
def test_a_plot_is_drawn(pair):
    run(f"profile net.csv {pair} --plot out.png")
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_a_missing_matplotlib_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "pip install 'qpgraph[plot]'" in run("profile net.csv Madrid Vienna --plot out.png", 1).stderr


def test_amounts_for_people():
    human = Human(Units("ms", "Mbit"))
    assert [human.time(ms) for ms in (0.25, 4012, 59_999.99, 400_000, 9e6, 1e8)] == [
        "250 µs",
        "4.012 s",
        "1 min",
        "6 min 40 s",
        "2 h 30 min",
        "1 d 3.78 h",
    ]
    assert (human.data(4e7), human.rate(400), human.rate(None)) == ("5 TB", "400 Gbit/s", "unlimited")
    assert Human(Units("s", "veh")).rate(0.5) == "1,800 veh/h"
    assert Human(None).time(0.1 + 0.2) == "0.3"
