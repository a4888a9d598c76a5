"""The network as the sync layer holds it: a batch is tried, committed elsewhere, and only then shown."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Self

from qpgraph.engine.ordering.choice import Method
from qpgraph.network.changes import Change, edit_of
from qpgraph.network.data import NetworkData
from qpgraph.network.network import Network, applied
from qpgraph.network.results import Applied
from qpgraph.network.rows import Edit
from qpgraph.network.versions import View


class Staged(NamedTuple):
    """A version that readers cannot see yet."""

    edit: Edit
    view: View

    @property
    def version(self) -> int:
        """The version that it will be."""
        return self.view.version

    @property
    def applied(self) -> Applied:
        """The receipt for whoever sent the batch."""
        return applied(self.edit, self.version)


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

    def prepare(self) -> None:
        """Build the index now, so that no query has to."""
        view = self._view
        view.engine.index("time")

    @contextmanager
    def stage(self, changes: Iterable[Change]) -> Iterator[Staged]:
        """Try a batch as the next version."""
        with self._writing:
            yield from self._staging(edit_of(self._view.tables, changes), self.version + 1)

    @contextmanager
    def stage_edit(self, edit: Edit, version: int) -> Iterator[Staged]:
        """Try an edit of the present version, such as one from the change log."""
        with self._writing:
            yield from self._staging(edit, version)

    def _staging(self, edit: Edit, version: int) -> Iterator[Staged]:
        view, spare = self._try(edit, version)
        yield Staged(edit, view)
        self._view, self._spare = view, spare
