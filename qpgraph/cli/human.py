"""Amounts as people say them: `4.012 s`, `5 TB`, `10 Gbit/s`."""

from collections.abc import Sequence

from qpgraph.cli.clock import local_text
from qpgraph.network.calendar.moments import as_text
from qpgraph.network.units import Quantity, Units

Scale = Sequence[tuple[float, str]]
"""Units with their sizes in seconds, bits or things, smallest first."""

_PREFIXES = [(1000.0**power, prefix) for power, prefix in enumerate(("", "k", "M", "G", "T", "P", "E"))]
_TIMES = [(1e-9, "ns"), (1e-6, "µs"), (1e-3, "ms"), (1.0, "s"), (60.0, "min"), (3600.0, "h"), (86400.0, "d")]
BYTES = [(size, f"{prefix}B") for size, prefix in _PREFIXES]


def number(value: float | None) -> str:
    """A bare number, without rounding noise."""
    return "∞" if value is None else f"{value:,.12g}"


def scaled(value: float, scale: Scale) -> str:
    """`value` in the largest unit of `scale` that it fills."""
    size, name = unit_for(value, scale)
    return f"{number(float(f'{value / size:.5g}'))} {name}"


def unit_for(value: float, scale: Scale) -> tuple[float, str]:
    """The largest unit of `scale` that `value` fills, or failing that the smallest."""
    return next((unit for unit in reversed(scale) if value >= unit[0] * 0.999995), scale[0])


class Human:
    """Shows a network's amounts. None is infinity."""

    def __init__(self, units: Units | None) -> None:
        self._units = units

    def time(self, value: float | None) -> str:
        """Long times come in two units, as in `6 min 40.2 s`."""
        if value is None or self._units is None:
            return number(value)
        seconds = value * float(self._units.unit("time").size)
        size, name = unit_for(seconds, _TIMES)
        if size <= 1 or seconds > 1e12:
            return scaled(seconds, _TIMES) if seconds else "0 s"
        smaller, smaller_name = _TIMES[_TIMES.index((size, name)) - 1]
        whole, rest = divmod(round(seconds / smaller, 2), size / smaller)
        return f"{whole:,.0f} {name}" + (f" {rest:.4g} {smaller_name}" if rest else "")

    def moment(self, value: float | None) -> str:
        """A date and time in the user's zone, if the network has units."""
        text = None if value is None else as_text(value, self._units)
        return local_text(text) if text else number(value)

    def data(self, value: float | None) -> str:
        """Bits are shown as bytes, as sizes usually are."""
        return number(value) if value is None or self._units is None else scaled(value, self.scale("data"))

    def rate(self, value: float | None) -> str:
        """A capacity."""
        if value is None:
            return "unlimited"
        return number(value) if self._units is None else scaled(value, self.scale("rate"))

    def scale(self, quantity: Quantity) -> Scale:
        """The units to show a quantity in, with their sizes in the network's own."""
        if self._units is None:
            return [(1.0, "")]
        unit = self._units.unit(quantity)
        scale: Scale
        if quantity == "time":
            scale = _TIMES
        elif unit.base != "bit":
            scale = [(1.0, unit.base)] if quantity == "data" else [(1 / 3600, f"{unit.base}/h")]
        elif quantity == "data":
            scale = [(8 * size, name) for size, name in BYTES]
        else:
            scale = [(size, f"{prefix}bit/s") for size, prefix in _PREFIXES]
        return [(size / float(unit.size), name) for size, name in scale]
