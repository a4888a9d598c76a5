"""Draws a schedule: a bar for each transfer, from its start to its end."""

from typing import Any

import numpy as np

from qpgraph.cli.human import Human, unit_for
from qpgraph.cli.plot import save_figure
from qpgraph.client.transport import Answer

_MOST_LABELLED = 50
_LONGEST_LABEL = 50
_COLOURS = {"planned": "#3b76af", "late": "#d1495b"}


def plot_schedule(figure: Any, plan: Answer, human: Human, path: str) -> None:
    """Write the picture to `path`. Time counts from the first moment at which any transfer may start."""
    rows = [row for row in plan["bookings"] if row["status"] != "unreachable"]
    rows.sort(key=lambda row: (row["start"], row["end"]))
    axes = figure.add_subplot()
    counts = [f"{len(plan[kind]):,} {kind}" for kind in ("late", "unreachable") if plan[kind]]
    axes.set_title(", ".join([f"Transfers: {len(plan['bookings']):,}", *counts]))
    if rows:
        figure.set_figheight(min(max(2 + 0.25 * len(rows), 3.5), 12 if len(rows) <= _MOST_LABELLED else 7))
        _draw(axes, rows, plan, human)
    else:
        axes.set_axis_off()
        axes.text(0.5, 0.5, "There is nothing to send.", ha="center")
    save_figure(figure, path)


def _draw(axes: Any, rows: list[Answer], plan: Answer, human: Human) -> None:
    from matplotlib.collections import PolyCollection

    origin, labelled = plan["start"], len(rows) <= _MOST_LABELLED
    unit, name = unit_for((plan["end"] - origin) / 3, human.scale("time"))
    starts, ends, deadlines = (
        (np.array([row[field] for row in rows], float) - origin) / unit
        for field in ("start", "end", "deadline")
    )
    half, right = 0.35 if labelled else 0.5, ends.max() * 1.04 or 1
    for status, colour in _COLOURS.items():
        bars = [
            [(starts[at], at - half), (ends[at], at - half), (ends[at], at + half), (starts[at], at + half)]
            for at, row in enumerate(rows)
            if row["status"] == status
        ]
        if bars:  # The edge keeps the shortest bars visible.
            axes.add_collection(PolyCollection(bars, color=colour, linewidth=0.4, label=status, zorder=2))
    if len(due := np.flatnonzero(deadlines <= right)):
        axes.scatter(
            deadlines[due], due, s=30 if labelled else 4, c="black", marker="d", label="deadline", zorder=3
        )
    measure = "last end" if plan["objective"] == "makespan" else "mean end"
    for field, label, style in (("value", measure, "-"), ("lower_bound", "its lower bound", "--")):
        label += f": {human.time(plan[field] - origin)}"
        axes.axvline((plan[field] - origin) / unit, color="0.25", linewidth=1, linestyle=style, label=label)
    axes.set(xlim=(0, right), ylim=(len(rows) - 0.4, -0.6))
    axes.set_xlabel(f"{name or 'time'} after {human.moment(origin)}")
    if labelled:
        labels = [f"{row['id']}: {row['source']} > {row['target']}"[:_LONGEST_LABEL] for row in rows]
        axes.set_yticks(range(len(rows)), labels, parse_math=False, fontsize="small")
        rates = axes.secondary_yaxis("right")
        rates.set_yticks(range(len(rows)), [human.rate(row["rate"]) for row in rows], fontsize="small")
    else:
        axes.set_ylabel("transfers, by their start")
    axes.grid(axis="x", color="0.92")
    axes.figure.legend(loc="outside lower center", ncols=5, fontsize="small", frameon=False)
