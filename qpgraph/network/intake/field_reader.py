"""Reads the declared fields of one table, each by its kind, so that a new field needs no reader."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from qpgraph.network.data import Column, column_of
from qpgraph.network.errors import InputError
from qpgraph.network.fields import COUNT, FLAG, TAGS, TEXT
from qpgraph.network.intake.amounts import Measure, check_size, column_unit, in_units
from qpgraph.network.intake.headers import QUANTITIES, Match, doubtful_columns, plain_name
from qpgraph.network.intake.labels import read_flags, read_labels, read_tags, spelt_out
from qpgraph.network.intake.meaning.dialects import Dialect
from qpgraph.network.intake.numbers import Numbers, read_numbers
from qpgraph.network.intake.options import AUXILIARY, DECLARED, UNIT_OPTIONS, ReadOptions
from qpgraph.network.intake.report import Problems
from qpgraph.network.intake.table import Cells, Draft, Table, cells
from qpgraph.network.units import Units, find_unit

_NUMERIC = {*AUXILIARY, "longitude", "latitude"} | {
    name for name, field in DECLARED.items() if field.kind.dtype is float or field.kind is COUNT
}


class FieldReader:
    """The columns that were `found` in `table`, by the names that the `columns` option gives them."""

    def __init__(
        self, table: Table, found: dict[str, Match], draft: Draft, options: ReadOptions, dialect: Dialect
    ) -> None:
        self.table, self.found, self.draft, self.options = table, found, draft, options
        self.dialect, self.problems = dialect, Problems(table.place)
        self._visible = dialect.visible(table.headers, {})
        self._also_taken: set[int] = set()
        self._tags: dict[str, Column] = {}
        for name in [name for name in found if name in DECLARED and DECLARED[name].kind is TAGS]:
            self._read_tags(name)

    def column(self, name: str) -> Cells:
        self._check_readable(self.found[name])
        return self.table.columns[self.found[name].position]

    def take(self, name: str, match: Match) -> None:
        """Count a column as used. The report names the first one of each field."""
        self._check_readable(match)
        self.found.setdefault(name, match)
        self._also_taken.add(match.position)

    def unused(self) -> list[str]:
        """The headers of the other columns."""
        return [self.table.headers[at] for at in self._others(self.table.headers)]

    def free_positions(self) -> list[int]:
        """Where the other columns are, but for those that the dialect knows to mean nothing."""
        return self._others(self._visible)

    def _others(self, headers: list[str]) -> list[int]:
        used = {match.position for match in self.found.values()} | self._also_taken
        return [at for at, header in enumerate(headers) if header and at not in used]

    def _check_readable(self, match: Match) -> None:
        if reason := self.table.unreadable.get(match.header):
            raise InputError(reason)

    @cached_property
    def numbers(self) -> dict[str, Numbers]:
        """Every numeric column. They are read together, since they share a decimal mark."""
        numeric = {name: (self.column(name), QUANTITIES.get(name)) for name in self.found if name in _NUMERIC}
        return read_numbers(self.table, numeric, self.options.decimal, self.problems, self.draft.notes)

    def measure(self, name: str) -> Measure:
        """A field that has a unit, as the table gives it."""
        quantity, match, count = QUANTITIES[name], self.found.get(name), len(self.table)
        own_option = getattr(self.options, f"{name}_unit", None)
        unit = column_unit(name, quantity, own_option, match, name in self.options.columns)
        unit = unit or find_unit(getattr(self.options, UNIT_OPTIONS[quantity]) or "", quantity)
        if unit is None and match:
            unit = find_unit(self.dialect.units.get(plain_name(match.header), ""), quantity)
        if unit is None and self.draft.units and name in DECLARED:
            unit = self.draft.units.unit(quantity)
        numbers = self.numbers.get(name) or Numbers(np.full(count, np.nan), np.arange(count), {})
        default = getattr(self.options, f"default_{name}", None) if name in DECLARED else None
        per_hour = "veh/h" if self.dialect.per_hour else ""
        usual = match and find_unit(
            self.dialect.usual_units.get(plain_name(match.header), per_hour), quantity
        )
        return Measure(name, quantity, numbers, unit, default, usual)

    def measures(self, names: Mapping[str, str]) -> list[Measure]:
        """Those of `names` that have a column and a unit."""
        return [self.measure(name) for name in names if name in self.found and DECLARED[name].kind.quantity]

    def columns(self, names: Mapping[str, str], units: Units | None = None) -> dict[str, Column]:
        """The values of those of `names` that have a column, each under the field that it maps to."""
        return {field: self._values(name, units) for name, field in names.items() if name in self.found}

    def warn_of_doubtful(self, names: Mapping[str, str]) -> None:
        """Point out the columns that may hold one of these fields, but were left out."""
        for name in names:
            if name not in self.found and name not in self.options.columns:
                for header in doubtful_columns(self.unused(), name)[:1]:
                    self.draft.warn(
                        f"The column {header!r} was left out, since its meaning is not certain. If it "
                        f"gives the {name}, set the `columns` option: {name}={header}",
                        columns=f"{name}={header}",
                    )

    def _values(self, name: str, units: Units | None) -> Column:
        field = DECLARED[name]
        if field.kind is TAGS:
            return self._tags[name]
        if field.kind is FLAG:
            return read_flags(self.column(name), self.found[name], name, field.default, self.problems)
        if field.kind is TEXT:
            labels = spelt_out(read_labels(self.column(name), name, self.table.padded, self.problems))
            return labels if field.default is None else [label or field.default for label in labels]
        values, blank, _ = self.numbers[name]
        if field.kind.quantity:
            values = in_units(self.measure(name), units, self.problems)
        else:
            check_size(name, values, self.problems, whole=field.kind is COUNT)
        values[blank] = column_of(field, [field.default])[0]
        return values if field.kind.dtype is float else np.nan_to_num(values).astype(np.int32)

    def _read_tags(self, name: str) -> None:
        """Many tools keep other things under this header, so a column that holds no tags is left out."""
        is_ours = name in self.table.known
        problems = self.problems if is_ours or name in self.options.columns else Problems(self.table.place)
        column = self.table.columns[self.found[name].position]
        codes, tags = read_tags(column, self.table.padded, is_ours, self.dialect.tag_separator, problems)
        if problems is not self.problems and (fault := problems.first()):
            self.draft.warn(f"The column {self.found.pop(name).header!r} was left out. At {fault}")
        else:
            self._tags[name] = cells(tags)[codes].tolist()
