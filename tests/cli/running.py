"""Runs the command line within the test's process."""

import json
import shlex

from click.testing import CliRunner

from qpgraph.cli import main


def run(line, code=0, stdin=None, **environment):
    """The result of `qpgraph LINE`, which must end with this exit code."""
    cleared = dict.fromkeys(("QPGRAPH_URL", "QPGRAPH_TOKEN", "QPGRAPH_READ_TOKEN", "QPGRAPH_DEBUG"))
    result = CliRunner().invoke(main, shlex.split(line), stdin, cleared | environment, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def answer(line, **settings):
    """What `qpgraph LINE --json` prints."""
    return json.loads(run(f"{line} --json", **settings).stdout)
