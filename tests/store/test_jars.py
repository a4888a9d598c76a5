import shutil

import pytest

from qpgraph.store.errors import DatabaseError
from qpgraph.store.local.jars import fetch, listed_jars


@pytest.fixture
def jar(tmp_path, monkeypatch):
    monkeypatch.setenv("QPGRAPH_CACHE", str(tmp_path))
    return next(jar for jar in listed_jars() if jar.artifact == "neo4j")


def test_a_jar_with_another_sum_is_not_installed(jar, tmp_path):
    with pytest.raises(DatabaseError, match="SHA-256") as caught:
        fetch([jar._replace(sha256="0" * 64)])
    assert caught.value.problems == [jar.filename]
    assert not list(tmp_path.rglob("*.jar"))


def test_jars_are_fetched_without_maven_and_only_once(jar, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda program: None)
    path = fetch([jar]) / jar.filename
    first = path.stat()
    assert fetch([jar]) == path.parent
    assert path.stat() == first
