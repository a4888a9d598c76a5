"""The fields of a transfer, for the library and for the readers of files."""

import difflib
from typing import Any

from qpgraph.network.constraints import CONSTRAINTS

REQUIRED = "source", "target", "size"
FIELDS = ("id", *REQUIRED, "not_before", "deadline", "min_rate", "max_rate", *CONSTRAINTS)


class TransferRow(dict[str, Any]):
    """A transfer's fields. If it came from a file, `place` says where it stands, for errors to name."""

    place: str | None = None


def nearest_field(name: object) -> str | None:
    """The field of which `name` is probably a misspelling."""
    return next(
        iter(difflib.get_close_matches(str(name).lower().split(" (")[0][:100], FIELDS, 1, 0.75)), None
    )
