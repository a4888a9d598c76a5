"""Every route, in the order of the reference."""

from qpgraph.api.routes import (
    batches,
    bookings,
    changes,
    loads,
    networks,
    operation,
    plans,
    questions,
    schedules,
    stored,
)

ROUTES = [
    route
    for part in (questions, plans, bookings, schedules, batches, networks, loads, changes, stored, operation)
    for route in part.routes
]
