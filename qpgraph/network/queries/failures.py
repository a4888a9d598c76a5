"""What a transfer would take if one link, node or shared-risk group on its quickest path failed."""

import math
from collections.abc import Iterator
from typing import Unpack

import numpy as np

from qpgraph.engine.graph import both_ways, links_at
from qpgraph.engine.paths import Route
from qpgraph.engine.primitives.arrays import Ints
from qpgraph.engine.queries import by_time
from qpgraph.engine.restrictions import Restrictions
from qpgraph.network.constraints import Constraints, Ids
from qpgraph.network.queries.arguments import (
    Model,
    closed_by_tag,
    is_discrete,
    restrictions_of,
    size_of,
    sources_of,
)
from qpgraph.network.queries.quickest import quickest_of
from qpgraph.network.results import Failure, FailureKind, Failures, Quickest
from qpgraph.network.state.versions import Versioned, View
from qpgraph.network.values import Amount, Id

RISK_PREFIX = "risk:"


class FailureQuestions(Versioned):
    """The method of `Network` that asks what a failure would cost."""

    def failures(
        self,
        source: Ids,
        target: Id,
        size: Amount,
        *,
        model: Model = "continuous",
        **constraints: Unpack[Constraints],
    ) -> Failures:
        """For each link, inner node and shared-risk group of the quickest path, the quickest path without it.

        Parameters
        ----------
        source, target, size, model : as in `quickest`. Of several sources, the one in use may fail too
        **constraints : see `Constraints`

        Returns
        -------
        Failures
            Its `entries` come worst first.

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> worst = net.failures("Madrid", "Vienna", "5 TB").entries[0]
        >>> worst.kind, worst.id, round(worst.time)
        ('node', 'Prague', 400015)
        """
        view = self._view
        sources, end = sources_of(view, source), view.tables.find_node(target, "target")
        question, restrictions = (
            (size_of(view, size), is_discrete(model)),
            restrictions_of(view, constraints, end),
        )

        def quickest(restrictions: Restrictions) -> tuple[Route | None, Quickest]:
            route = by_time.quickest_from(view.engine, sources, end, *question, restrictions)
            return route, quickest_of(view, route, *question)

        route, whole = quickest(restrictions)
        entries = [
            Failure(
                kind=kind,
                id=key,
                reachable=detour.time < math.inf,
                time=detour.time,
                nodes=detour.nodes,
                links=detour.links,
            )
            for kind, key, links in (_parts_of(view, route, len(sources) > 1) if route else ())
            for _, detour in [quickest(restrictions.without(links))]
        ]
        entries.sort(key=lambda entry: -entry.time)
        return Failures(
            version=view.version,
            reachable=whole.reachable,
            time=whole.time,
            nodes=whole.nodes,
            links=whole.links,
            optimal=restrictions.proved,
            entries=entries,
        )


def risks_along(view: View, route: Route) -> dict[str, Ints]:
    """The shared-risk groups of a path's links and inner nodes, each with the links that it would close."""
    tagged = (*view.tables.links.tags[route.links >> 1], *view.tables.nodes.tags[route.nodes[1:-1]])
    groups = dict.fromkeys(tag for tags in tagged for tag in tags if tag.startswith(RISK_PREFIX))
    return {group: closed_by_tag(view, group, int(route.nodes[-1])) for group in groups}


def _parts_of(view: View, route: Route, with_source: bool) -> Iterator[tuple[FailureKind, str, Ints]]:
    """What can fail, the largest kind first, with the links that it closes."""
    for group, links in risks_along(view, route).items():
        yield "risk", group, links
    for node in route.nodes[0 if with_source else 1 : -1].tolist():
        yield "node", view.tables.node_id[node], links_at(view.engine.graph, node)
    for row in (route.links >> 1).tolist():
        yield "link", view.tables.link_id[row], both_ways(np.array([row], np.int32))
