"""The errors for an id or a name that picks out no row, or several."""

import difflib
from collections.abc import Iterable

from qpgraph.network.errors import InputError, UnknownIdError
from qpgraph.network.values import shown

_MOST_COMPARED = 5000


def unknown(kind: str, key: str, field: str, known: Iterable[str]) -> UnknownIdError:
    """The error for a `key` that is not among `known`, with the nearest that are."""
    # Comparing is slow, so among very many only those that begin or end alike take part.
    wanted, candidates = key.casefold().strip()[:100], {text.casefold(): text for text in known}
    alike = list(candidates)
    for length in range(1, 9):
        if len(alike) > _MOST_COMPARED:
            alike = [
                text for text in alike if text.startswith(wanted[:length]) or text.endswith(wanted[-length:])
            ]
    near = [candidates[text] for text in difflib.get_close_matches(wanted, alike[:_MOST_COMPARED], 3)]
    where = (
        "List the links and nodes to see their tags."
        if kind == "tag"
        else f"List the {kind}s to see their ids."
    )
    remedy = f"Did you mean {' or '.join(map(shown, near))}?" if near else where
    return UnknownIdError(
        f"{field}: there is no {kind} {shown(key)}. {remedy}", field=field, suggestions=near
    )


def only_one_named(name: str, nodes: list[str], field: str) -> str:
    """The one id in `nodes`, which have this name."""
    if len(nodes) > 1:
        ids = ", ".join(map(shown, nodes[:10]))
        raise InputError(
            f"{field}: {len(nodes)} nodes are named {shown(name)}. Use an id: {ids}.", field=field
        )
    return nodes[0]
