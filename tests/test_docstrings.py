"""Every public function says what it takes and gives, with an example that runs."""

import doctest
import inspect
from pathlib import Path

import pytest

import qpgraph


def public_functions():
    for name in qpgraph.__all__:
        if inspect.isfunction(value := getattr(qpgraph, name)):
            yield name, value
    for name, value in inspect.getmembers(qpgraph.Network, inspect.isroutine):
        if not name.startswith("_"):
            yield f"Network.{name}", value


FUNCTIONS = dict(public_functions())


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_runs(name, monkeypatch, tmp_path, request):
    if name == "create_app":
        request.getfixturevalue("environment_with_neo4j")
    (tmp_path / "examples").mkdir()
    for example in (Path(__file__).parents[1] / "examples").glob("*.csv"):
        (tmp_path / "examples" / example.name).write_bytes(example.read_bytes())
    monkeypatch.chdir(tmp_path)
    files = set(tmp_path.rglob("*"))
    text = inspect.getdoc(FUNCTIONS[name])
    if name == "connect":
        text = text.replace("http://127.0.0.1:8000", request.getfixturevalue("service").url)
    outcome = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {"qpgraph": qpgraph}, name, None, 0)
    )
    assert outcome.attempted > 0
    assert outcome.failed == 0
    assert set(tmp_path.rglob("*")) == files, "Run from a checkout, the example would leave files in it."


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_parameter_is_typed_and_described(name):
    signature, text = inspect.signature(FUNCTIONS[name]), inspect.getdoc(FUNCTIONS[name])
    described = text.partition("Parameters\n")[2].partition("Returns\n")[0]
    for parameter in signature.parameters.values():
        if parameter.name != "self":
            assert parameter.annotation not in (parameter.empty, object)
            assert parameter.name in described
    assert signature.return_annotation is None or "Returns\n" in text
