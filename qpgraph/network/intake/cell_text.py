"""Text in the cells of CSV files and sheets, where what looks the same is meant to be the same.

An apostrophe in front keeps a cell's text as it stands, and keeps a spreadsheet from running it as a
formula. One behind keeps the spaces before it.
"""

import re
import unicodedata

_BEFORE_CLOSING = re.compile(r"(?<=[\s\ufeff\u200b])(?='*\Z)")
_CLOSING = re.compile(r"(?<=[\s\ufeff\u200b])'(?='*\Z)")
_PADDING = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\ufeff\u200b"


def to_cell(text: str) -> str:
    """The cell that a spreadsheet shows as text, and that `from_cell` turns back into `text`."""
    text = _BEFORE_CLOSING.sub("'", text)
    return "'" + text if _is_fragile(text) else text


def from_cell(cell: str) -> str:
    """A cell's text, without stray spaces and with accents and spaces in one spelling."""
    cell = cell.strip(_PADDING)
    return _CLOSING.sub("", cell[1:] if cell.startswith("'") and _is_fragile(cell) else _tidied(cell))


def _is_fragile(text: str) -> bool:
    text = text.lstrip("'")
    return text.startswith(("=", "+", "-", "@")) or _tidied(text) != text


def _tidied(text: str) -> str:
    return unicodedata.normalize("NFC", text.strip(_PADDING).replace("\xa0", " "))
