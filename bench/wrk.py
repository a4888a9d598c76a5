"""Asks a service for quickest paths as fast as it answers, with wrk."""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

from bench.common import Questions

CONNECTIONS = 8
NET = "/v1/networks/net"


class Load(NamedTuple):
    """What wrk saw: requests a second, and latencies in seconds."""

    rate: float
    median: float
    p99: float
    errors: int


def wrk(url: str, paths: list[str], seconds: int, connections: int = CONNECTIONS) -> Load:
    with tempfile.NamedTemporaryFile("w") as file:
        print(*paths, sep="\n", file=file, flush=True)
        script = Path(__file__).with_name("load.lua")
        command = ["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "-s", script, url, "--", file.name]
        load = Load(**json.loads(subprocess.check_output(command).splitlines()[-1]))
    assert load.errors == 0, f"{load.errors} requests failed"
    return load


def paths_of(asked: Questions) -> list[str]:
    names = "source", "target", "size"
    return [
        f"{NET}/quickest?{urlencode(dict(zip(names, row, strict=True)))}" for row in zip(*asked, strict=True)
    ]
