"""A* over labels: the quickest path under constraints that the index cannot hold, and under a calendar.

A label is a path from a source, with a window in which all of it is free at one rate. Its key is the soonest
that it could end. Crossing a link splits the window into the maximal ones that the link's bookings leave, as
in safe-interval path planning. So one search covers every start, rate and path, and the first label to reach
the target is the best. On an idle network each label has one endless window, and this is the usual search
for a path under resource constraints.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.calendar.windows import RATE, START, UNTIL, Calendar, cross, lasts
from qpgraph.engine.graph import FORWARD, Graph, Metric
from qpgraph.engine.primitives.arrays import NONE, Flags, Floats, Ints
from qpgraph.engine.primitives.heap import Heap, new_heap, pop, push
from qpgraph.engine.primitives.interpreter import roomy
from qpgraph.engine.primitives.jit import as_int, direct, hot_kernel, inlined
from qpgraph.engine.primitives.rounding import at_most, sending_time
from qpgraph.engine.search.lazy_bounds import Bounds, aim, time_left, work_out

WEIGHT, LEAD = 3, 4
"""A label's numbers, after those of its window: the lead or cost that is minimised, and its lead."""

STATE, LINK, PARENT, HOPS, _OLDER = range(5)
"""A label's `STATE` is its node, plus the count of nodes for each waypoint that it has passed."""

FULL = -2


class Goal(NamedTuple):
    """What is to be sent where, within one of `windows`. Keys count from `origin`, and end at `bound`.

    Only links that reach `floor` are used, and at most `most_labels` labels are made. With a `margin` the
    search is relaxed: every path is taken to have the leads in the first row of the bounds, so that labels
    differ by their windows alone. It then goes on for `margin` past the best key, and may run in either
    `direction`. Windows that close by the moment `searched` are left out.
    """

    target: int
    size: float
    discrete: bool
    floor: float
    min_rate: float
    windows: Floats
    origin: float
    bound: float
    most_labels: int = 0
    margin: float = 0.0
    direction: int = FORWARD
    searched: float = -np.inf


class Rules(NamedTuple):
    """What a path must keep to. An array that is empty does not apply.

    `lead` is each link's, and `lead_left` the least from each node to the target: both are given only where
    the weights are costs. Only links numbered below `counted` are hops, and `hops_left` bounds those that
    remain. A path passes the nodes `via` in order, and enters no state that is `blocked`.
    """

    closed: Flags
    max_lead: float = np.inf
    lead: Floats = np.empty(0)
    lead_left: Floats = np.empty(0)
    max_hops: float = np.inf
    counted: int = 0
    hops_left: Floats = np.empty(0)
    via: Ints = np.empty(0, np.int32)
    blocked: Flags = np.empty(0, bool)


@roomy
class Labels(NamedTuple):
    """Scratch arrays, with a row per label or window. Rows that are never used take no memory."""

    numbers: Floats
    places: Ints
    heap: Heap
    windows: Floats
    rising: Floats


