"""Enters a plan in the calendar's own timelines, to see that it fits. It shares no code with the planner."""

import numpy as np

from qpgraph.engine.calendar.timelines import ALL_OF_IT, Occupancy, Reservations, Timelines, most_held
from qpgraph.engine.primitives.arrays import NONE, Floats
from qpgraph.engine.scheduling.instance import Plan, Resources, Transfers

# Above the noise that a booking is allowed, and not above that at which the calendar would displace it.
_SLACK = 1 + 1e-12


def reservations_of(resources: Resources, plan: Plan) -> Reservations:
    """What a plan holds. At an infinite rate, it holds nothing but still needs its links to be open."""
    links, owner = plan.paths.flat()
    taken = resources.taken[links]
    owner = owner[(taken != NONE).nonzero()[0]]
    rate = np.where(plan.rate < np.inf, plan.rate, 0.0)
    return Reservations(taken[taken != NONE], plan.start[owner], plan.end[owner], rate[owner])


def fits(resources: Resources, transfers: Transfers, occupancy: Occupancy, plan: Plan) -> bool:
    """Whether each transfer keeps to its window and rates and has the time it needs, with none overbooked."""
    needed = plan.paths.lead[:, 0] + transfers.size / plan.rate
    in_range = (plan.start >= transfers.not_before) & (plan.end < np.inf) & (plan.rate >= transfers.min_rate)
    if (
        not (in_range & (plan.rate <= transfers.max_rate)).all()
        or (plan.end - plan.start < needed * (1 - 1e-9)).any()
    ):
        return False
    wanted = reservations_of(resources, plan)
    order = np.lexsort((wanted.start, wanted.resource))
    wanted = Reservations._make(column[order] for column in wanted)
    timelines = occupancy.plus(wanted).timelines
    return _is_within(timelines, wanted, np.minimum(resources.capacity * _SLACK, ALL_OF_IT / 2))


def _is_within(timelines: Timelines, wanted: Reservations, limits: Floats) -> bool:
    """A hold may exceed a capacity while nothing is booked, so only the times that are wanted count."""
    resources, origin = np.unique(wanted.resource).tolist(), float(wanted.start.min(initial=np.inf))
    suspects = [each for each in resources if most_held(timelines, each, origin, np.inf) > limits[each]]
    rows = np.isin(wanted.resource, suspects)
    return all(
        most_held(timelines, resource, start, end) <= limits[resource]
        for resource, start, end in zip(*(column[rows].tolist() for column in wanted[:3]), strict=True)
    )
