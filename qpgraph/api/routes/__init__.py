"""Every route, in the order of the reference."""

from qpgraph.api.routes import batches, changes, loads, networks, operation, plans, questions, stored

ROUTES = [
    route
    for part in (questions, plans, batches, networks, loads, changes, stored, operation)
    for route in part.routes
]
