"""The Cypher files."""

import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]

# The wheel carries the folder inside the package; a checkout has it beside the package.
FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"


@cache
def statement(name: str) -> str:
    """The text of a statement, named as in `store/commit`.

    A line `// include store/other` becomes that statement as a subquery, which saves a round trip.
    """
    text = (FOLDER / f"{name}.cypher").read_text(encoding="utf-8")
    return re.sub(r"(?m)^// include (\S+)$", lambda line: f"CALL () {{\n{statement(line[1])}}}", text)


def statement_names(folder: str) -> list[str]:
    """The names of the statements in one folder, in order."""
    return sorted(f"{folder}/{path.stem}" for path in (FOLDER / folder).glob("*.cypher"))
