"""A table's columns by name, and which of them is its clock and which its counter."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.shared.roles import unique
from fetoscope.formats.tables.table import Table
from fetoscope.formats.tables.timekeepers import Timekeeper, timekeeper
from fetoscope.values.choices import NO_COLUMN, ImportChoices


@dataclass(frozen=True, eq=False)
class Survey:
    table: Table
    keepers: tuple[Timekeeper, ...]  # one for each column, as are the names
    names: tuple[str, ...]

    def clock(self, choices: ImportChoices) -> int | None:
        if choices.time_column:
            return self._named(choices.time_column)
        if self.table.segment_starts_s and self.table.rate_hz:  # its clock starts again in each
            return None
        clocks = [n for n, keeper in enumerate(self.keepers) if keeper.is_clock]
        if not clocks and choices.time_unit:  # whole milliseconds look like a counter
            clocks = [n for n, keeper in enumerate(self.keepers) if keeper.stride]
        return min(clocks, key=lambda n: self.keepers[n].rank, default=None)

    def counter(self, choices: ImportChoices) -> int | None:
        """A device's own counter goes before the numbers that a spreadsheet gave the rows."""
        if choices.counter_column:
            return self._named(choices.counter_column)
        counters = [
            n for n, own in enumerate(self.keepers) if own.stride and n != self.clock(choices)
        ]
        # One that numbers the samples within a packet does not miss a whole packet.
        packets = {own.stride.rows for own in self.keepers if own.stride}
        counters = [n for n in counters if self.keepers[n].levels not in packets]
        return min(counters[::-1], key=lambda n: self.keepers[n].is_plain_count, default=None)

    def _named(self, name: str) -> int | None:
        return self.names.index(name) if name in self.names and name != NO_COLUMN else None

    @staticmethod
    def check_named(surveys: Sequence["Survey"], name: str) -> None:
        names = [own for survey in surveys for own in survey.names]
        if name not in ("", NO_COLUMN, *names):
            raise FetoscopeError(f"no column is named '{name}'; it has {', '.join(names)}")


def survey_of(table: Table) -> Survey:
    keepers = tuple(timekeeper(column, n == 0) for n, column in enumerate(table.columns))
    # Stored reviews name channels by these numbers, so which columns count must not change.
    numbers, names = count(1), []
    for n, (column, keeper) in enumerate(zip(table.columns, keepers, strict=True), start=1):
        unnamed = f"Channel {next(numbers)}" if keeper.is_channel else f"Column {n}"
        names.append(column.name or unnamed)
    return Survey(table, keepers, tuple(unique(names)))
