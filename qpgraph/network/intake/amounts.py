"""Settles a network's units, and brings its leads, capacities and costs into them and into range."""

import math
from dataclasses import dataclass

import numpy as np

from qpgraph.engine.primitives.arrays import Flags, Floats
from qpgraph.network.errors import InputError
from qpgraph.network.intake.headers import Match
from qpgraph.network.intake.nodes import Ends
from qpgraph.network.intake.numbers import Numbers
from qpgraph.network.intake.report import Problems, counted
from qpgraph.network.units import Quantity, Unit, Units, conversion, find_unit, require_unit, split_quantity
from qpgraph.network.values import LARGEST, SMALLEST_CAPACITY, Amount, to_amount, to_capacity

_EXAMPLE = {"lead": "ms", "capacity": "Gbps"}


@dataclass(slots=True)
class Measure:
    """The leads or the capacities as given: their `unit` if bare, and the `default` for blanks."""

    field: str
    quantity: Quantity
    numbers: Numbers
    unit: Unit | None
    default: Amount | None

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


def settle_units(
    lead: Measure, capacity: Measure, declared: Units | None, problems: Problems
) -> Units | None:
    """The `declared` units, or else seconds and bits if anything carries a unit, or else none.

    Bare numbers beside ones with units could be in any unit, so they are refused.
    """
    rates = capacity.stated_units()
    if declared or not (rates or lead.stated_units()):
        return declared
    for measure in (lead, capacity):
        if measure.unit is None:
            _refuse_bare(measure, problems)
    return Units("s", rates[0].base if rates else "bit")


def finish(measure: Measure, units: Units | None, ends: Ends, problems: Problems, notes: list[str]) -> Floats:
    """The column in the network's units, with its blanks filled and its range checked."""
    field, (values, blank, cell_units) = measure.field, measure.numbers
    given = values
    if units:
        values = values.copy()
        in_column_unit = {measure.unit: np.flatnonzero(measure.bare())} if measure.unit else {}
        for unit, rows in (*in_column_unit.items(), *cell_units.items()):
            times, over = conversion(unit, units.unit(measure.quantity), field)
            with np.errstate(over="ignore", under="ignore"):
                values[rows] = given[rows] * times / over
    _check_range(field, given, values, problems)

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
        problems.add(blank, field, lambda row: f"{ends.link(row)} has no {field}.", remedy)
    values += 0.0  # No negative zero.
    return values


def check_costs(costs: Floats, problems: Problems) -> None:
    """Costs are finite, and of either sign."""
    problems.add(
        np.flatnonzero(np.abs(costs) > LARGEST),
        "cost",
        lambda row: f"cost is out of range: {costs[row]:g} must lie between -{LARGEST:g} and {LARGEST:g}.",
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
    remedy = f"Say what unit a bare {field} is in with the `{field}_unit` option, as in {_EXAMPLE[field]}."
    if len(bare) and not measure.numbers.units:
        raise InputError(
            f"The {field} has no unit, while other values have one. {remedy}", field=f"{field}_unit"
        )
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


def _check_range(field: str, given: Floats, values: Floats, problems: Problems) -> None:
    if field == "lead":
        wrong, allowed = (values < 0) | (values > LARGEST), f"lie between 0 and {LARGEST:g}"
    else:
        wrong = ((values < SMALLEST_CAPACITY) & (given != 0)) | ((values > LARGEST) & (given != math.inf))
        allowed = f"be 0, unlimited, or lie between {SMALLEST_CAPACITY:g} and {LARGEST:g}"
    problems.add(
        np.flatnonzero(wrong), field, lambda row: f"{field} is out of range: {values[row]:g} must {allowed}."
    )
