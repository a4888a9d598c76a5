"""Exit codes. A fault has the same one whether it arises here or in the service."""

from enum import IntEnum

from qpgraph.client.errors import ServiceError
from qpgraph.network.errors import InputError, LimitError, QpgraphError, UnknownIdError


class Exit(IntEnum):
    """How a command ended, when not with an answer."""

    FAILED = 1
    BAD_INPUT = 2
    UNKNOWN_ID = 3
    UNAVAILABLE = 4
    PAST_LIMIT = 5
    NOT_PERMITTED = 6
    CONFLICT = 7
    NO_CAPACITY = 8
    INTERRUPTED = 130


_BY_STATUS: dict[int | None, Exit] = {
    None: Exit.UNAVAILABLE,
    401: Exit.NOT_PERMITTED,
    403: Exit.NOT_PERMITTED,
    404: Exit.UNKNOWN_ID,
    409: Exit.CONFLICT,
    412: Exit.CONFLICT,
    413: Exit.PAST_LIMIT,
    **dict.fromkeys((400, 422), Exit.BAD_INPUT),
    503: Exit.UNAVAILABLE,
}


class CommandError(QpgraphError):
    """A failure that names its own exit `code`."""

    def __init__(self, message: str, code: Exit, problems: list[str] | None = None) -> None:
        super().__init__(message, problems=problems or ())
        self.code = code


def exit_code(error: QpgraphError) -> Exit:
    """The code that a command ends with after `error`."""
    match error:
        case CommandError():
            return error.code
        case ServiceError(kind="not-qpgraph" | "unknown-outcome"):
            return Exit.UNAVAILABLE
        case ServiceError():
            return _BY_STATUS.get(error.status, Exit.FAILED)
        case InputError():
            return Exit.BAD_INPUT
        case UnknownIdError():
            return Exit.UNKNOWN_ID
        case LimitError():
            return Exit.PAST_LIMIT
    return Exit.FAILED
