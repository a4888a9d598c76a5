"""`Network.schedule`."""

import os

from qpgraph.network.schedules.plans import Listener, plan_schedule
from qpgraph.network.schedules.proposals import propose_schedule
from qpgraph.network.schedules.results import Objective, Schedule
from qpgraph.network.schedules.rows import Transfers
from qpgraph.network.state.versions import Versioned
from qpgraph.network.values import to_flag


class ScheduleMethods(Versioned):
    """Plans many transfers together."""

    def schedule(
        self,
        transfers: Transfers | str | os.PathLike[str],
        objective: Objective = "makespan",
        book: bool = False,
        time_limit: float = 10,
        *,
        progress: Listener | None = None,
    ) -> Schedule:
        """A path, a start and a rate for each of many transfers, around what is booked.

        Parameters
        ----------
        transfers : a DataFrame, a list of dicts or a file
            Each has `source`, `target` and `size`, and may have `id` and the other arguments of `book`.
        objective : "makespan" for the soonest last end, or "mean_end". Meeting deadlines comes before either
        book : whether to book all of it as one new version. Others go on booking while it is planned
        time_limit : the seconds of computing after which the best plan so far is given
        progress : called now and then with the share of the time that is `used`, and the `gap` so far

        Returns
        -------
        Schedule
            It has a row for every transfer, names the `late` and `unreachable`, and has a `lower_bound`.

        Raises
        ------
        NoCapacityError
            With `book`, if any transfer is late or unreachable. Nothing is then booked.

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> backup = {"source": "Madrid", "target": "Lisbon", "size": "5 TB", "max_hops": 1}
        >>> plan = net.schedule([backup, backup | {"size": "1 TB"}], book=True)
        >>> plan.optimal, plan.bottlenecks[0].id, len(net.bookings)
        (True, 'Madrid-Lisbon', 2)
        """
        book, view = to_flag(book, "book"), self._view
        if isinstance(transfers, str | os.PathLike):
            from qpgraph.formats.transfers import read_transfers  # The one import from a layer above.

            transfers = read_transfers(transfers)
        plan = plan_schedule(view, transfers, objective, time_limit, progress)
        if not book:
            return plan
        latest = self._view
        proposal = propose_schedule(latest, plan)
        return self._commit(lambda view: proposal if view is latest else propose_schedule(view, plan))
