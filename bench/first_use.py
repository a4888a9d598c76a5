"""What a new user waits for, with no kernel compiled: the first command, and the service's first start."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

from platformdirs import user_cache_path

from bench.common import duration, in_turns, print_table, timed, times
from tests.serving import ROOT, ServiceProcess

COMMANDS = ("quickest {} Madrid Vienna 5TB", "profile {} Madrid Vienna", "transfer {} Madrid Vienna 5TB")
QUESTION = "/v1/networks/example/quickest?source=Madrid&target=Vienna&size=5TB"


def run_with_empty_cache(*arguments: str) -> None:
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"QPGRAPH_CACHE": cache}
        subprocess.run(
            [sys.executable, *arguments], env=environment, cwd=ROOT, check=True, capture_output=True
        )


def until_first_answer(**environment: str) -> float:
    """Seconds from `serve --demo`, with a new database of its own, until it has answered a question."""
    starting, service = timed(partial(ServiceProcess, "--demo", **environment))
    with closing(service):
        return starting + timed(lambda: service.await_ready().http.ask("GET", QUESTION))[0]


def without_kernels() -> float:
    """Neo4j's jars are still at hand."""
    with tempfile.TemporaryDirectory() as cache:
        for folder in Path(os.environ.get("QPGRAPH_CACHE") or user_cache_path("qpgraph")).glob("neo4j-*/"):
            Path(cache, folder.name).symlink_to(folder)
        return until_first_answer(QPGRAPH_CACHE=cache)


def rows() -> Iterator[list[str]]:
    for command in COMMANDS:
        ours = partial(
            run_with_empty_cache, "-m", "qpgraph", *command.format("examples/backbone.csv").split()
        )
        own, peer = in_turns(ours, partial(run_with_empty_cache, "-c", "import pandas"), rounds=3)
        yield [
            f"`qpgraph {command.split()[0]}`",
            duration(own),
            "`import pandas`",
            duration(peer),
            times(own / peer),
        ]
    subprocess.run([sys.executable, "-m", "qpgraph.api.process.warmup"], check=True)
    rounds = [(without_kernels(), until_first_answer()) for _ in range(3)]
    cold, warm = map(statistics.median, zip(*rounds, strict=True))
    yield [
        "`serve --demo`, to its first answer",
        duration(cold),
        "the same with kernels",
        duration(warm),
        times(cold / warm),
    ]


if __name__ == "__main__":
    print_table("With an empty cache", ["What", "Time", "Against", "Its time", "Ratio"], rows())
