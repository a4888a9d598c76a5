"""The calendar's methods of `Network`."""

from typing import Unpack

import pandas as pd

from qpgraph.network.calendar.frames import bookings_frame
from qpgraph.network.calendar.moments import Moment
from qpgraph.network.calendar.proposals import propose_booking, propose_prune, propose_replan
from qpgraph.network.calendar.requests import request_of, slot_for
from qpgraph.network.calendar.results import Booking, Pruned, Replanned, Slot, Usage
from qpgraph.network.calendar.usage import usage_of
from qpgraph.network.constraints import Constraints, Ids
from qpgraph.network.results import Applied
from qpgraph.network.state.changes import known_booking, propose_changes
from qpgraph.network.state.versions import Versioned
from qpgraph.network.values import Amount, Id


class CalendarMethods(Versioned):
    """Books transfers so that their times hold. The other questions go on answering for the idle network."""

    def earliest(
        self,
        source: Ids,
        target: Id,
        size: Amount,
        not_before: Moment | None = None,
        deadline: Moment | None = None,
        min_rate: Amount | None = None,
        max_rate: Amount | None = None,
        **constraints: Unpack[Constraints],
    ) -> Slot:
        """Of all starts, rates and paths that fit around what is booked, one that ends soonest.

        Parameters
        ----------
        source, target, size : as in `quickest`
        not_before : the first moment at which it may start: by default now, or 0 on a unitless network
        deadline : a moment, which `meets_deadline` is judged by
        min_rate, max_rate : bounds on its steady rate
        **constraints : see `Constraints`

        Returns
        -------
        Slot
            Of equal ends, the one that holds the least. Nothing is booked.

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> net.earliest("Madrid", "Vienna", "5 TB", not_before="2030-01-01T00:00:00Z").end_at
        '2030-01-01T00:00:50.026980Z'
        """
        view = self._view
        request = request_of(
            view, source, target, size, not_before, deadline, min_rate, max_rate, constraints
        )
        return slot_for(view, view.calendar, request)

    def book(
        self,
        source: Ids,
        target: Id,
        size: Amount,
        id: Id | None = None,
        not_before: Moment | None = None,
        deadline: Moment | None = None,
        min_rate: Amount | None = None,
        max_rate: Amount | None = None,
        **constraints: Unpack[Constraints],
    ) -> Booking:
        """Find the slot that `earliest` gives, and hold it, as one new version.

        Parameters
        ----------
        source, target, size, not_before, deadline, min_rate, max_rate, **constraints : as in `earliest`
        id : a name for it. A known one is booked anew, and keeps its old slot if that fails

        Returns
        -------
        Booking

        Raises
        ------
        NoCapacityError
            If nothing fits by the deadline. It has the `soonest_end` that is possible.

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> [net.book("Madrid", "Vienna", "5 TB", not_before="2030-01-01T00:00Z").end_at for _ in range(2)]
        ['2030-01-01T00:00:50.026980Z', '2030-01-01T00:01:40.053961Z']
        """
        arguments = source, target, size, not_before, deadline, min_rate, max_rate, constraints
        return self._commit(lambda view: propose_booking(view, request_of(view, *arguments), id))

    def cancel(self, id: Id) -> Applied:
        """Remove a booking or a hold, as one new version. The others stay where they are.

        Parameters
        ----------
        id : that of the booking or hold

        Returns
        -------
        Applied

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> net.cancel(net.book("Madrid", "Vienna", "5 TB").id).version, len(net.bookings)
        (3, 0)
        """
        return self._commit(
            lambda view: propose_changes(
                view, [{"op": "cancel", "booking": known_booking(view.calendar, id, "id")}]
            )
        )

    def replan(self) -> Replanned:
        """Book the displaced bookings again, soonest deadline first, as one new version if any can be.

        Returns
        -------
        Replanned
            Those that failed stay displaced.

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> booking = net.book("Madrid", "Vienna", "5 TB", id="backup", not_before="in 1 h")
        >>> net.apply([{"op": "set", "link": booking.links[0], "up": False}]).displaced
        ['backup']
        >>> net.replan().booked
        ['backup']
        """
        return self._commit(propose_replan)

    def prune(self, ended_before: Moment) -> Pruned:
        """Remove the bookings and holds that have ended, as one new version if there are any.

        Parameters
        ----------
        ended_before : the moment by which they have ended

        Returns
        -------
        Pruned

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> booking = net.book("Madrid", "Vienna", "5 TB", not_before="2020-01-01T00:00Z")
        >>> net.prune("now").count
        1
        """
        return self._commit(lambda view: propose_prune(view, ended_before))

    def usage(self, link: Id) -> Usage:
        """The rate that is held of a link in each direction, as steps over time.

        Parameters
        ----------
        link : its id

        Returns
        -------
        Usage

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> booking = net.book("Madrid", "Lisbon", "5 TB", max_rate="100 Gbit/s", max_hops=1)
        >>> [(step.forward, step.backward) for step in net.usage("Madrid-Lisbon").steps]
        [(100.0, 0.0)]
        """
        view = self._view
        return usage_of(view, view.tables.find_link(link, "link"))

    @property
    def bookings(self) -> pd.DataFrame:
        """A copy of the bookings and holds, in the order made. A whole link's hold has an infinite rate."""
        view = self._view
        return bookings_frame(
            (row._asdict() for row in view.calendar.rows()), view.version, view.tables.units
        )
