"""Leads for a table that has none: from lengths or coordinates, and a speed."""

import re

import numpy as np

from qpgraph.engine.primitives.arrays import Floats
from qpgraph.network.errors import InputError
from qpgraph.network.fields import spellings
from qpgraph.network.intake.amounts import Measure, converted
from qpgraph.network.intake.field_reader import FieldReader
from qpgraph.network.intake.headers import ROUND_TRIP, candidates, describe, words_of
from qpgraph.network.intake.labels import code_of
from qpgraph.network.intake.meaning.columns import medium_of
from qpgraph.network.intake.meaning.multipliers import apply_unit_column
from qpgraph.network.intake.nodes import Ends
from qpgraph.network.intake.numbers import Numbers
from qpgraph.network.intake.report import counted, listed
from qpgraph.network.intake.table import sample
from qpgraph.network.units import find_unit, require_unit, split_quantity
from qpgraph.network.values import LARGEST, shown

FIBRE_KM_PER_SECOND = 200_000.0

_SECOND = require_unit("s", "time", "lead")
# In these two units, whole kilometres at whole km/h divide without an error of rounding.
_METRE, _METRES_PER_HOUR = require_unit("m", "length", "length"), require_unit("m/h", "speed", "speed")
_FIBRE = FIBRE_KM_PER_SECOND * 1000 * 3600
_TIMES = spellings("time tt t0 travel zeit dauer temps durée tiempo tempo")
_DURATION = re.compile(r"\d{1,6}(?:[.,]\d+)? ?[a-zµ]*")
_EXAMPLES = {"length": "km or m", "speed": "km/h or mph"}
_LONGEST_USUAL_ROAD = 20  # In km or miles. Longer links suggest metres or feet.


def halve_round_trips(reader: FieldReader, lead: Measure) -> None:
    """Halve the leads if asked to, and warn if their header says that they are round trips."""
    header, asked = reader.found["lead"].header, reader.options.round_trip
    if asked:
        lead.numbers = lead.numbers._replace(values=lead.numbers.values / 2)
        reader.draft.notes.append(f"Halved the round trips in {header!r}.")
    elif asked is None and ROUND_TRIP.search(header):
        reader.draft.warn(
            f"{header!r} seems to hold round trips, but a lead is one way. To halve them, set the "
            f"`round_trip` option: true",
            round_trip="true",
        )


def derive_leads(reader: FieldReader, lead: Measure, ends: Ends, geographic: bool) -> None:
    """Fill in `lead` as length over speed, where both are known. The speed of light is never a road's."""
    found, options = reader.found, reader.options
    medium = medium_of(reader.table, found, reader.dialect, options)
    has_speed = "speed" in found or options.default_speed is not None
    if "length" in found and not has_speed and medium != "fibre":
        raise _no_speed(found["length"].header, medium)
    if "length" in found:
        metres, speeds = _lengths_and_speeds(reader, ends)
        origin, with_it = repr(found["length"].header), f"length={found['length'].header}"
        lead.remedy = (
            f"Fill in each length, or set the `default_lead` option and the `columns` option: {with_it}"
        )
        with np.errstate(all="ignore"):
            seconds = metres * 3600 / speeds
    elif geographic and "lead" not in options.columns and (medium != "road" or options.default_speed):
        origin = "coordinates: the great circle"
        kilometres_per_second = _default_speed(reader) / 3_600_000 if has_speed else FIBRE_KM_PER_SECOND
        seconds = ends.great_circles() / kilometres_per_second
        _point_out_lengths(reader, "the great circle was used")
        _warn_of_times(reader)
    elif lead.default is None:
        raise _no_lead(reader, ends, medium)
    else:
        _point_out_lengths(reader, "every link has the default lead")
        _warn_of_times(reader)
        return
    placed = np.flatnonzero(~np.isnan(seconds))
    lead.numbers = Numbers(seconds, np.flatnonzero(np.isnan(seconds)), {_SECOND: placed})
    if "speed" in found:
        speed = f"and {found['speed'].header!r}"
    else:
        speed = f"at {FIBRE_KM_PER_SECOND:,.0f} km/s" if _is_fibre(reader) else f"at {options.default_speed}"
    reader.draft.notes.append(f"Derived the lead of {counted(len(placed), 'link')} from {origin} {speed}.")


def _lengths_and_speeds(reader: FieldReader, ends: Ends) -> tuple[Floats, Floats]:
    measures = [reader.measure(name) for name in ("length", "speed") if name in reader.found]
    for measure in measures:
        apply_unit_column(reader, measure)
        measure.unit = measure.unit or measure.usual_unit
    _require_units(reader, [measure for measure in measures if not measure.unit and measure.bare().any()])
    metres = converted(measures[0], _METRE)
    reader.problems.add(
        np.flatnonzero((metres < 0) | (metres > LARGEST)),
        "length",
        lambda row: f"length is out of range: {measures[0].numbers.values[row]:g}.",
    )
    if len(measures) == 1:
        return metres.clip(0, LARGEST), np.full(len(metres), _default_speed(reader))
    speeds = converted(measures[1], _METRES_PER_HOUR)
    missing = np.flatnonzero(~(speeds > 0))
    if reader.options.default_speed is None:
        remedy = "Fill in each missing speed, or supply one with the `default_speed` option, as in 50 km/h."
        reader.problems.add(missing, "speed", lambda row: f"{ends.link(row)} has no speed above 0.", remedy)
    elif len(missing):
        reader.draft.notes.append(f"Gave {counted(len(missing), 'link')} the default speed.")
    speeds[missing] = _default_speed(reader)
    return metres.clip(0, LARGEST), speeds


