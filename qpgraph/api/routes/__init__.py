"""Every route, in the order of the reference."""

from qpgraph.api.routes import batches, changes, loading, networks, operation, plans, questions, stored

ROUTES = [
    route
    for part in (questions, plans, batches, networks, loading, changes, stored, operation)
    for route in part.routes
]
