"""How each question's answer is laid out."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from qpgraph.cli.human import Human, number
from qpgraph.cli.output import Column, Display
from qpgraph.cli.places import Place
from qpgraph.client.endpoint import units_of
from qpgraph.client.transport import Answer

_MOST_NAMED = 1000
_UNPROVED = "The search stopped at its limit, so this is not proved to be the best."


class Displays:
    """Lays out one `answer`. Each public method serves the question of its name."""

    def __init__(self, place: Place, answer: Answer) -> None:
        self._place, self._answer = place, answer

    @cached_property
    def human(self) -> Human:
        """Amounts in the network's units."""
        return Human(units_of(self._place.summary()))

    def quickest(self) -> Display:
        return self._path("time", "lead", "capacity", "bottleneck", "nodes", "links")

    def batch(self, questions: list[dict[str, str]]) -> Display:
        rows = [asked | found for asked, found in zip(questions, self._answer["answers"], strict=True)]
        unproved = sum(not row.get("optimal", True) for row in rows)
        return Display(
            self._columns(rows, "source", "target", "size", "time", "lead", "capacity", "nodes", "links"),
            rows,
            [f"The search stopped at its limit in {unproved:,} of these, which are not proved."]
            * (unproved > 0),
        )

    def shortest(self) -> Display:
        return self._path("cost", "hops", "nodes", "links")

    def profile(self) -> Display:
        fields = "size_from", "size_to", "lead", "capacity", "nodes", "links"
        spare = len(self._answer["useful"]) - len(self._answer["intervals"])
        remark = f"Useful paths that are never the quickest: {spare}. --json lists them."
        return self._rows("intervals", fields, [remark] * (spare > 0) + self._doubts())

    def offsets(self) -> Display:
        return self._rows(
            "intervals", ("offset_from", "offset_to", "cost", "hops", "nodes", "links"), self._doubts()
        )

    def alternatives(self) -> Display:
        is_pair = len(self._answer["paths"]) == 2 and not self._answer["optimal"]
        remarks = ["This pair is not proved to be the best."] if is_pair else self._doubts()
        return self._rows("paths", ("time", "lead", "capacity", "nodes", "links"), remarks)

    def transfer(self) -> Display:
        plan, time = self._answer, self.human.time
        remarks = [f"Done in {time(plan['time'])}, at a cost of {number(plan['cost'])}."]
        if plan["meets_deadline"] is False:
            remarks.append("The deadline is not met. This is the quickest plan.")
        if not plan["optimal"] and plan["meets_deadline"]:
            remarks.append(
                f"It is not proved the cheapest: no plan costs less than {number(plan['cost_bound'])}."
            )
        elif not plan["optimal"]:
            remarks.append(f"It is not proved the quickest: no plan ends before {time(plan['lower_bound'])}.")
        remarks.append(f"The quickest single path takes {time(plan['single_time'])}.")
        return self._rows("parts", ("amount", "rate", "lead", "time", "nodes", "links"), remarks)

    def failures(self) -> Display:
        route = " > ".join(map(self.namer({*self._answer["nodes"]}), self._answer["nodes"]))
        remarks = [f"With nothing failed it takes {self.human.time(self._answer['time'])}, by {route}."]
        display = self._rows("entries", ("kind", "id", "time", "nodes", "links"), remarks + self._doubts())
        kind, _, time, nodes, links = display.columns
        return display._replace(columns=[kind, Column("id"), time, nodes, links._replace(for_people=False)])

    def tree(self) -> Display:
        entries = self._answer["nodes"]
        measures = ("time", "lead", "capacity") if entries and "time" in entries[0] else ("cost",)
        return Display(self._columns(entries, "id", *measures, "hops", "parent", "link"), entries)

    def namer(self, ids: set[str]) -> Callable[[str | None], str]:
        """Shows a node as `Madrid (16)` where it has a name besides its id."""
        names = self._place.names(ids) if 0 < len(ids) <= _MOST_NAMED else {}

        def show(node: str | None) -> str:
            name = names.get(node or "")
            return f"{name} ({node})" if name not in (None, node) else node or "-"

        return show

    def _path(self, *fields: str) -> Display:
        if not self._answer["reachable"]:
            return Display(self._columns([], *fields), [], self._no_path())
        return Display(self._columns([self._answer], *fields), [self._answer], self._doubts(), single=True)

    def _doubts(self) -> list[str]:
        return [] if self._answer.get("optimal", True) else [_UNPROVED]

    def _no_path(self) -> list[str]:
        if self._doubts():
            return ["No path was found. The search stopped at its limit, so there may be one."]
        return ["There is no path."]

    def _rows(self, key: str, fields: tuple[str, ...], remarks: list[str]) -> Display:
        rows = self._answer[key]
        columns = self._columns(rows, *fields)
        # Links only repeat the nodes, unless parallel links are what tells two paths apart.
        if len({tuple(row["nodes"]) for row in rows}) == len(rows):
            columns[-1] = columns[-1]._replace(for_people=False)
        return Display(columns, rows, remarks if self._answer["reachable"] else self._no_path())

    def _columns(self, rows: list[Answer], *fields: str) -> list[Column]:
        node = self.namer({node for row in rows for node in row.get("nodes", [row.get("id")])})
        texts: dict[str, Callable[[Any], str]] = {
            "id": node,
            "parent": node,
            "nodes": lambda nodes: " > ".join(map(node, nodes)) or "no path",
            **dict.fromkeys(("source", "target", "size", "kind", "state"), str),
            **dict.fromkeys(("start", "end"), self.human.moment),
            "links": lambda links: ", ".join(links) or "-",
            **dict.fromkeys(("link", "bottleneck"), lambda link: link or "-"),
        }
        amounts = (
            dict.fromkeys(("time", "lead"), self.human.time)
            | dict.fromkeys(("capacity", "rate", "forward", "backward", "holds"), self.human.rate)
            | dict.fromkeys(("size_from", "size_to", "amount"), self.human.data)
        )
        return [
            Column(field, texts[field])
            if field in texts
            else Column(field, amounts.get(field, number), right=True)
            for field in fields
        ]
