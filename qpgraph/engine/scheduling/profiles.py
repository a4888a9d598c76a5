"""The rate that is free of each resource over time, in plain arrays that a plan uses up."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.calendar.timelines import (
    HELD,
    Occupancy,
    Timelines,
    directory_of,
    step_after,
    step_at,
)
from qpgraph.engine.calendar.windows import free_rate
from qpgraph.engine.primitives.arrays import NONE, Floats, Ints
from qpgraph.engine.primitives.bisection import first_at_least
from qpgraph.engine.primitives.jit import as_int, hot_kernel, inlined
from qpgraph.engine.scheduling.instance import Paths, Resources


class Profiles(NamedTuple):
    """A resource's steps lie from `first[resource]` to `stop[resource]`: from `moment` on, `free` is free.

    `users` counts the slots that begin or end at a step, so that it can go with the last of them.
    """

    first: Ints
    stop: Ints
    moment: Floats
    free: Floats
    users: Ints


def profiles_of(resources: Resources, occupancy: Occupancy, origin: float) -> Profiles:
    """What the calendar leaves from `origin` on. The steps of one resource follow those of the one before."""
    first, stop = np.empty((2, len(resources.capacity)), np.int32)
    _read(occupancy.timelines, resources.capacity, origin, _blank(first, stop, 0))
    profiles = _blank(first, stop, stop[-1])
    _read(occupancy.timelines, resources.capacity, origin, profiles)
    return profiles


def with_space(profiles: Profiles, resources: Resources, paths: Paths) -> Profiles:
    """A copy, with space for the steps that come of using each of `paths`."""
    space = profiles.stop - profiles.first
    _count_steps(resources.taken, paths, space)
    ends = space.cumsum(dtype=np.int32)
    copy = _blank(ends - space, ends, ends[-1])
    _copy(profiles, copy)
    return copy


def free_volumes(profiles: Profiles, start: float, end: float) -> Floats:
    """How much each resource can carry from `start` until `end`."""
    volumes = np.empty(len(profiles.first))
    _integrate(profiles, float(start), float(end), volumes)
    return volumes


def _blank(first: Ints, stop: Ints, steps: int) -> Profiles:
    return Profiles(first, stop, np.empty(steps), np.empty(steps), np.empty(steps, np.int32))


@hot_kernel
def _integrate(profiles: Profiles, start: float, end: float, volumes: Floats) -> None:
    for resource in range(len(volumes)):
        volume, stop = 0.0, profiles.stop[resource]
        for step in range(step_in_force(profiles, resource, start), stop):
            since = max(start, profiles.moment[step])
            if since >= end:
                break
            volume += profiles.free[step] * (
                min(end, profiles.moment[step + 1] if step + 1 < stop else end) - since
            )
        volumes[resource] = volume


@inlined
def step_in_force(profiles: Profiles, resource: int, moment: float) -> int:
    """The step that holds at `moment`."""
    stop = as_int(profiles.stop[resource])
    step = first_at_least(profiles.moment, as_int(profiles.first[resource]), stop, moment)
    return step if step < stop and profiles.moment[step] == moment else step - 1


@hot_kernel
def take(profiles: Profiles, resource: int, start: float, end: float, rate: float) -> None:
    """Use up `rate` from `start` until a later `end`. A negative rate gives that back."""
    first = _step_from(profiles, resource, start)
    stop = _step_from(profiles, resource, end)
    for step in range(first, stop):
        profiles.free[step] -= rate
    for step in (stop, first):
        profiles.users[step] += 1 if rate > 0 else -1
        if profiles.users[step] == 0:
            profiles.stop[resource] -= 1
            for later in range(step, profiles.stop[resource]):
                _move(profiles, later + 1, later)


@inlined
def _step_from(profiles: Profiles, resource: int, moment: float) -> int:
    """The step that begins at `moment`, which is inserted if there is none."""
    step = step_in_force(profiles, resource, moment)
    if profiles.moment[step] == moment:
        return step
    for later in range(profiles.stop[resource], step, -1):
        _move(profiles, later - 1, later)
    profiles.moment[step + 1], profiles.users[step + 1] = moment, 0
    profiles.stop[resource] += 1
    return step + 1


@inlined
def _move(profiles: Profiles, old: int, new: int) -> None:
    profiles.moment[new], profiles.free[new] = profiles.moment[old], profiles.free[old]
    profiles.users[new] = profiles.users[old]


@hot_kernel
def _read(timelines: Timelines, capacity: Floats, origin: float, profiles: Profiles) -> None:
    """Count each resource's steps and, unless the arrays for them are empty, write them."""
    count = 0
    for resource in range(len(capacity)):
        directory, moment, chunk, step = directory_of(timelines, resource), origin, 0, 0
        profiles.first[resource] = count
        if directory != NONE:
            chunk, step = step_at(timelines.pool, directory, origin)
        while moment < np.inf:
            if len(profiles.moment):
                held = 0.0 if directory == NONE else timelines.pool[step, HELD]
                profiles.moment[count] = moment
                profiles.free[count] = free_rate(capacity[resource], 0.0, capacity[resource], held)
            count, moment = count + 1, np.inf
            if directory != NONE:
                chunk, step, moment = step_after(timelines.pool, directory, chunk, step)
        profiles.stop[resource] = count


@hot_kernel
def _count_steps(taken: Ints, paths: Paths, space: Ints) -> None:
    for transfer in range(len(paths.hops)):
        for place in range(paths.hops.shape[1]):
            for hop in range(paths.hops[transfer, place]):
                for resource in taken[paths.links[transfer, place, hop]]:
                    if resource != NONE:
                        space[resource] += 2


@hot_kernel
def _copy(profiles: Profiles, copy: Profiles) -> None:
    for resource in range(len(profiles.first)):
        at = copy.first[resource]
        for step in range(profiles.first[resource], profiles.stop[resource]):
            copy.moment[at], copy.free[at], copy.users[at] = profiles.moment[step], profiles.free[step], 1
            at += 1
        copy.stop[resource] = at
