"""The `Network` class: how one is made, read out and changed. Its questions come from its bases."""

import threading
from collections.abc import Iterable
from typing import Any, Self, Unpack, get_args

import pandas as pd

from qpgraph.engine.ordering.choice import Method
from qpgraph.network.calendar.methods import CalendarMethods
from qpgraph.network.data import NetworkData
from qpgraph.network.errors import InputError
from qpgraph.network.intake import LoadReport, ReadOptions, from_frames
from qpgraph.network.intake.networkx_graphs import from_networkx, to_networkx
from qpgraph.network.load_options import LoadOptions
from qpgraph.network.planning.answers import PlanQuestions
from qpgraph.network.queries.all_pairs import TableQuestions
from qpgraph.network.queries.failures import FailureQuestions
from qpgraph.network.queries.quickest import TimeQuestions
from qpgraph.network.queries.shortest import CostQuestions
from qpgraph.network.queries.structure import structure
from qpgraph.network.queries.trees import TreeQuestions
from qpgraph.network.results import Applied, Structure
from qpgraph.network.schedules.methods import ScheduleMethods
from qpgraph.network.state.changes import Change, propose_changes
from qpgraph.network.state.versions import View, data_of, first_view
from qpgraph.network.units import Units
from qpgraph.network.values import shown


class Network(
    TimeQuestions,
    CostQuestions,
    TreeQuestions,
    TableQuestions,
    PlanQuestions,
    FailureQuestions,
    CalendarMethods,
    ScheduleMethods,
):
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
        **options: Unpack[LoadOptions],
    ) -> Self:
        """A network from DataFrames.

        Parameters
        ----------
        links : a row per link, under any usual headers
        nodes : a row per node, if there is more to say of them than their ids
        ordering : how to order the nodes for the index; "none" builds no index
        **options : see `LoadOptions`

        Returns
        -------
        Network
            Its `report` says how the columns were understood.

        Examples
        --------
        >>> import pandas as pd
        >>> links = pd.DataFrame({"source": "a", "target": "b", "lead": [1, 5], "capacity": [1, 10]})
        >>> qpgraph.Network.from_pandas(links).quickest("a", "b", 100).time
        15.0
        """
        return cls._loaded(*from_frames(links, nodes, ReadOptions.of(options)), ordering)

    @classmethod
    def from_networkx(cls, graph: Any, *, ordering: Method = "auto", **options: Unpack[LoadOptions]) -> Self:
        """A network from a NetworkX graph.

        Parameters
        ----------
        graph : of any of NetworkX's four classes. The edges of an undirected one are duplex
        ordering, **options : as in `from_pandas`

        Returns
        -------
        Network

        Examples
        --------
        >>> import networkx as nx
        >>> graph = nx.Graph([("a", "b", {"latency": 2, "bandwidth": 5})])
        >>> qpgraph.Network.from_networkx(graph).quickest("b", "a", 10).time
        4.0
        """
        return cls._loaded(*from_networkx(graph, ReadOptions.of(options)), ordering)

    def to_networkx(self) -> Any:
        """The network as NetworkX holds one.

        Returns
        -------
        networkx.MultiDiGraph
            Keyed by link id. A duplex link has a second edge, marked `way_back`.

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> net.to_networkx().number_of_edges() == 2 * net.link_count
        True
        """
        return to_networkx(data_of(self))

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
        self._spare = None
        self._writing = threading.Lock()

    def __repr__(self) -> str:
        return f"<Network of {self.node_count:,} nodes and {self.link_count:,} links, version {self.version}>"

    def __reduce__(self) -> tuple[object, ...]:
        view = self._view
        return Network._restored, (view.data(), view.version, view.engine.ordering)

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
        """A copy of the nodes: id, name, x, y, transit, tags, capacity_in and capacity_out."""
        view = self._view
        return view.tables.data().node_frame()

    @property
    def links(self) -> pd.DataFrame:
        """A copy of the links. An unlimited capacity is infinite, and a cost that follows the lead is NaN."""
        view = self._view
        return view.tables.data().link_frame()

    def structure(self) -> Structure:
        """How the network is indexed. Asking builds the index, which otherwise waits for the first query.

        Returns
        -------
        Structure

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> net.structure().capacities
        5
        """
        return structure(self._view)

    def apply(self, changes: Iterable[Change]) -> Applied:
        """Carry out a batch of changes as one new version or, if any is at fault, none of them.

        Parameters
        ----------
        changes : dicts, each with an `op`
            set, add and remove are for links, and set_node, add_node and remove_node for nodes. New ends of
            an added link become nodes. hold takes capacity off a link for a time, and cancel removes a
            booking or a hold.

        Returns
        -------
        Applied
            `displaced` lists the bookings that no longer fit.

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> net.apply([{"op": "add", "source": "Madrid", "target": "Toledo", "lead": "1 ms"}]).added_nodes
        ['Toledo']
        """
        return self._commit(lambda view: propose_changes(view, changes))

    def copy(self) -> "Network":
        """The present version, which later changes to either network leave alone. It is made at once.

        Returns
        -------
        Network

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> before = net.copy()
        >>> net.apply([{"op": "set", "link": "Madrid-Lisbon", "up": False}]).version, before.version
        (2, 1)
        """
        twin = Network.__new__(Network)
        vars(twin).update(vars(self))
        twin._start(self._view)
        return twin
