import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
GUIDE = (ROOT / "CONTRIBUTING.md").read_text()


@pytest.mark.parametrize("page", ["CONTRIBUTING.md", "docs/architecture.md"])
def test_the_files_that_a_contributor_is_sent_to_exist(page):
    paths = re.findall(r"[`( ]((?:qpgraph|cypher|tests|docs|bench)/[\w/.]*)", (ROOT / page).read_text())
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_commands_for_those_without_make_are_what_make_runs():
    recipes = (ROOT / "Makefile").read_text()
    commands = re.findall(r"^\| `make (\w+)` \| `(python -m pytest [^`]*)`", GUIDE, re.MULTILINE)
    assert len(commands) == 2
    for target, command in commands:
        assert f"{target}: .venv/has-dev\n\t$(BIN)/{command} $(ARGS)\n" in recipes
