"""What goes back to the caller."""

from typing import NamedTuple

import orjson

Headers = list[tuple[str, str]]


class Reply(NamedTuple):
    """A whole response."""

    status: int
    headers: Headers
    body: bytes


def json_reply(answer: object, status: int = 200) -> Reply:
    """A dataclass as JSON, where infinity is null. Its version, if it has one, is the ETag."""
    headers = [("Content-Type", "application/json")]
    if version := getattr(answer, "version", None):
        headers.append(entity_tag(version))
    return Reply(status, headers, orjson.dumps(answer, option=orjson.OPT_SERIALIZE_NUMPY))


def entity_tag(version: int) -> tuple[str, str]:
    """The header that names a version."""
    return "ETag", f'"{version}"'
