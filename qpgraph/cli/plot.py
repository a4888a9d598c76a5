"""Draws a profile: time against size, for each path that is quickest somewhere."""

import warnings
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from qpgraph.cli.displays import Displays
from qpgraph.cli.human import Human
from qpgraph.client.transport import Answer
from qpgraph.formats.writer import save
from qpgraph.network.errors import InputError, QpgraphError
from qpgraph.network.units import Quantity

_FORMATS = ("png", "svg", "pdf")
_MOST_IN_LEGEND = 10


def new_figure(path: str) -> Any:
    """An empty picture, if one can be drawn for a file of this name."""
    if Path(path).suffix[1:].lower() not in _FORMATS:
        raise InputError(f"The name of the plot must end in .{', .'.join(_FORMATS)}.", field="plot")
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise QpgraphError("--plot needs matplotlib. Install it with: pip install 'qpgraph[plot]'") from None
    return Figure(figsize=(9, 5.5), dpi=150, layout="constrained")


def save_figure(figure: Any, path: str) -> None:
    """Write the picture, in the format that its name asks for."""
    picture = BytesIO()
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # About letters that the font lacks.
        figure.savefig(picture, format=Path(path).suffix[1:].lower())
    save(picture.getvalue(), path)


def plot_profile(profile: Answer, displays: Displays, title: str, path: str) -> None:
    """Write the picture to `path`. Both axes are logarithmic, since breakpoints lie decades apart."""
    figure = new_figure(path)
    axes = figure.add_subplot(xlabel="size", ylabel="time")
    axes.set_title(f"Quickest time from {title}", parse_math=False)
    intervals = profile["intervals"]
    if intervals and _times(intervals[0], 1) > 0:
        _draw(axes, intervals, displays)
    else:
        axes.set_axis_off()
        axes.text(0.5, 0.5, "Any size arrives at once." if intervals else "There is no path.", ha="center")
    save_figure(figure, path)


def _draw(axes: Any, intervals: list[Answer], displays: Displays) -> None:
    first = intervals[0]
    # With one path, the picture centres on the size whose sending takes as long as the lead.
    turns = [path["size_from"] for path in intervals[1:]] or [first["lead"] * (first["capacity"] or 1) or 1]
    least, most = turns[0] / 30, turns[-1] * 30
    node = displays.namer({node for path in intervals[:_MOST_IN_LEGEND] for node in path["nodes"]})
    for path in intervals:
        route = [node(stop) for stop in path["nodes"]]
        route = route if len(route) <= 6 else [*route[:3], "...", *route[-2:]]
        label = f"{displays.human.rate(path['capacity'])}: {' > '.join(route)}".replace("$", r"\$")
        quickest = np.geomspace(max(path["size_from"], least), path["size_to"] or most, 100)
        (line,) = axes.loglog(quickest, _times(path, quickest), linewidth=2.5, label=label, zorder=3)
        everywhere = np.geomspace(least, most, 200)
        axes.plot(everywhere, _times(path, everywhere), color=line.get_color(), linewidth=0.8, linestyle="--")
        if path["size_from"]:
            axes.axvline(path["size_from"], color="0.6", linewidth=0.6)
    axes.set_ylim(_times(first, least) / 1.5, _times(intervals[-1], most) * 1.5)
    axes.set_xlim(least, most)
    _label_ticks(axes, displays.human)
    axes.grid(color="0.92")
    axes.legend(
        handles=axes.get_legend_handles_labels()[0][:_MOST_IN_LEGEND], loc="upper left", fontsize="small"
    )


def _times(path: Answer, sizes: Any) -> Any:
    return path["lead"] + sizes / (path["capacity"] or np.inf)


def _label_ticks(axes: Any, human: Human) -> None:
    """Ticks fall on round amounts of the units that people use, not of the network's own."""
    quantity: Quantity
    for axis, quantity, show in ((axes.xaxis, "data", human.data), (axes.yaxis, "time", human.time)):
        low, high = axis.get_view_interval()
        unit = human.scale(quantity)[0][0]
        powers = 10.0 ** np.arange(np.floor(np.log10(low / unit)), np.log10(high / unit) + 1)
        ticks = unit * (powers if len(powers) > 4 else np.outer(powers, (1, 2, 5)).ravel())
        ticks = ticks[(ticks >= low) & (ticks <= high)]
        ticks = ticks[:: len(ticks) // 12 + 1]
        axis.set_ticks(ticks, [show(tick) for tick in ticks])
        axis.set_ticks([], minor=True)
