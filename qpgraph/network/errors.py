"""The errors that a user can cause. Each message names the cause and the way to mend it."""

import math
from collections.abc import Sequence


class QpgraphError(Exception):
    """The base of every error that a user can cause.

    `field` names the argument or field at fault, such as `size` or `changes[2].lead`.
    `problems` lists the faults one by one when there are several, such as a file's bad lines.
    """

    def __init__(self, message: str, *, field: str | None = None, problems: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.message = message
        self.field = field
        self.problems = list(problems)

    def __str__(self) -> str:
        return "\n  ".join((self.message, *self.problems))


class InputError(QpgraphError, ValueError):
    """An argument, a change or a file is not valid."""


class UnknownIdError(QpgraphError, LookupError):
    """There is no such node, link or network. `suggestions` holds near matches."""

    def __init__(self, message: str, *, field: str | None = None, suggestions: Sequence[str] = ()) -> None:
        super().__init__(message, field=field)
        self.suggestions = list(suggestions)


class NegativeCycleError(InputError):
    """A load or a batch would leave a cycle, made of `links`, whose costs add up to a negative `total`."""

    def __init__(self, message: str, *, links: Sequence[str] = (), total: float = 0.0) -> None:
        super().__init__(message, field="cost")
        self.links = list(links)
        self.total = total


class LimitError(QpgraphError):
    """The request is valid, but past a limit that the message names."""


class LoadWarning(UserWarning):
    """A network was loaded, but probably not as it was meant. The message says what to do."""


class NoCapacityError(QpgraphError):
    """No slot ends by the deadline. `soonest_end` is when the first would, and infinite with no path."""

    def __init__(
        self,
        message: str,
        *,
        field: str | None = None,
        soonest_end: float = math.inf,
        soonest_end_at: str | None = None,
    ) -> None:
        super().__init__(message, field=field)
        self.soonest_end, self.soonest_end_at = soonest_end, soonest_end_at
