import doctest
import re

from qpgraph.store import Database, run_cypher
from tests.serving import ROOT


def test_the_examples_give_what_they_show(service, neo4j_address, monkeypatch):
    monkeypatch.chdir(ROOT)
    page = (ROOT / "docs/client.md").read_text().replace("http://127.0.0.1:8000", service.url)
    names, runner = {}, doctest.DocTestRunner()
    with Database(neo4j_address) as database:
        try:
            for language, text in re.findall(r"^```(\w*)\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
                if language == "cypher":
                    run_cypher(database, text)
                else:
                    example = doctest.DocTestParser().get_doctest(text, names, "client.md", None, 0)
                    assert runner.run(example, clear_globs=False).failed == 0
                    names = example.globs
        finally:
            run_cypher(database, "MATCH (n:Router) DETACH DELETE n")
    assert "booking" in names
