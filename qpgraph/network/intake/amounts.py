"""Settles a network's units, and brings its leads, capacities and costs into them and into range."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qpgraph.engine.primitives.arrays import Flags, Floats
from qpgraph.network.errors import InputError
from qpgraph.network.intake.headers import Match
from qpgraph.network.intake.numbers import Numbers
from qpgraph.network.intake.options import UNIT_OPTIONS
from qpgraph.network.intake.report import Problems, counted
from qpgraph.network.units import Quantity, Unit, Units, conversion, find_unit, require_unit, split_quantity
from qpgraph.network.values import LARGEST, SMALLEST_CAPACITY, Amount, to_amount, to_capacity

_MOST_PLACES = 9
_EXAMPLE = {"lead": "ms", "capacity": "Gbps"}


@dataclass(slots=True)
class Measure:
    """A column of times or rates as given: their `unit` if bare, and the `default` for blanks.

    The `usual_unit` serves for bare numbers once the network has units. `remedy` is the advice for blanks.
    """

    field: str
    quantity: Quantity
    numbers: Numbers
    unit: Unit | None
    default: Amount | None
    usual_unit: Unit | None = None
    remedy: str = ""

    def stated_units(self) -> list[Unit]:
        """Every unit that the column, a cell or the default is in."""
        default = self.default_unit()
        return [unit for unit in (self.unit, *self.numbers.units, default) if unit]

    def default_unit(self) -> Unit | None:
        """The unit that the default carries itself."""
        if isinstance(self.default, str):
            return split_quantity(self.default, self.quantity, f"default_{self.field}")[1]
        return None

    def bare(self) -> Flags:
        """The rows whose number has no unit of its own, and would change with one."""
        values = self.numbers.values
        bare: Flags = np.isfinite(values) & (values != 0)
        for rows in self.numbers.units.values():
            bare[rows] = False
        return bare


def settle_units(measures: Sequence[tuple[Measure, Problems]], declared: Units | None) -> Units | None:
    """The `declared` units, or else seconds and bits if anything carries a unit, or else none.

    Bare numbers beside ones with units could be in any unit, so they are refused.
    """
    if declared or any(measure.stated_units() for measure, _ in measures):
        for measure, _ in measures:
            usual = measure.usual_unit
            if usual and (not declared or usual.base == declared.unit(measure.quantity).base):
                measure.unit = measure.unit or usual
    stated = [(measure.quantity, unit) for measure, _ in measures for unit in measure.stated_units()]
    if declared or not stated:
        return declared
    for measure, problems in measures:
        if measure.unit is None:
            _refuse_bare(measure, problems)
    return Units("s", next((unit.base for quantity, unit in stated if quantity == "rate"), "bit"))


def in_units(measure: Measure, units: Units | None, problems: Problems) -> Floats:
    """The column in the network's units, with its range checked."""
    given = measure.numbers.values
    values = converted(measure, units.unit(measure.quantity)) if units else given
    _check_range(measure, given, values, problems)
    values += 0.0  # No negative zero.
    return values


def converted(measure: Measure, wanted: Unit) -> Floats:
    """The column in the `wanted` unit. Bare numbers stay as they are if the column has no unit."""
    given = measure.numbers.values
    with np.errstate(all="ignore"):
        values = _scaled(given, *conversion(measure.unit or wanted, wanted, measure.field))
        for unit, rows in measure.numbers.units.items():
            values[rows] = _scaled(given[rows], *conversion(unit, wanted, measure.field))
    return values


def _scaled(values: Floats, times: float, over: float, places: int = 3) -> Floats:
    """Scales the decimals that were written and not their floats, so that 19.9 ms is exactly 0.0199 s."""
    if times == over or places > _MOST_PLACES:
        return values * times / over
    digits = np.rint(values * 10.0**places)
    ratio = Fraction(times) / Fraction(over) / 10**places
    scaled = digits * float(ratio.numerator) / float(ratio.denominator)
    longer = np.flatnonzero((digits / 10.0**places != values) | (np.abs(digits) > 2**53))
    if len(longer):
        scaled[longer] = _scaled(values[longer], times, over, places + 3)
    return scaled


