"""The network as the sync layer holds it: a batch is tried, committed elsewhere, and only then shown."""

from typing import NamedTuple, Self

from qpgraph.engine.ordering.choice import Method
from qpgraph.network.data import NetworkData
from qpgraph.network.network import Network
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.versions import Spare, View

BYTES_PER_BOOKING = 1500
"""About what a booking of a few links takes, with its steps in the timelines."""


class Staged(NamedTuple):
    """A version that readers cannot see yet. Dropping it undoes it."""

    view: View
    spare: Spare | None


class Mirror(Network):
    """A network whose next version is first staged and then shown, by one writer at a time."""

    @classmethod
    def restore(cls, data: NetworkData, *, version: int, ordering: Method = "auto") -> Self:
        """Like the constructor, but an ordering that changes have since ruled out is no error."""
        return cls._restored(data, version, ordering)

    @property
    def view(self) -> View:
        """The version that readers see."""
        return self._view

    @property
    def is_small(self) -> bool:
        """Whether going through all of it in Neo4j takes only a moment."""
        return self.node_count + self.link_count <= 10_000

    def memory(self) -> int:
        """The bytes that it takes, with the second copy that it has once it changes. Builds the index."""
        return 2 * self.structure().memory + BYTES_PER_BOOKING * len(self._view.calendar)

    def stage(self, edit: Edit, version: int) -> Staged:
        """Try an edit of the present version as `version`."""
        return Staged(*self._try(edit, version))

    def show(self, staged: Staged) -> None:
        """Make the version that was last staged the present one."""
        self._view, self._spare = staged