def _require_units(reader: FieldReader, bare: list[Measure]) -> None:
    # Transport models give km and km/h or miles and mph, and either pair gives hours.
    if (
        len(bare) == 2
        and reader.dialect.per_hour
        and np.nanmedian(bare[0].numbers.values) <= _LONGEST_USUAL_ROAD
    ):
        bare[0].unit, bare[1].unit = (
            require_unit("km", "length", "length"),
            require_unit("km/h", "speed", "speed"),
        )
        reader.draft.warn(
            "Lengths and speeds have no units, and were taken as km and km/h, or miles and mph. If they are "
            "not, set the `length_unit` and `speed_unit` options, as in m and km/h."
        )
    elif bare:
        headers = [reader.found[measure.field].header for measure in bare]
        options = " and ".join(f"the `{one.field}_unit` option, as in {_EXAMPLES[one.field]}" for one in bare)
        may_be_rate = (
            bare[-1].field == "speed" and "capacity" not in reader.found and not reader.dialect.medium
        )
        raise InputError(
            f"Leads follow from lengths, but there is no unit in {listed(headers)}. Set {options}."
            + may_be_rate
            * f" If the speed is a rate of data, set the `columns` option: capacity={headers[-1]}",
            field=f"{bare[0].field}_unit",
        )


def _is_fibre(reader: FieldReader) -> bool:
    return (reader.options.default_speed or "fibre").strip().casefold() in ("fibre", "fiber")


def _default_speed(reader: FieldReader) -> float:
    """The speed of links that have none, in metres per hour."""
    if _is_fibre(reader):
        return _FIBRE
    text = str(reader.options.default_speed)
    number, unit = split_quantity(text, "speed", "default_speed")
    if unit is None or not 0 < number <= LARGEST:
        raise InputError(
            f"default_speed must be above 0 and have a unit, as in 50 km/h, not {shown(text)}.",
            field="default_speed",
        )
    return number * float(unit.size / _METRES_PER_HOUR.size)


def _point_out_lengths(reader: FieldReader, instead: str) -> None:
    for at in candidates(reader.table.headers, "length")[:1]:
        if "length" not in reader.options.columns and "length" not in reader.table.known:
            header = reader.table.headers[at]
            reader.draft.notes.append(
                f"{header!r} was left out, and {instead}. To derive leads from it, set the `columns` option: "
                f"length={header}"
            )


def _warn_of_times(reader: FieldReader) -> None:
    """Leads were made up for want of a column, so point out one that looks like theirs."""
    for at in [] if "lead" in {**reader.options.columns, **reader.table.known} else reader.free_positions():
        header, unit = reader.table.headers[at], describe(reader.table.headers, at, "lead").unit
        is_time = find_unit(unit, "time") or _TIMES & {*words_of(header)}
        codes = {*map(code_of, sample(reader.table.columns[at]))} - {""} if is_time else set()
        if codes and all(map(_DURATION.fullmatch, codes)):
            reader.draft.warn(
                f"The column {header!r} was left out. If it holds the leads, set the `columns` "
                f"option: lead={header}",
                columns=f"lead={header}",
            )
            return


def _no_speed(header: str, medium: str | None) -> InputError:
    choices = (
        "50 km/h, for instance" if medium == "road" else "fibre for light in glass, or one such as 50 km/h"
    )
    return InputError(
        f"No column holds the lead (the delay) of links, and {header!r} gives none without a speed. Set the "
        f"`default_speed` option: {choices}. Or name a column with the `columns` option (lead=HEADER or "
        "speed=HEADER), or give every link the same lead with the `default_lead` option.",
        field="lead",
    )


def _no_lead(reader: FieldReader, ends: Ends, medium: str | None) -> InputError:
    x, y = np.abs(ends.nodes.x), np.abs(ends.nodes.y)
    may_be_degrees = not np.isnan(x).all() and not (x > 360).any() and not (y > 90).any()
    headers = reader.draft.nodes.headers if reader.draft.nodes else []
    axes = [
        next((headers[at] for name in names for at in candidates(headers, name)), names[0])
        for names in (("x", "longitude"), ("y", "latitude"))
    ]
    return InputError(
        f"No column holds the lead (the delay) of links. The columns are {listed(reader.table.headers, 20)}. "
        "Name one with the `columns` option (lead=HEADER), or give every link the same lead with the "
        "`default_lead` option."
        + (may_be_degrees and medium != "road")
        * f" For fibre, if x and y are degrees, longitude={axes[0]},latitude={axes[1]} in `columns` "
        "derives leads from them.",
        field="lead",
    )
