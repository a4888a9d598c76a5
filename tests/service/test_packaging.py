"""What can be known about the Docker files without a Docker engine."""

import json
import re
import tomllib

import yaml

from qpgraph.cli.serve import serve
from tests.serving import ROOT

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = COMPOSE["services"]
_LINES = (ROOT / "Dockerfile").read_text().replace("\\\n", "").splitlines()
STEPS = [line.split(maxsplit=1) for line in _LINES if line and not line.startswith("#")]
LAST = dict(STEPS)


def test_the_image_is_built_from_all_that_the_wheel_needs_and_nothing_else():
    copied = {
        name for step, text in STEPS if step == "COPY" and "--from" not in text for name in text.split()[:-1]
    }
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {path.split("/")[0] for path in (*wheel["packages"], *wheel["force-include"])}
    assert copied == needed | {"pyproject.toml", project["project"]["readme"], "LICENSE"}
    assert all((ROOT / name).exists() for name in copied)
    rules = [rule for rule in (ROOT / ".dockerignore").read_text().splitlines() if not rule.startswith("#")]
    assert rules[0] == "*"
    assert {rule[1:] for rule in rules if rule.startswith("!")} == copied


def test_both_commands_are_valid_and_listen_where_they_are_checked():
    for name, *arguments in (json.loads(LAST["CMD"]), SERVICES["qpgraph"]["command"]):
        options = serve.make_context(name, arguments).params
        assert (name, options["host"], str(options["port"])) == ("serve", "0.0.0.0", LAST["EXPOSE"])
    assert f"127.0.0.1:{LAST['EXPOSE']}/ready" in LAST["HEALTHCHECK"]
    assert SERVICES["qpgraph"]["ports"][0].endswith(f":{LAST['EXPOSE']}")
    assert LAST["USER"] not in ("root", "0")


def test_ports_are_on_loopback_and_no_secret_is_built_in():
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])
    secrets = {
        name: value
        for service in SERVICES.values()
        for name, value in service["environment"].items()
        if re.search("AUTH|PASSWORD|TOKEN", name)
    }
    assert secrets.pop("QPGRAPH_READ_TOKEN") == "${QPGRAPH_READ_TOKEN:-}"
    assert secrets.keys() == {"NEO4J_AUTH", "NEO4J_PASSWORD", "QPGRAPH_TOKEN"}
    assert all(re.fullmatch(r"(neo4j/)?\$\{\w+:\?[^}]+\}", value) for value in secrets.values())


def test_the_service_waits_for_a_neo4j_whose_data_lasts():
    neo4j = SERVICES["neo4j"]
    assert SERVICES["qpgraph"]["depends_on"] == {"neo4j": {"condition": "service_healthy"}}
    assert SERVICES["qpgraph"]["environment"]["NEO4J_URI"] == "bolt://neo4j:7687"
    assert neo4j["healthcheck"]["test"][:2] == ["CMD", "wget"]  # The image has no curl.
    volume, folder = neo4j["volumes"][0].split(":")
    assert (volume in COMPOSE["volumes"], folder) == (True, "/data")
