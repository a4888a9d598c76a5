import os
import subprocess
import sys

import schemathesis

from qpgraph.api.spec import documents
from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.network.state.changes import OPS

# Most of the made-up ids become real ones, so that requests get past the look-up and into the engine.
SETTINGS = """
[dictionaries.cities]
values = ["Madrid", "Vienna", "Oslo", "Rome"]
[dictionaries.sizes]
values = ["0", "1", "5TB", "1e100", "1e-320"]
[parameters]
"path.name" = "example"
"query.source" = { dictionary = "cities", probability = 0.8 }
"query.target" = { dictionary = "cities", probability = 0.8 }
"query.size" = { dictionary = "sizes", probability = 0.8 }
"query.min_version" = 1
[[operations]]
include-operation-id = ["upload", "delete"]
parameters = { "path.name" = "scratch" }
"""


def test_generated_requests_get_no_server_error_and_answers_fit_their_schemas(service, tmp_path):
    (tmp_path / "schemathesis.toml").write_text(SETTINGS)
    checks = "not_a_server_error,response_schema_conformance,content_type_conformance"
    options = f"--checks {checks} --phases examples,fuzzing --max-examples 10 --seed 1 --no-shrink --no-color"
    done = subprocess.run(
        [
            sys.executable,
            "-m",
            "schemathesis.cli",
            "run",
            f"{service.url}/openapi.json",
            *options.split(),
        ],
        cwd=tmp_path,
        env=os.environ | {"NO_PROXY": "*"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "generated" in done.stdout


def test_the_document_is_valid_openapi(service):
    schemathesis.openapi.from_dict(service.http.get("/openapi.json").json()).validate()


def test_the_documented_fields_are_those_that_the_library_takes():
    assert set(documents.Link.model_fields) == set(LinkRow._fields)
    assert set(documents.Node.model_fields) == set(NodeRow._fields)
    models = documents.Change.__origin__.__args__
    documented = {
        model.model_fields["op"].annotation.__args__[0]: set(model.model_fields) for model in models
    }
    assert documented == {op: {"op", *needed, *optional} for op, (needed, optional) in OPS.items()}
