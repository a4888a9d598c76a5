"""The answers to queries. Their fields are those of the HTTP answers, where infinity becomes null."""

from dataclasses import dataclass, field
from typing import Literal

from qpgraph.engine.primitives.arrays import Floats


@dataclass(slots=True, kw_only=True)
class Path:
    """A simple path. `capacity` is its least, and `bottleneck` the first link that limits it so."""

    lead: float
    capacity: float
    bottleneck: str | None
    nodes: list[str]
    links: list[str]


@dataclass(slots=True, kw_only=True)
class Quickest(Path):
    """The quickest path for a size. With no path, `time` and `lead` are infinite and `capacity` is 0.

    Here and in the other answers, `optimal` is false only if a bounded search stopped at its limit.
    """

    version: int
    reachable: bool
    time: float
    optimal: bool = True


@dataclass(slots=True, kw_only=True)
class Interval(Path):
    """The path that is quickest from `size_from` to `size_to`. The last `size_to` is infinite."""

    size_from: float
    size_to: float


@dataclass(slots=True, kw_only=True)
class Profile:
    """A pair's answer for every size. Both lists ascend in lead and in capacity."""

    version: int
    reachable: bool
    intervals: list[Interval]
    useful: list[Path]
    optimal: bool = True


FailureKind = Literal["link", "node", "risk"]


@dataclass(slots=True, kw_only=True)
class Failure:
    """The quickest path without one link, node or shared-risk group. With none, `time` is infinite."""

    kind: FailureKind
    id: str
    reachable: bool
    time: float
    nodes: list[str]
    links: list[str]


@dataclass(slots=True, kw_only=True)
class Failures:
    """The quickest path with nothing failed, and what each failure along it leaves, worst first."""

    version: int
    reachable: bool
    time: float
    nodes: list[str]
    links: list[str]
    optimal: bool
    entries: list[Failure]


@dataclass(slots=True, kw_only=True)
class Matrix:
    """Quickest times: a row per source and a column per target, in the order asked."""

    version: int
    sources: list[str]
    targets: list[str]
    times: Floats


@dataclass(slots=True, kw_only=True)
class Shortest:
    """The least-cost path. `cost` includes the offset, and is infinite when there is no path."""

    version: int
    reachable: bool
    cost: float
    hops: int
    nodes: list[str]
    links: list[str]
    optimal: bool = True


@dataclass(slots=True, kw_only=True)
class OffsetInterval:
    """The path that is cheapest from `offset_from` to `offset_to`, and its `cost` at offset 0."""

    offset_from: float
    offset_to: float
    cost: float
    hops: int
    nodes: list[str]
    links: list[str]


@dataclass(slots=True, kw_only=True)
class Offsets:
    """A pair's answer for every offset. Costs ascend and hops descend; the last `offset_to` is infinite."""

    version: int
    reachable: bool
    intervals: list[OffsetInterval]
    optimal: bool = True


@dataclass(slots=True, kw_only=True)
class CostMatrix:
    """Least costs: a row per source and a column per target, in the order asked."""

    version: int
    sources: list[str]
    targets: list[str]
    costs: Floats


@dataclass(slots=True, kw_only=True)
class Applied:
    """What a batch did: the version that it made, the ids that it added, and the bookings that gave way."""

    version: int
    added_links: list[str]
    added_nodes: list[str]
    added_holds: list[str] = field(default_factory=list)
    displaced: list[str] = field(default_factory=list)


@dataclass(slots=True)
class TreeEntry:
    """A node reached, and the last step of its path. The source has no `parent` and no `link`."""

    id: str
    parent: str | None
    link: str | None
    hops: int


@dataclass(slots=True)
class CostEntry(TreeEntry):
    """A node and its least cost, offset included. Following the parents gives its path."""

    cost: float


@dataclass(slots=True)
class TimeEntry(TreeEntry):
    """A node and its quickest time. Its path need not begin with the parent's own quickest path."""

    time: float
    lead: float
    capacity: float


@dataclass(slots=True, kw_only=True)
class Tree:
    """The nodes that `source` reaches, nearest first."""

    version: int
    source: str
    nodes: list[CostEntry] | list[TimeEntry]


@dataclass(slots=True, kw_only=True)
class Structure:
    """The index of a network. With `ordering` "none" there is none, and queries search the network itself.

    `entries` counts the (lead, capacity) pairs on all arcs, `capacities` the distinct capacities of usable
    links, and `memory` the bytes of one copy of the network. One that has been changed holds two copies.
    """

    version: int
    ordering: str
    hammocks: int | None
    height: int
    arcs: int
    arcs_per_walk: float
    entries: int
    capacities: int
    memory: int
