"""A wrong address or too few rights is named as such, and not taken for an outage."""

import shutil
import socketserver
import ssl
import subprocess
import threading
from contextlib import contextmanager, suppress

import pytest
from neo4j.exceptions import ClientError

from qpgraph.store import Address, Database, run_cypher
from qpgraph.store import database as database_module
from qpgraph.store.errors import DatabaseError, DatabaseUnavailableError
from qpgraph.sync import Catalog
from tests.sync.support import data_of, server, set_link


@pytest.fixture
def self_signed(tmp_path):
    if not shutil.which("openssl"):
        pytest.skip("needs the openssl command to make a certificate")
    command = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -out certificate -keyout key"
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    return tmp_path / "certificate", tmp_path / "key"


@contextmanager
def web_server(certificate=None):
    """Answers anything with an HTTP error, as Neo4j's own HTTP port answers Bolt."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with (
                suppress(OSError),
                tls.wrap_socket(self.request, True) if certificate else self.request as end,
            ):
                end.recv(4096)
                end.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")

    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    if certificate:
        tls.load_cert_chain(*certificate)
    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as web:
        threading.Thread(target=web.serve_forever, args=(0.02,), daemon=True).start()
        yield web.server_address[1]
        web.shutdown()


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
@pytest.mark.parametrize(
    ("encryption", "certificate", "cause"),
    [
        ("", None, "speaks HTTP.*Bolt port"),
        ("+s", None, "does not speak TLS"),
        ("+s", "self_signed", r"certificate is not trusted \(self.signed"),
    ],
)
def test_a_wrong_address_is_named(scheme, encryption, certificate, cause, request):
    certificate = certificate and request.getfixturevalue(certificate)
    with (
        web_server(certificate) as port,
        Database(Address(f"{scheme}{encryption}://127.0.0.1:{port}")) as database,
    ):
        catalog = Catalog(database)
        for call in (catalog.start, lambda: catalog.delete("net")):
            with pytest.raises(DatabaseError, match=cause) as caught:
                call()
            assert not isinstance(caught.value, DatabaseUnavailableError)


class ForbiddenError(ClientError):
    code, message = "Neo.ClientError.Security.Forbidden", "Schema operations are not allowed."

    def __str__(self):
        return self.message


def test_schema_rights_are_needed_only_while_the_schema_is_missing(database, monkeypatch):
    """Community has no roles, so the refusal that Enterprise would send is raised in the driver's place."""
    statement = database_module.statement

    def without_schema_rights(name):
        if name.startswith("schema/"):
            raise ForbiddenError
        return statement(name)

    with server(database.address, background=False):
        monkeypatch.setattr(database_module, "statement", without_schema_rights)
    with server(database.address, background=False) as catalog:
        catalog.put("net", data_of())
        assert catalog.apply("net", set_link("k1", lead=1)).version == 2
    run_cypher(database, "DROP CONSTRAINT qp_receipt_key")
    with pytest.raises(DatabaseError, match=r"architect.*cypher/schema"):
        Catalog(database).start()
