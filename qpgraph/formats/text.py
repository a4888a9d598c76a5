"""Decodes text files, whatever saved them."""

import codecs
import re
from io import BytesIO, TextIOWrapper

from qpgraph.engine.primitives.pacing import in_steps
from qpgraph.network.errors import InputError
from qpgraph.network.intake.report import listed
from qpgraph.network.values import shown

# UTF-32's mark begins with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w.-]{1,40})["']""")
_WORD_WITH_ACCENT = re.compile(r"[A-Za-z]{0,20}[^\x00-\x7f][^\x00-\x40]{0,20}")
# Other code pages, read as Western European, show runs of accents, or symbols and capitals within words.
_GARBLED = re.compile(
    r"[^\x00-\x7f\xa0]{4}|[ÃÂ][\x80-\xbf]|[a-z][À-ÖØ-Þ](?![A-Z])"
    r"|[£¥¦¨¯¹³¼½¾¿ƒ†‡\u02c6‰\u2039\u203a\u02dc][a-zà-ÿ]|[a-z][¹¾¿ƒ†‡\u02c6‰\u02dc]"
)
_ADVICE = (
    "Name its encoding with the `encoding` option (cp1250, cp1251, shift_jis, ...), or save it as UTF-8."
)


def to_utf8(content: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """`content` as UTF-8, with no byte-order mark."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    declared = _DECLARED.match(content)
    encoding = marked or encoding or _unmarked_utf16(content) or (declared[1].decode() if declared else None)
    if encoding or not content.isascii():
        text = _decode(content, encoding) if encoding else _utf8_or_western(content, notes)
        content = text.lstrip("\ufeff").encode(errors="replace")
    if b"\0" in content:
        line = content.count(b"\n", 0, content.index(0)) + 1
        raise InputError(
            f"Line {line} holds a NUL byte, so the file is not plain text. Save it as CSV or xlsx, "
            "or name its encoding with the `encoding` option."
        )
    return content.removesuffix(b"\x1a")


def numbered_lines(content: bytes) -> list[tuple[int, str]]:
    """The lines that are not blank, each with its number."""
    lines = in_steps(enumerate(TextIOWrapper(BytesIO(content), "utf-8"), 1))
    return [(number, line.removesuffix("\n")) for number, line in lines if not line.isspace()]


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:200]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode(content: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name in ("punycode", "idna", "unicode-escape", "raw-unicode-escape"):
            raise LookupError
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"Line {line} of the file is not {encoding}. {_ADVICE}", field="encoding") from None
    except (LookupError, ValueError):
        raise InputError(f"There is no encoding {shown(encoding)}. {_ADVICE}", field="encoding") from None


def _utf8_or_western(content: bytes, notes: list[str]) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        return text
    garbled = _GARBLED.search(text)
    at = garbled.start() if garbled else text.find("\ufffd")
    if at >= 0:
        line = text.count("\n", 0, at) + 1
        raise InputError(
            f"Line {line} of the file is neither UTF-8 nor Windows-1252. {_ADVICE}", field="encoding"
        )
    first = next(at for at, character in enumerate(text) if not character.isascii())
    words = list(dict.fromkeys(_WORD_WITH_ACCENT.findall(text, max(0, first - 20), first + 10_000)))
    notes.append(
        f"The file is not UTF-8, and was read as Windows-1252: {listed(words, 3)}. "
        "If that looks wrong, set the `encoding` option."
    )
    return text
