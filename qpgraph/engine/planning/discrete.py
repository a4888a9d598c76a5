"""Plans in whole units and ticks: the minimum transmission time of Kagaris et al., and its cheapest form.

Both are NP-complete. Where every path can be listed, the integer program over all of them is exact. Elsewhere
greedy packings suggest paths, and the same program picks among those.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from qpgraph.engine.paths import Route
from qpgraph.engine.planning.candidates import bands_of, every_route, packed, side_by_side
from qpgraph.engine.planning.clock import Clock
from qpgraph.engine.planning.packing import Packing
from qpgraph.engine.planning.replay import contested
from qpgraph.engine.planning.task import COST_TOLERANCE, TIME_TOLERANCE, Part, Task, is_quickest, time_of
from qpgraph.engine.planning.ticks import Burst, burst_until, filled, just_before, soonest
from qpgraph.engine.planning.volumes import cost_bound
from qpgraph.engine.primitives.arrays import Floats
from qpgraph.engine.primitives.rounding import at_most

_FEW_PATHS = 60

# A round without gain doubles the pool of paths that the next one chooses from.
_POOL = 24
_PACKINGS_PER_ROUND, _IDLE_ROUNDS = 12, 4


class Goal(ABC):
    """The best `parts` so far, and a `bound` on the best there are."""

    def __init__(self, task: Task, parts: list[Part], bound: float, deadline: float, clock: Clock) -> None:
        self.task, self.parts, self.bound, self.deadline, self.clock = task, parts, bound, deadline, clock

    @abstractmethod
    def is_reached(self) -> bool:
        """Whether there is nothing more to search for."""

    @abstractmethod
    def end(self) -> float:
        """The time by which a better plan has ended."""

    @abstractmethod
    def weights(self, rng: np.random.Generator) -> Floats:
        """What a greedy packing should spare on each link. None is negative."""

    @abstractmethod
    def offer(self, bursts: list[Burst]) -> bool:
        """Take the best parts within `bursts` if they are better, and say whether they are."""

    @abstractmethod
    def choose(self, routes: list[Route], are_all: bool, clock: Clock) -> None:
        """Find the best plan over `routes`. If they `are_all`, raise the bound."""


class Soonest(Goal):
    """To end soonest, or at least by the deadline."""

    def __init__(self, task: Task, parts: list[Part], bound: float, deadline: float, clock: Clock) -> None:
        # A path that is not unlimited sends for a tick at least, and whole leads make every time whole.
        bound = max(bound, min(float(task.leads_left[task.source]) + 1, time_of(parts)))
        if not (task.metric.lead[task.metric.capacity > 0] % 1).any():
            bound = max(bound, float(math.ceil(bound * (1 - TIME_TOLERANCE))))
        super().__init__(task, parts, bound, deadline, clock)
        self._try_to_prove()

    def is_reached(self) -> bool:
        return is_quickest(self.parts, self.bound) or at_most(time_of(self.parts), self.deadline)

    def end(self) -> float:
        return just_before(time_of(self.parts))

    def weights(self, rng: np.random.Generator) -> Floats:
        return self.task.metric.lead

    def offer(self, bursts: list[Burst]) -> bool:
        parts = soonest(self.task, bursts)
        if not parts or at_most(time_of(self.parts), time_of(parts)):
            return False
        self.parts = parts
        self._try_to_prove()
        return True

    def choose(self, routes: list[Route], are_all: bool, clock: Clock) -> None:
        """Send the most that can arrive before the present time. While that is enough, the time falls."""
        while clock.left and not self.is_reached():
            packing = Packing(self.task, routes, self.end(), clock)
            packing.aim_at_size()
            if not any(map(self.offer, packing.choices(clock))):
                if are_all and packing.complete and packing.bound >= packing.cutoff:
                    self.bound = time_of(self.parts)
                return

    def _try_to_prove(self) -> None:
        if not self.is_reached() and cost_bound(self.task, self.end(), self.clock) == math.inf:
            self.bound = time_of(self.parts)


class Cheapest(Goal):
    """To meet the deadline at least cost."""

    def is_reached(self) -> bool:
        return self.task.is_cheapest(self.parts, self.bound)

    def end(self) -> float:
        return self.deadline

    def weights(self, rng: np.random.Generator) -> Floats:
        leads, prices, mix = self.task.metric.lead, np.maximum(self.task.prices.lead, 0.0), rng.random() ** 2
        weights: Floats = mix * leads / (leads.mean() or 1.0) + (1 - mix) * prices / (prices.mean() or 1.0)
        return weights

    def offer(self, bursts: list[Burst]) -> bool:
        parts = filled(self.task, bursts)
        if not parts or at_most(self.task.cost_of(self.parts), self.task.cost_of(parts)):
            return False
        self.parts = parts
        return True

    def choose(self, routes: list[Route], are_all: bool, clock: Clock) -> None:
        def cutoff() -> float:
            return self.task.cost_of(self.parts) - self.task.turnover(self.parts) * COST_TOLERANCE / 2

        typical = self.task.turnover(self.parts)
        packing = Packing(self.task, routes, self.deadline, clock)
        packing.aim_at_cost(typical or abs(self.bound))
        packing.cutoff = cutoff()
        for bursts in packing.choices(clock):
            self.offer(bursts)
            packing.cutoff = cutoff()
            if self.task.turnover(self.parts) < typical / 100 and not self.is_reached():
                # The solver's tolerances were scaled for far greater costs.
                self.choose(routes, are_all, clock)
                return
        if are_all and packing.complete:
            self.bound = max(self.bound, min(packing.bound, packing.cutoff))


def pursue(goal: Goal, hints: list[Route]) -> None:
    """Improve `goal` until it is reached, nothing turns up, or time is up. The best `hints` come first."""
    if goal.is_reached():
        return
    clock = goal.clock
    routes = every_route(goal.task, goal.end(), Clock(clock.left / 5))
    if routes is None or len(routes) > _FEW_PATHS:
        _explore(goal, hints, clock if routes is None else Clock(clock.left / 3))
        routes = None if goal.is_reached() else every_route(goal.task, goal.end(), clock)
    if routes is not None:
        goal.choose(routes, True, clock)


def _explore(goal: Goal, hints: list[Route], clock: Clock) -> None:
    """In rounds: drop some parts at random and pack again, then choose among the paths seen lately."""
    task, rng, bands = goal.task, np.random.default_rng(0), bands_of(goal.task)
    hinted = np.ones(len(task.metric.lead))
    for route in hints:
        hinted[route.links] = 0.2
    pool: dict[bytes, Route] = {}

    def remember(routes: list[Route]) -> None:
        for route in routes:
            pool[route.links.tobytes()] = pool.pop(route.links.tobytes(), route)

    def pack(kept: list[Burst], order: list[Floats], blur: Floats, clock: Clock) -> None:
        bursts = packed(task, kept, order, goal.weights(rng) * blur, goal.end(), clock)
        goal.offer(bursts)
        remember([burst.route for burst in bursts])

    pack([], bands, hinted, clock)
    pack(side_by_side(task, hints, goal.end()), bands, hinted, clock)
    idle = 0
    while idle < _IDLE_ROUNDS and clock.left and not goal.is_reached():
        before, packing_clock = goal.parts, Clock(clock.left / 3)
        for _ in range(_PACKINGS_PER_ROUND):
            if packing_clock.left and not goal.is_reached():
                share, order = (
                    rng.random(),
                    np.argsort(rng.normal(range(len(bands)), rng.random() * len(bands))),
                )
                kept = [burst for burst in _longer_bursts(goal) if rng.random() < share]
                blur = rng.lognormal(0, rng.random(), len(hinted)) * (hinted if rng.random() < 0.3 else 1)
                pack(kept, [bands[at] for at in order], blur, packing_clock)
        lately = list(pool.values())[-(_POOL << idle) :]
        routes = {route.links.tobytes(): route for route in (*(p.route for p in goal.parts), *hints, *lately)}
        if not goal.is_reached():
            goal.choose(list(routes.values()), False, Clock(clock.left / 3))
        idle = idle + 1 if goal.parts is before else 0


def _longer_bursts(goal: Goal) -> list[Burst]:
    """The bursts of the present parts: until the goal's end, if they all fit side by side."""
    routes = [part.route for part in goal.parts]
    if any(contested(goal.task, routes, [route.capacity for route in routes])):
        return [Burst(part.route, int(part.duration)) for part in goal.parts]
    return [burst_until(goal.task, route, goal.end()) for route in routes]
