"""Every route, in the order of the reference."""

from qpgraph.api.routes import batches, changes, loading, networks, operation, plans, questions

ROUTES = [
    route
    for part in (questions, plans, batches, networks, loading, changes, operation)
    for route in part.routes
]
