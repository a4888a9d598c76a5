"""How the calendar's answers are laid out."""

from qpgraph.cli.clock import localized
from qpgraph.cli.displays import Displays
from qpgraph.cli.output import Column, Display
from qpgraph.client.transport import Answer

_MOST_LISTED = 10


def displaced_lines(answer: Answer) -> list[str]:
    """What to say of the bookings that a write displaced."""
    if not (ids := answer.get("displaced")):
        return []
    return [f"Displaced: {', '.join(ids)}", "They hold nothing now. `qpgraph replan` books them again."]


class CalendarDisplays(Displays):
    """Moments are shown in the user's zone."""

    def slot(self) -> Display:
        """Of `earliest` and `book`."""
        slot, fields = self._answer, ("start", "end", "rate", "lead", "nodes", "links")
        display = self._path(*fields)
        if "id" in slot:
            lines = [f"Booked as {slot['id']}.", *self._place.version_lines(slot), *display.lead_in]
            return display._replace(columns=[Column("id", for_people=False), *display.columns], lead_in=lines)
        missed = slot["reachable"] and slot["meets_deadline"] is False
        return display._replace(
            lead_in=["The deadline is not met. This is the soonest end."] * missed + [*display.lead_in]
        )

    def bookings(self) -> Display:
        rows = sorted(self._answer["bookings"], key=lambda row: row["start"])
        *columns, links = self._columns(rows, "kind", "state", "start", "end", "rate", "nodes", "links")
        size = Column("size", lambda size: "-" if size is None else self.human.data(size), right=True)
        columns[4:5] = (
            size,
            columns[4]._replace(show=lambda rate: "all" if rate is None else self.human.rate(rate)),
        )
        links = links._replace(for_people=False)
        return Display([Column("id"), *columns, links], rows, [] if rows else ["There are none."])

    def usage(self) -> Display:
        steps = self._answer["steps"]
        capacity = f"The capacity of {self._answer['link']} is {self.human.rate(self._answer['capacity'])}."
        columns = self._columns([], "start", "end", "forward", "backward", "holds")
        return Display(columns, steps, [capacity + " Nothing is held of it." * (not steps)])

    def replan(self) -> Display:
        booked, reasons = self._answer["booked"], self._answer["reasons"]
        lines = (
            [f"Booked again: {', '.join(booked)}", *self._place.version_lines(self._answer)] if booked else []
        )
        lines += [f"{booking} stays displaced. {localized(why)}" for booking, why in reasons.items()]
        return Display([], [], lines or ["No booking is displaced."])

    def schedule(self) -> Display:
        plan, rows = self._answer, self._answer["bookings"]
        *columns, links = self._columns(rows, "start", "end", "rate", "nodes", "links")
        size = Column("size", self.human.data, right=True)
        status = Column("status", for_people=bool(plan["late"] or plan["unreachable"]))
        columns = [Column("id"), status, size, *columns, links._replace(for_people=False)]
        return Display(columns, rows, self._verdict() if rows else ["There are no transfers."])

    def _verdict(self) -> list[str]:
        plan, time, lines = self._answer, self.human.time, []
        if len(plan["unreachable"]) < len(plan["bookings"]):
            start, goal = plan["start"], "last end" if plan["objective"] == "makespan" else "mean end"
            lines.append(
                f"The last ends at {self.human.moment(plan['end'])}, after {time(plan['end'] - start)}."
            )
            if plan["objective"] == "mean_end":
                lines.append(f"The mean end is after {time(plan['value'] - start)}.")
            gap = "" if plan["gap"] is None else f" This one is {plan['gap']:.1%} above that."
            bound = f"No plan has its {goal} in under {time(plan['lower_bound'] - start)}.{gap}"
            lines.append("This plan is proved the best." if plan["optimal"] else bound)
        limits = list(map(_bottleneck, plan["bottlenecks"]))
        for title, items in (
            ("Bottlenecks", limits),
            ("Late", plan["late"]),
            ("Unreachable", plan["unreachable"]),
        ):
            if items:
                more = f", and {len(items) - _MOST_LISTED:,} more" * (len(items) > _MOST_LISTED)
                lines.append(f"{title}: {', '.join(items[:_MOST_LISTED])}{more}")
        return lines + (
            ["Booked them all.", *self._place.version_lines(plan)]
            if plan["booked"]
            else ["Nothing is booked. --book does that."]
        )


def _bottleneck(found: Answer) -> str:
    limit = "" if found["kind"] == "link" else f"{found['limit']} of "
    return f"{limit}{found['kind']} {found['id']} ({found['share']:.0%})"