def new_labels(count: int) -> Labels:
    """Scratch arrays for `count` labels."""
    windows, rising = np.empty((2, count // 4, 3))
    return Labels(np.empty((count, 5)), np.empty((count, 5), np.int32), new_heap(count), windows, rising)


@direct
@hot_kernel
def search_labels(
    graph: Graph,
    metric: Metric,
    calendar: Calendar,
    rules: Rules,
    bounds: Bounds,
    goal: Goal,
    sources: Ints,
    labels: Labels,
    newest: Ints,
) -> tuple[int, float, int, int]:
    """Return the best label at the target, NONE or FULL; the last bound; and the labels made and waiting.

    `newest[state]` is NONE at first, and then the last label settled there. With waypoints, each leg is a
    simple path, but two legs may meet.
    """
    numbers, places, heap, windows, rising = labels
    nodes, count, waiting, way, relaxed = len(graph.transit), 0, 0, goal.direction, goal.margin > 0
    aim(bounds, goal.target, goal.floor)
    for source in sources:
        state = _state_at(rules, nodes, as_int(0), as_int(source))
        for given in goal.windows[: 0 if state == NONE else len(goal.windows)]:
            if count == len(numbers):
                return FULL, goal.bound, count, waiting
            rate, row = min(given[RATE], bounds.top[-1]), _row_of(bounds, state, relaxed)
            _write(labels, count, (given[START], given[UNTIL], rate, 0.0, 0.0), (state, NONE, NONE, 0))
            key = given[START] - goal.origin + time_left(bounds, row, goal.size, rate, goal.discrete)
            waiting, count = push(heap, waiting, key, count), count + 1
    best, bound = NONE, goal.bound
    while waiting > 0 and heap.key[0] < np.inf and at_most(heap.key[0], bound):
        key, label = heap.key[0], as_int(heap.item[0])
        waiting = pop(heap, waiting)
        here, soonest = as_int(places[label, STATE]), goal.origin + key
        if _is_dominated(labels, newest[here], rules, goal, label, soonest) or (
            relaxed and _is_dominated(labels, newest[goal.target], rules, goal, label, soonest)
        ):
            continue
        stage, node = divmod(here, nodes) if here >= nodes else (0, here)
        places[label, _OLDER], newest[here] = newest[here], label
        if node == goal.target:
            if best == NONE or _wins_tie(labels, label, best, goal.size):
                best, bound = label, min(bound, key + goal.margin)
            continue
        for slot in range(graph.first[way, node], graph.first[way, node + 1]):
            link, beyond = as_int(graph.link[way, slot]), as_int(graph.neighbour[way, slot])
            capacity, state = metric.capacity[link], _state_at(rules, nodes, stage, beyond)
            goes_on = stage == len(rules.via) if beyond == goal.target else graph.transit[beyond]
            if capacity == 0 or capacity < goal.floor or state == NONE or not goes_on:
                continue
            if len(rules.closed) and rules.closed[link]:
                continue
            row, weight = (
                _row_of(bounds, state, relaxed),
                0.0 if relaxed else numbers[label, WEIGHT] + metric.lead[link],
            )
            hops = places[label, HOPS] + (link < rules.counted)
            lead = numbers[label, LEAD] + rules.lead[link] if len(rules.lead) else weight
            least_lead = lead + (rules.lead_left[state] if len(rules.lead) else bounds.lead[row, 0])
            if not at_most(least_lead, rules.max_lead) or bounds.lead[row, 0] == np.inf:
                continue
            if len(rules.hops_left) and hops + rules.hops_left[state] > rules.max_hops:
                continue
            windows[0, START], windows[0, UNTIL] = numbers[label, START], numbers[label, UNTIL]
            windows[0, RATE] = min(numbers[label, RATE], capacity)
            first, stop = cross(
                graph, calendar, link, (least_lead, goal.size, goal.min_rate), windows, rising
            )
            if stop == NONE or count + stop - first > goal.most_labels:
                return FULL, bound, count, push(heap, waiting, key, label)
            for window in range(first, stop):
                start, until, rate = windows[window, START], windows[window, UNTIL], windows[window, RATE]
                duration = weight + time_left(bounds, row, goal.size, rate, goal.discrete)
                own_key = start - goal.origin + duration
                if until > goal.searched and lasts(start, until, duration) and at_most(own_key, bound):
                    _write(labels, count, (start, until, rate, weight, lead), (state, link, label, hops))
                    if not _is_dominated(labels, newest[state], rules, goal, count, soonest):
                        waiting, count = push(heap, waiting, own_key, count), count + 1
    return best, bound, count, 0


@direct
@hot_kernel
def copy_links(labels: Labels, label: int, links: Ints) -> int:
    """Fill the end of `links` with those of a label's path, and return where they begin."""
    first = len(links)
    while labels.places[label, PARENT] != NONE:
        first -= 1
        links[first], label = labels.places[label, LINK], labels.places[label, PARENT]
    return first


@inlined
def _row_of(bounds: Bounds, state: int, relaxed: bool) -> int:
    """The row of the bounds that holds for a state. It is worked out, if need be."""
    if len(bounds.known) and not bounds.known[state]:
        work_out(bounds, state)
    return 0 if relaxed else state


@inlined
def _state_at(rules: Rules, nodes: int, stage: int, node: int) -> int:
    """The state of a path that has passed `stage` waypoints and enters `node`, or NONE if it may not."""
    if stage < len(rules.via) and node == rules.via[stage]:
        return (stage + 1) * nodes + node
    return NONE if len(rules.blocked) and rules.blocked[stage * nodes + node] else stage * nodes + node


@inlined
def _write(
    labels: Labels,
    label: int,
    numbers: tuple[float, float, float, float, float],
    places: tuple[int, int, int, int],
) -> None:
    own, at = labels.numbers[label], labels.places[label]
    own[START], own[UNTIL], own[RATE], own[WEIGHT], own[LEAD] = numbers
    at[STATE], at[LINK], at[PARENT], at[HOPS] = places


@inlined
def _is_dominated(labels: Labels, newest: int, rules: Rules, goal: Goal, label: int, soonest: float) -> bool:
    """Whether a label in the list that begins with `newest` is as good in every way.

    A slower one is, if it would end sooner all the same: whatever follows can slow it no more than the other.
    One whose window closes before the `soonest` that any path can still end is dropped from the list, since
    it can cover no later label.
    """
    numbers, places, own = labels.numbers, labels.places, labels.numbers[label]
    rival, newer = as_int(newest), as_int(NONE)
    while rival != NONE:
        other = numbers[rival]
        if (
            other[START] <= own[START]
            and other[UNTIL] >= own[UNTIL]
            and at_most(other[WEIGHT], own[WEIGHT])
            and (other[RATE] >= own[RATE] or not at_most(_duration(own, goal), _duration(other, goal)))
            and (len(rules.lead) == 0 or at_most(other[LEAD], own[LEAD]))
            # More hops matter under a limit on them, and where they could decide a tie.
            and (
                places[rival, HOPS] <= places[label, HOPS]
                or (len(rules.hops_left) == 0 and not at_most(own[WEIGHT], other[WEIGHT]))
            )
        ):
            return True
        if other[UNTIL] < soonest and newer != NONE:
            places[newer, _OLDER] = places[rival, _OLDER]
        else:
            newer = rival
        rival = as_int(places[rival, _OLDER])
    return False


@inlined
def _duration(numbers: Floats, goal: Goal) -> float:
    return float(numbers[WEIGHT] + sending_time(goal.size, numbers[RATE], goal.discrete))


@inlined
def _wins_tie(labels: Labels, label: int, rival: int, size: float) -> bool:
    """Of equal ends, a booking holds the least. Then come least lead, highest rate and fewest hops."""
    own, other = labels.numbers[label], labels.numbers[rival]
    own_hops, other_hops = labels.places[label, HOPS], labels.places[rival, HOPS]
    if own[UNTIL] < np.inf:
        held, other_held = own_hops * _volume(own, size), other_hops * _volume(other, size)
        if not (at_most(held, other_held) and at_most(other_held, held)):
            return bool(held < other_held)
    if not (at_most(own[WEIGHT], other[WEIGHT]) and at_most(other[WEIGHT], own[WEIGHT])):
        return bool(own[WEIGHT] < other[WEIGHT])
    return bool(own[RATE] > other[RATE] or (own[RATE] == other[RATE] and own_hops < other_hops))


@inlined
def _volume(numbers: Floats, size: float) -> float:
    """What a booking holds of each link: its rate, times its lead and its sending time."""
    return float(size + (numbers[RATE] * numbers[WEIGHT] if numbers[RATE] < np.inf else 0.0))
