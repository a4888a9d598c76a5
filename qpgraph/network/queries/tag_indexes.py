"""An index for a set of tags that is avoided again and again, as an operator's standing rule is.

Customizing the hierarchy once more costs about what some dozens of searches do. So it is done only once that
many have been asked of one version, and only on a network large enough for a search to be slow.
"""

from collections import Counter

import numpy as np

from qpgraph.engine.engine import Engine
from qpgraph.network.constraints import Constraints
from qpgraph.network.queries.arguments import listed
from qpgraph.network.state.versions import View

_FEWEST_LINKS, _QUESTIONS_WORTH_AN_INDEX, _MOST_INDEXES = 5000, 32, 4


def engine_for(view: View, constraints: Constraints) -> tuple[Engine, Constraints]:
    """An engine for a question about time, and the constraints that it must still be given."""
    if not constraints or view.tables.link_count < _FEWEST_LINKS:
        return view.engine, constraints
    given = listed(constraints.get("avoid_tag") or ())
    if not given or not all(isinstance(tag, str) and tag in view.tables.tagged for tag in given):
        return view.engine, constraints
    tags = frozenset(map(str, given))
    engines: dict[frozenset[str], Engine] = view.derived.setdefault("engines by tags", {})
    if tags not in engines and len(engines) < _MOST_INDEXES:
        asked = view.derived.setdefault("questions by tags", Counter())
        asked[tags] += 1
        if asked[tags] == _QUESTIONS_WORTH_AN_INDEX:
            engines[tags] = _without(view, tags)
    return (
        (engines[tags], {**constraints, "avoid_tag": ()}) if tags in engines else (view.engine, constraints)
    )


def _without(view: View, tags: frozenset[str]) -> Engine:
    rows = view.tables.engine_rows
    up, transit = rows.up.copy(), rows.transit.copy()
    for links, nodes in (view.tables.tagged[tag] for tag in tags):
        up[links], transit[nodes] = False, False
    return view.engine.reweighted(rows._replace(up=up, transit=transit, cost=np.full(len(up), np.nan)))
