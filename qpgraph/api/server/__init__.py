"""The HTTP/1.1 server of `qpgraph serve`, on the standard library alone.

A question takes less time than handing it from one thread to another, which WSGI servers do for every
request. This one answers on the thread that polls the sockets, and changes threads only for a slow request.
docs/performance.md has the comparison.
"""

from qpgraph.api.server.dispatcher import serving
from qpgraph.api.server.listener import listen, url_of

__all__ = ["listen", "serving", "url_of"]
