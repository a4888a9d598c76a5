"""A large network uploaded over HTTP, against the bare driver writing the same rows.

Each side gets a new local Neo4j with the default settings. The upload is timed from the CSV file's first byte
until it is acknowledged. The bare driver has its rows ready, and matches the ends of links by a unique key.
"""

import argparse
import re
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import qpgraph
from bench.common import check_agreement, duration, print_table, public_file, questions, timed, times
from bench.database import Bare, local_server, print_row
from bench.http import one_by_one
from bench.peers import Layers, SciPy
from bench.wrk import NET
from qpgraph.network.state.versions import data_of
from tests.serving import ServiceProcess


def random_graph() -> pd.DataFrame:
    source, target = np.random.default_rng(0).integers(0, 100_000, (2, 500_000))
    return pd.DataFrame({"source": source, "target": target})


def new_york() -> pd.DataFrame:
    """Each road as two links."""
    ends = qpgraph.read(public_file("topology-only/NY.gr.xz"), default_lead=1).links[["source", "target"]]
    both = pd.concat((ends, ends.set_axis(["target", "source"], axis=1)))
    return both.sort_index(kind="stable")


def peak_gigabytes(process: psutil.Process) -> str:
    kilobytes = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]
    return f"{int(kilobytes) * 1024 / 1e9:.2f} GB"


def await_idle(process: psutil.Process) -> None:
    """A new service compiles or loads its kernels in the background, partly in a child process."""
    while process.cpu_percent(0.5) > 20 or len(process.children()) > 1:
        pass


def bare_write(net: qpgraph.Network) -> float:
    with local_server() as (_, driver):
        bare = Bare(driver, "bench")
        batches = list(bare.batches(data_of(net)))
        seconds, _ = timed(lambda: [bare.run(text, rows=rows) for text, rows in batches])
        assert bare.run("MATCH ()-[l:BARE]->() RETURN count(l)")[0][0] == net.link_count
    return seconds


def upload(net: qpgraph.Network, content: bytes) -> float:
    """Load it into a new service, and then query and change it."""
    asked, rng = questions(net, 10), np.random.default_rng(0)
    expected = list(map(SciPy(Layers(net)).quickest, *asked))
    with closing(ServiceProcess()) as service:
        await_idle(process := psutil.Process(service.await_ready().process.pid))
        seconds, _ = timed(lambda: service.http.ask("PUT", NET, data=content))
        print_row("Upload", duration(seconds))
        ask, answers = timed(lambda: one_by_one(service, asked), 3)
        check_agreement(answers, expected, "after the upload")
        print_row("A question", duration(ask / len(answers)))
        changes = ([{"op": "set", "link": link, "lead": 1}] for link in rng.choice(net.links.id, 20))
        change, _ = timed(lambda: service.http.ask("POST", f"{NET}/changes", json=next(changes)), 20)
        print_row("A change", duration(change))
        [java] = (child for child in process.children() if child.name() == "java")
        print_row("The service's peak", peak_gigabytes(process))
        print_row("Neo4j's peak", peak_gigabytes(java))
    return seconds


def main() -> None:
    makers = {"NY": new_york, "random": random_graph}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--network", choices=makers, default="NY")
    parser.add_argument("--links", type=int, help="take only the first so many")
    options = parser.parse_args()
    links, rng = makers[options.network]()[: options.links], np.random.default_rng(0)
    links = links.assign(
        lead=rng.uniform(1, 100, len(links)), capacity=10.0 ** rng.integers(0, 5, len(links))
    )
    net = qpgraph.Network.from_pandas(links)
    title = f"Uploading {options.network}: {net.node_count:,} nodes and {net.link_count:,} links"
    print_table(title, ("What", "Seen"), [])
    print_row("The index alone, with any compiling", duration(timed(net.structure)[0]))
    ours, theirs = upload(net, links.to_csv(index=False).encode()), bare_write(net)
    print_row("The bare driver's write", duration(theirs))
    print_row("Upload over bare write", times(ours / theirs))


if __name__ == "__main__":
    main()
