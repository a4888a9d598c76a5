"""The `Network` class: every query and change, with their arguments checked."""

import math
import threading
from collections.abc import Iterable
from typing import Any, Self, get_args

import pandas as pd

from qpgraph.engine.ordering.choice import Method
from qpgraph.network.data import NetworkData
from qpgraph.network.errors import InputError
from qpgraph.network.intake import LoadReport, ReadOptions, from_frames
from qpgraph.network.intake.networkx_graphs import from_networkx, to_networkx
from qpgraph.network.offsets import Offsets, offsets
from qpgraph.network.planning import answers
from qpgraph.network.planning.results import Alternatives, Transfer
from qpgraph.network.queries import quickest, shortest, trees
from qpgraph.network.queries.all_pairs import AllPairs, TableMethod, all_pairs
from qpgraph.network.queries.arguments import Ids, Model, avoided, floor_of, is_discrete, size_of, threads_of
from qpgraph.network.queries.structure import structure
from qpgraph.network.results import Applied, CostMatrix, Matrix, Profile, Quickest, Shortest, Structure, Tree
from qpgraph.network.state.changes import Change, edit_of
from qpgraph.network.state.rows import Edit
from qpgraph.network.state.versions import Spare, View, first_view, next_view
from qpgraph.network.units import Units
from qpgraph.network.values import Amount, Id, shown, to_amount, to_count, to_number


