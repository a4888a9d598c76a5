"""An index for a set of tags that is avoided again and again.

Customizing the hierarchy once more costs about what a few long searches do. So it is done only once a few
questions have been asked, and only on a network large enough for a search to be slow.
"""

import numpy as np

from qpgraph.engine.engine import Engine
from qpgraph.network.constraints import Constraints
from qpgraph.network.queries.arguments import listed
from qpgraph.network.state.versions import View

_FEWEST_LINKS, _QUESTIONS_WORTH_AN_INDEX = 5000, 3


def engine_for(view: View, constraints: Constraints) -> tuple[Engine, Constraints]:
    """An engine for a question about time, and the constraints that it must still be given."""
    whole, tables = view.engine, view.tables
    if not constraints or tables.link_count < _FEWEST_LINKS:
        return whole, constraints
    given = listed(constraints.get("avoid_tag") or ())
    if not given or not all(isinstance(tag, str) and tag in tables.tagged for tag in given):
        return whole, constraints
    tags, subnetworks = frozenset(map(str, given)), whole.subnetworks
    engine = subnetworks.get(tags)
    if engine is None and whole.index("time") and subnetworks.note_miss(tags) == _QUESTIONS_WORTH_AN_INDEX:
        rows, nodes = map(np.concatenate, zip(*(tables.tagged[tag] for tag in tags), strict=True))
        engine = subnetworks.add(tags, whole, tables.engine_rows, rows, nodes)
    return (engine, {**constraints, "avoid_tag": ()}) if engine else (whole, constraints)
