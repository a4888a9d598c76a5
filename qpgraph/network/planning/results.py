"""The answers of `Network.transfer` and `Network.alternatives`."""

from dataclasses import dataclass

from qpgraph.network.results import Path


@dataclass(slots=True, kw_only=True)
class Part(Path):
    """A share of a transfer. It leaves from time 0 until `duration`, and arrives from `lead` until `time`.

    Meanwhile it takes up `rate` on each link of its path. `cost` is `amount` times the cost of the path.
    """

    rate: float
    amount: float
    duration: float
    time: float
    cost: float


@dataclass(slots=True, kw_only=True)
class Transfer:
    """A plan, largest part first. With no path there are no parts, and the times and `cost` are infinite.

    No plan ends before `lower_bound`. If a deadline is met, no plan that meets it costs less than
    `cost_bound`, and `optimal` says that this one is proved the cheapest. Otherwise `cost_bound` is None, and
    `optimal` says that it is proved the quickest. `gain` is the time of the quickest single path,
    `single_time`, over `time`.
    """

    version: int
    reachable: bool
    time: float
    lower_bound: float
    optimal: bool
    cost: float
    cost_bound: float | None
    meets_deadline: bool | None
    single_time: float
    gain: float
    parts: list[Part]


@dataclass(slots=True, kw_only=True)
class Alternative(Path):
    """A path, and the time that the whole size takes by it."""

    time: float


@dataclass(slots=True, kw_only=True)
class Alternatives:
    """Paths, quickest first. `optimal` is false only if a bounded search stopped at its limit."""

    version: int
    reachable: bool
    optimal: bool
    paths: list[Alternative]