class Network:
    """Nodes, and links that have a lead and a capacity. Get one from `qpgraph.read` or `Network.from_pandas`.

    Any number of threads may query and change it. Each answer is exact for the version that it names, and
    readers never wait for a change. Wherever a node is asked for, a name serves if just one node has it.
    Amounts are numbers in the network's units, or text such as "5 TB".
    """

    report: LoadReport | None = None
    """What was understood, derived and defaulted when the network was read."""

    def __init__(self, data: NetworkData, *, version: int = 1, ordering: Method = "auto") -> None:
        if ordering not in get_args(Method):
            choices = ", ".join(get_args(Method))
            raise InputError(f"ordering must be one of {choices}, not {shown(ordering)}.", field="ordering")
        self._start(first_view(data, version, ordering))
        if ordering != "auto":
            self._view.engine.layout()
            if refusal := self._view.engine.refusal:
                raise InputError(refusal, field="ordering")

    @classmethod
    def from_pandas(
        cls,
        links: pd.DataFrame,
        nodes: pd.DataFrame | None = None,
        *,
        ordering: Method = "auto",
        **options: object,
    ) -> Self:
        """A network from a row per link, and optionally one per node. The options are those of `read`."""
        return cls._loaded(*from_frames(links, nodes, ReadOptions.of(options)), ordering)

    @classmethod
    def from_networkx(cls, graph: Any, *, ordering: Method = "auto", **options: object) -> Self:
        """A network from a NetworkX graph, duplex if that is undirected. The options are those of `read`."""
        return cls._loaded(*from_networkx(graph, ReadOptions.of(options)), ordering)

    def to_networkx(self) -> Any:
        """A MultiDiGraph keyed by link id. A duplex link has a second edge, marked `way_back`."""
        view = self._view
        return to_networkx(view.tables.data())

    @classmethod
    def _loaded(cls, data: NetworkData, report: LoadReport, ordering: Method) -> Self:
        network = cls(data, ordering=ordering)
        network.report = report
        return network

    @classmethod
    def _restored(cls, data: NetworkData, version: int, ordering: Method) -> Self:
        """A network that was kept. An ordering that changes have since ruled out gives way to "auto"."""
        network = cls.__new__(cls)
        network._start(first_view(data, version, ordering))
        return network

    def _start(self, view: View) -> None:
        self._view = view
        self._spare: Spare | None = None
        self._writing = threading.Lock()

    def __repr__(self) -> str:
        return f"<Network of {self.node_count:,} nodes and {self.link_count:,} links, version {self.version}>"

    def __reduce__(self) -> tuple[object, ...]:
        view = self._view
        return Network._restored, (view.tables.data(), view.version, view.engine.ordering)

    @property
    def version(self) -> int:
        """1 when loaded, and one more with each batch of changes."""
        return self._view.version

    @property
    def units(self) -> Units | None:
        """What bare numbers mean, unless the network is unitless."""
        return self._view.tables.units

    @property
    def node_count(self) -> int:
        """How many nodes there are."""
        view = self._view
        return view.tables.node_count

    @property
    def link_count(self) -> int:
        """How many links there are, open or closed."""
        view = self._view
        return view.tables.link_count

    @property
    def nodes(self) -> pd.DataFrame:
        """A copy of the nodes: id, name, x, y and transit."""
        view = self._view
        return view.tables.data().node_frame()

    @property
    def links(self) -> pd.DataFrame:
        """A copy of the links. An unlimited capacity is infinite, and a cost that follows the lead is NaN."""
        view = self._view
        return view.tables.data().link_frame()

    def quickest(
        self,
        source: Id,
        target: Id,
        size: Amount,
        *,
        model: Model = "continuous",
        min_capacity: Amount | None = None,
        avoid_link: Ids = (),
        avoid_node: Ids = (),
    ) -> Quickest:
        """The path that delivers `size` soonest: its leads plus `size` over its least capacity.

        The discrete model rounds that quotient up. Of equally quick paths, the one of least lead is given.
        """
        view = self._view
        find = view.tables.find_node
        question = find(source, "source"), find(target, "target"), size_of(view, size), is_discrete(model)
        return quickest.quickest(
            view, *question, floor_of(view, min_capacity), avoided(view, avoid_link, avoid_node)
        )

    def quickest_many(
        self,
        sources: Ids,
        targets: Ids,
        sizes: Amount | Iterable[Amount],
        *,
        model: Model = "continuous",
        min_capacity: Amount | None = None,
        paths: bool = False,
        threads: int | None = None,
    ) -> pd.DataFrame:
        """A row per question, in order: source, target, size, reachable and time.

        `paths` adds the other fields of `quickest`. A single source, target or size serves every row. The
        version is in the frame's `attrs`.
        """
        view = self._view
        options = is_discrete(model), floor_of(view, min_capacity), paths, threads_of(threads)
        return quickest.quickest_many(view, sources, targets, sizes, *options)

    def matrix(
        self,
        sources: Ids,
        targets: Ids,
        size: Amount,
        *,
        model: Model = "continuous",
        min_capacity: Amount | None = None,
        threads: int | None = None,
    ) -> Matrix:
        """The quickest time for `size` from each source to each target."""
        view = self._view
        return quickest.matrix(
            view,
            sources,
            targets,
            size,
            is_discrete(model),
            floor_of(view, min_capacity),
            threads_of(threads),
        )

    def profile(
        self,
        source: Id,
        target: Id,
        *,
        min_capacity: Amount | None = None,
        avoid_link: Ids = (),
        avoid_node: Ids = (),
    ) -> Profile:
        """The useful paths of a pair, and the interval of sizes on which each is quickest."""
        view = self._view
        ends = view.tables.find_node(source, "source"), view.tables.find_node(target, "target")
        return quickest.profile(
            view, *ends, floor_of(view, min_capacity), avoided(view, avoid_link, avoid_node)
        )

    def all_pairs(
        self, *, method: TableMethod = "auto", max_memory: float | None = None, threads: int | None = None
    ) -> AllPairs:
        """The profile of every pair in one table, built by arc "insertion" or by "sweeps" of the hierarchy.

        A table that would pass `max_memory` bytes, by default half of what is free, is refused.
        """
        return all_pairs(self._view, method, max_memory, threads_of(threads))

    def shortest(
        self,
        source: Id,
        target: Id,
        offset: float = 0,
        max_hops: int | None = None,
        *,
        min_capacity: Amount | None = None,
        avoid_link: Ids = (),
        avoid_node: Ids = (),
    ) -> Shortest:
        """The path of least cost when `offset` is added to the cost of every link.

        With `max_hops`, only paths of at most so many links count.
        """
        view = self._view
        ends = view.tables.find_node(source, "source"), view.tables.find_node(target, "target")
        avoid = avoided(view, avoid_link, avoid_node, floor_of(view, min_capacity))
        hops = None if max_hops is None else to_count(max_hops, "max_hops")
        return shortest.shortest(view, *ends, to_amount(offset, "offset"), hops, avoid)

    def offsets(
        self,
        source: Id,
        target: Id,
        *,
        min_capacity: Amount | None = None,
        avoid_link: Ids = (),
        avoid_node: Ids = (),
    ) -> Offsets:
        """The least-cost paths of a pair, and the interval of offsets on which each is cheapest."""
        view = self._view
        ends = view.tables.find_node(source, "source"), view.tables.find_node(target, "target")
        return offsets(view, *ends, avoided(view, avoid_link, avoid_node, floor_of(view, min_capacity)))

    def shortest_many(self, sources: Ids, targets: Ids, *, threads: int | None = None) -> pd.DataFrame:
        """A row per pair, in order: source, target, reachable and cost."""
        return shortest.shortest_many(self._view, sources, targets, threads_of(threads))

    def cost_matrix(
        self, sources: Ids, targets: Ids, *, offset: float = 0, threads: int | None = None
    ) -> CostMatrix:
        """The least cost from each source to each target."""
        return shortest.cost_matrix(
            self._view, sources, targets, to_amount(offset, "offset"), threads_of(threads)
        )

    def tree(
        self,
        source: Id,
        *,
        size: Amount | None = None,
        offset: float | None = None,
        within: Amount | None = None,
        model: Model = "continuous",
    ) -> Tree:
        """Every node that `source` reaches: by quickest time if there is a `size`, and else by least cost.

        `within` leaves out the nodes beyond that time or cost.
        """
        view = self._view
        root, discrete = view.tables.find_node(source, "source"), is_discrete(model)
        if size is None:
            most = math.inf if within is None else to_number(within, "within")
            return trees.tree_by_cost(
                view, root, 0.0 if offset is None else to_amount(offset, "offset"), most
            )
        if offset is not None:
            raise InputError(
                "Give size for a tree by time, or offset for one by cost, but not both.", field="offset"
            )
        most = math.inf if within is None else to_amount(within, "within", "time", view.tables.units)
        return trees.tree_by_time(view, root, size_of(view, size), discrete, most)

    def transfer(
        self,
        source: Id,
        target: Id,
        size: Amount,
        model: Model = "continuous",
        *,
        deadline: Amount | None = None,
        time_limit: float = 10.0,
        min_capacity: Amount | None = None,
        avoid_link: Ids = (),
        avoid_node: Ids = (),
    ) -> Transfer:
        """Split `size` over several paths, to end soonest or, given a `deadline`, to meet it at least cost.

        A deadline that cannot be met gets the quickest plan. After `time_limit` seconds of computing, the
        best plan so far is given, and `optimal` is false unless it is proved.
        """
        view = self._view
        task = answers.task_of(view, source, target, size, model, min_capacity, avoid_link, avoid_node)
        return answers.transfer(view, task, deadline, time_limit)

    def alternatives(
        self,
        source: Id,
        target: Id,
        size: Amount,
        k: int = 3,
        *,
        disjoint: answers.Disjoint | None = None,
        model: Model = "continuous",
        min_capacity: Amount | None = None,
        avoid_link: Ids = (),
        avoid_node: Ids = (),
    ) -> Alternatives:
        """The `k` quickest simple paths or, with `disjoint`, two that share no "link" or no "node".

        The pair is that of least total time. If there is no pair, the quickest path is given alone.
        """
        view = self._view
        task = answers.task_of(view, source, target, size, model, min_capacity, avoid_link, avoid_node)
        return answers.alternatives(view, task, k, disjoint)

    def structure(self) -> Structure:
        """How the network is indexed. Asking builds the index, which otherwise waits for the first query."""
        return structure(self._view)

    def apply(self, changes: Iterable[Change]) -> Applied:
        """Carry out a batch of changes as one new version or, if any is at fault, none of them.

        A change is a dict such as `{"op": "set", "link": "k7", "lead": 3}`. The ops are set, add and remove
        for links, and set_node, add_node and remove_node. New ends of an added link become nodes.
        """
        with self._writing:
            edit = edit_of(self._view.tables, changes)
            self._view, self._spare = self._try(edit, self.version + 1)
            return applied(edit, self.version)

    def copy(self) -> "Network":
        """The present version, which later changes to either network leave alone. It is made at once."""
        twin = Network.__new__(Network)
        vars(twin).update(vars(self))
        twin._start(self._view)
        return twin

    def _try(self, edit: Edit, version: int) -> tuple[View, Spare | None]:
        # The spare is used up whether or not the edit succeeds.
        spare, self._spare = self._spare, None
        return next_view(self._view, spare, edit, version)


def applied(edit: Edit, version: int) -> Applied:
    """The receipt for `edit`."""
    links = [change.id for change in edit.links if change.before is None]
    nodes = [change.id for change in edit.nodes if change.before is None]
    return Applied(version=version, added_links=links, added_nodes=nodes)
