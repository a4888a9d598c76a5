"""Transfers by themselves, and booked one after another with the calendar's exact search."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from qpgraph.engine.calendar.timelines import Occupancy, Reservations
from qpgraph.engine.calendar.windows import end_of, lasts
from qpgraph.engine.engine import Engine
from qpgraph.engine.metrics import Rows
from qpgraph.engine.primitives.arrays import NONE
from qpgraph.engine.queries.by_time import quickest_from
from qpgraph.engine.queries.slots import Demand, Slot, soonest_slot
from qpgraph.engine.scheduling.instance import Resources

_IDLE = Occupancy()


def idle_slot(engine: Engine, network: Rows, demand: Demand) -> Slot | None:
    """The soonest slot if nothing were booked. Mostly that is the quickest path, which the index knows."""
    sources, target, size, start, least, most, rules = demand
    if least <= rules.floor and rules.are_per_link and target not in sources:
        if (route := quickest_from(engine, sources, target, size, False, rules)) is None:
            return None
        if route.capacity <= most:
            end = end_of(start, math.inf, route.lead + size / route.capacity)
            return Slot(route, start, end, route.capacity, rules.proved)
    return soonest_slot(engine, network, _IDLE, demand)


def end_by(slot: Slot, deadline: float) -> float:
    """The slot's end. Noise alone misses no deadline."""
    return min(slot.end, deadline) if lasts(slot.start, deadline, slot.end - slot.start) else slot.end


def booked_in_turn(
    engine: Engine,
    network: Rows,
    occupancy: Occupancy,
    resources: Resources,
    demands: Sequence[Demand],
    deadlines: Sequence[float],
    defer: bool,
) -> Iterator[tuple[int, Slot | None]]:
    """Each transfer's number and slot. With `defer`, a late one has none at first, and comes again last."""
    turns = list(range(len(demands)))
    for turn, at in enumerate(turns):
        if (slot := soonest_slot(engine, network, occupancy, demands[at])) is None:
            return
        slot = slot._replace(end=end_by(slot, deadlines[at]))
        if defer and turn < len(demands) and slot.end > deadlines[at]:
            turns.append(at)
            yield at, None
            continue
        yield at, slot
        if slot.rate < math.inf and slot.start < slot.end:
            taken = resources.taken[slot.route.links].ravel()
            taken = taken[taken != NONE]
            occupancy = occupancy.plus(
                Reservations(taken, *(np.full(len(taken), each) for each in slot[1:4]))
            )
