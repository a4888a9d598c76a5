"""`qpgraph serve` as a process of its own, for tests and benchmarks."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Self

import requests

ROOT = Path(__file__).parents[1]

BRIEF_NEO4J = {
    "QPGRAPH_NEO4J_HEAP": "512m",
    "JAVA_TOOL_OPTIONS": (
        "-XX:TieredStopAtLevel=1 -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
    ),
}
"""For a service whose own Neo4j lives for seconds, in which Java would mostly verify and optimise code."""

_START_SECONDS = 600
_NOT_INHERITED = re.compile(r"NEO4J_.*|QPGRAPH_(HOME|HOSTS|.*TOKEN|MAX_.*|NEO4J_.*)")


class Client(requests.Session):
    """Takes paths instead of URLs."""

    def __init__(self, url: str) -> None:
        super().__init__()
        self.url, self.trust_env = url, False

    def request(self, method: str, url: str, **options: Any) -> requests.Response:
        url = self.url + url if url.startswith("/") else url
        return super().request(method, url, **{"timeout": 900, **options})

    def ask(self, method: str, path: str, **options: Any) -> Any:
        """The JSON of a request that must succeed."""
        reply = self.request(method, path, **options)
        assert reply.ok, reply.text
        return reply.json()


class ServiceProcess:
    """On a free port and with a scratch database of its own, unless it is told otherwise."""

    COMMAND = ("qpgraph", "serve", "--port", "0")
    ANNOUNCEMENT = r"ready at (\S+:(\d+))\n"

    def __init__(self, *arguments: str, checkout: Path = ROOT, **environment: str) -> None:
        self._folder = tempfile.TemporaryDirectory()
        self._output = Path(self._folder.name, "output")
        self.http = Client("")
        inherited = {name: value for name, value in os.environ.items() if not _NOT_INHERITED.fullmatch(name)}
        with self._output.open("wb") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-m", *self.COMMAND, *arguments],
                env=inherited | {"QPGRAPH_HOME": self._folder.name, "PYTHONFAULTHANDLER": "1"} | environment,
                cwd=checkout,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )

    @property
    def output(self) -> str:
        """All that it has printed."""
        return self._output.read_text()

    def await_ready(self) -> Self:
        """Once it says so, it has a `url` and a `port`, and `http` leads to it."""
        deadline = time.monotonic() + _START_SECONDS
        while not (address := re.search(self.ANNOUNCEMENT, self.output)):
            assert self.process.poll() is None, self.output
            assert time.monotonic() < deadline, self.output
            time.sleep(0.05)
        self.url = self.http.url = address[1]
        self.port = address[2]
        return self

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def stop(self) -> int:
        """Stop it as an operator would, and return its exit code."""
        self.process.terminate()
        try:
            return self.process.wait(90)
        except subprocess.TimeoutExpired:
            self.process.send_signal(signal.SIGABRT)  # It then prints where its threads are.
            self.process.wait()
            raise TimeoutError(f"The service did not stop:\n{self.output}") from None

    def close(self) -> None:
        self.http.close()
        self.stop()
        self._folder.cleanup()
