"""The network as the sync layer holds it: a batch is tried, committed elsewhere, and only then shown."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from qpgraph.engine.ordering.choice import Method
from qpgraph.network.data import NetworkData
from qpgraph.network.network import Network
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.versions import View


class Mirror(Network):
    """A network whose new versions are shown when a `with` block ends, and dropped if it raises."""

    @classmethod
    def restore(cls, data: NetworkData, *, version: int, ordering: Method = "auto") -> Self:
        """Like the constructor, but an ordering that changes have since ruled out is no error."""
        return cls._restored(data, version, ordering)

    @property
    def view(self) -> View:
        """The version that readers see."""
        return self._view

    @contextmanager
    def stage_edit(self, edit: Edit, version: int) -> Iterator[None]:
        """Try an edit of the present version as `version`."""
        with self._writing:
            view, spare = self._try(edit, version)
            yield
            self._view, self._spare = view, spare
