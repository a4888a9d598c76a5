"""Engines for a network less some links and nodes, as an operator's standing rule leaves it."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from qpgraph.engine.metrics import Rows
from qpgraph.engine.primitives.arrays import Flags, Floats, Ints

if TYPE_CHECKING:
    from qpgraph.engine.engine import Engine

_MOST_SUBNETWORKS, _MOST_KEYS_COUNTED = 4, 1000

# Carrying this many changes into an index costs about what building it again does.
_MOST_IDLE_UPDATES = 500


@dataclass
class _Rule:
    """Which links may be used and which nodes passed. Both copies of an engine share it."""

    usable: Flags
    passable: Flags
    no_costs: Floats
    idle_updates: int = 0

    def applied_to(self, network: Rows) -> Rows:
        return network._replace(
            up=network.up & self.usable, transit=network.transit & self.passable, cost=self.no_costs
        )


class Subnetworks:
    """Each has its own index by time, which is repaired with the network's until it falls out of use."""

    def __init__(self) -> None:
        self._held: dict[Hashable, tuple[_Rule, Engine]] = {}
        self._misses = Counter[Hashable]()

    def __len__(self) -> int:
        return len(self._held)

    def get(self, key: Hashable) -> "Engine | None":
        """The engine under `key`, if there is one."""
        if (held := self._held.get(key)) is None:
            return None
        held[0].idle_updates = 0
        return held[1]

    def note_miss(self, key: Hashable) -> int:
        """Count a question that had no engine, and return how many there were. With no room, none counts."""
        if len(self._held) >= _MOST_SUBNETWORKS:
            return 0
        if len(self._misses) > _MOST_KEYS_COUNTED:
            self._misses.clear()
        self._misses[key] += 1
        return self._misses[key]

    def add(self, key: Hashable, whole: "Engine", network: Rows, rows: Ints, nodes: Ints) -> "Engine":
        """Build the engine that uses none of the links in `rows`, and passes through none of the `nodes`."""
        count = len(network.up)
        rule = _Rule(np.ones(count, bool), np.ones(len(network.transit), bool), np.full(count, np.nan))
        rule.usable[rows], rule.passable[nodes] = False, False
        engine = whole.reweighted(rule.applied_to(network))
        self._held = self._held | {key: (rule, engine)}  # Others may be reading the one that was there.
        self._misses.pop(key, None)
        return engine

    def engines(self) -> list["Engine"]:
        """All that are held."""
        return [engine for _, engine in self._held.values()]

    def update(self, network: Rows, rows: Ints) -> None:
        """Take over new weights of the links in `rows`."""
        if self._held:
            self._held = {
                key: held for key, held in self._held.items() if held[0].idle_updates < _MOST_IDLE_UPDATES
            }
            for rule, engine in self._held.values():
                rule.idle_updates += 1
                engine.update(rule.applied_to(network), rows, rows[:0])

    def follow(self, live: "Subnetworks") -> None:
        """Catch up with `live`, which is one update ahead."""
        own, self._held, self._misses = self._held, {}, live._misses
        for key, (rule, engine) in live._held.items():
            if key in own and own[key][0] is rule:
                own[key][1].follow(engine)
                self._held[key] = own[key]
            else:
                self._held[key] = rule, engine.copy()