def finish(
    measure: Measure, units: Units | None, link: Callable[[int], str], problems: Problems, notes: list[str]
) -> Floats:
    """The leads or the capacities in the network's units, with their blanks filled. `link` names a row."""
    field, blank, values = measure.field, measure.numbers.blank, in_units(measure, units, problems)
    default = _default(measure, units)
    if default is not None and len(blank):
        values[blank] = default
        unit_name = f" {units.unit(measure.quantity).name}" if units else ""
        amount = "unlimited" if math.isinf(default) else f"{default:g}{unit_name}"
        notes.append(f"Gave {counted(len(blank), 'link')} the default {field}: {amount}.")
    elif field == "capacity" and len(blank) == len(values) > 0:
        values[blank] = math.inf
        notes.append("No capacities are given, so every link is unlimited.")
    else:
        remedy = f"Fill in each missing {field}, or supply one with the `default_{field}` option."
        problems.add(blank, field, lambda row: f"{link(row)} has no {field}.", measure.remedy or remedy)
    return values


def check_size(
    field: str,
    values: Floats,
    problems: Problems,
    bound: float = LARGEST,
    remedy: str = "",
    whole: bool = False,
) -> None:
    """Numbers with no unit are finite, and of either sign unless they are `whole`."""
    problems.add(
        np.flatnonzero(np.abs(values) > bound),
        field,
        lambda row: f"{field} is out of range: {values[row]:g} must lie between -{bound:g} and {bound:g}.",
        remedy,
    )
    if whole:
        odd = np.flatnonzero((values < 0) | (values > np.floor(values)) | (values >= 2**31))
        problems.add(
            odd, field, lambda row: f"{field} must be a whole number from 0 up, not {values[row]:g}."
        )


def column_unit(
    field: str, quantity: Quantity, option: str | None, match: Match | None, chosen: bool
) -> Unit | None:
    """The unit of a column's bare numbers. The user's word goes before the header's."""
    if option or not match or not match.unit:
        return find_unit(option or "", quantity)
    try:
        return require_unit(match.unit, quantity, f"The column {match.header!r}")
    except InputError as error:
        if f"{field}_unit" not in UNIT_OPTIONS.values():
            raise InputError(f"{error} To leave it out, set the `columns` option: {field}=") from None
        if chosen:
            return None
        raise InputError(
            f"{error} Name its unit with the `{field}_unit` option or, if it has none, "
            f"choose it with the `columns` option: {field}={match.header}",
            field=f"{field}_unit",
        ) from None


def _refuse_bare(measure: Measure, problems: Problems) -> None:
    field, values = measure.field, measure.numbers.values
    bare = np.flatnonzero(measure.bare())
    if field in _EXAMPLE:
        option = f"{field}_unit"
        remedy = f"Say what unit a bare {field} is in with the `{option}` option, as in {_EXAMPLE[field]}."
    else:
        option, example = "columns", "ms" if measure.quantity == "time" else "Gbps"
        remedy = f"Put it in the header, as in {field} ({example}), or set the `columns` option: {field}="
    if len(bare) and not measure.numbers.units:
        raise InputError(f"The {field} has no unit, while other values have one. {remedy}", field=option)
    problems.add(bare, field, lambda row: f"{field} {values[row]:g} has no unit, while others have.", remedy)


def _default(measure: Measure, units: Units | None) -> float | None:
    """The default stands in for a blank cell, so a bare one is in the column's unit."""
    if measure.default is None:
        return None
    option = f"default_{measure.field}"

    def read(amount: Amount) -> float:
        if measure.quantity == "time":
            return to_amount(amount, option, "time", units)
        return to_capacity(amount, option, units)

    value = read(measure.default)
    if measure.unit and math.isfinite(value) and not measure.default_unit():
        return read(f"{value!r} {measure.unit.name}")
    return value


def _check_range(measure: Measure, given: Floats, values: Floats, problems: Problems) -> None:
    field = measure.field
    if measure.quantity == "time":
        wrong, allowed = (values < 0) | (values > LARGEST), f"lie between 0 and {LARGEST:g}"
    else:
        wrong = ((values < SMALLEST_CAPACITY) & (given != 0)) | ((values > LARGEST) & (given != math.inf))
        allowed = f"be 0, unlimited, or lie between {SMALLEST_CAPACITY:g} and {LARGEST:g}"
    problems.add(
        np.flatnonzero(wrong), field, lambda row: f"{field} is out of range: {values[row]:g} must {allowed}."
    )
