"""Asks a service for quickest paths as fast as it answers, with wrk, once it has come to rest."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

import psutil

from bench.common import Questions
from tests.serving import ServiceProcess

CONNECTIONS = 8
NET = "/v1/networks/net"

_MOST_SECONDS_TO_REST = 900


class Load(NamedTuple):
    """What wrk saw: requests a second, and 1,000 evenly spaced quantiles of the latency, in seconds."""

    rate: float
    quantiles: list[float]


def wrk(url: str, paths: list[str], seconds: int, connections: int = CONNECTIONS) -> Load:
    with tempfile.NamedTemporaryFile("w") as file:
        print(*paths, sep="\n", file=file, flush=True)
        script = Path(__file__).with_name("load.lua")
        command = ["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "-s", script, url, "--", file.name]
        seen = json.loads(subprocess.check_output(command).splitlines()[-1])
    assert seen["errors"] == 0, f"{seen['errors']} requests failed"
    return Load(seen["rate"], seen["quantiles"])


def paths_of(asked: Questions) -> list[str]:
    names = "source", "target", "size"
    return [
        f"{NET}/quickest?{urlencode(dict(zip(names, row, strict=True)))}" for row in zip(*asked, strict=True)
    ]


def await_rest(*services: ServiceProcess) -> None:
    """A service that is ready goes on compiling, for minutes on a cold cache, and so does its Java."""

    def seconds_used() -> float:
        parents = [psutil.Process(service.process.pid) for service in services]
        total = 0.0
        for process in (each for parent in parents for each in (parent, *parent.children(recursive=True))):
            with suppress(psutil.NoSuchProcess):
                total += sum(process.cpu_times()[:4])
        return total

    for second in range(_MOST_SECONDS_TO_REST):
        before = seconds_used()
        time.sleep(1)
        if seconds_used() - before < 0.15:
            return
        if second % 30 == 29:
            print("Waiting for the service to finish compiling.", file=sys.stderr)
    sys.exit("The service did not come to rest.")


def print_row(*cells: object) -> None:
    """One more row of the table that was last printed, so that a run that is cut short shows what it has."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)
