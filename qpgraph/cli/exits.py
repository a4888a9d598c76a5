"""Exit codes. A fault has the same one whether it arises here or in the service."""

from enum import IntEnum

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
    INTERRUPTED = 130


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
        case InputError():
            return Exit.BAD_INPUT
        case UnknownIdError():
            return Exit.UNKNOWN_ID
        case LimitError():
            return Exit.PAST_LIMIT
    return Exit.FAILED
