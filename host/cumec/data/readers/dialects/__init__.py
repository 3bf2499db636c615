"""The text of known instruments. Each dialect recognises its header, and says what the rows below it hold."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cumec.data.dataset import Floats
from cumec.data.readers.block import Column, Lines, RawTable
from cumec.data.readers.dialects.header import TIME, Clock, Head, Header
from cumec.data.readers.dialects.recorders import RECORDERS, TOA5
from cumec.data.readers.dialects.scopes import SCOPES
from cumec.data.readers.dialects.solinst import SOLINST
from cumec.data.readers.layout import Layout, Row
from cumec.data.readers.separators import plain_separator, split_rows
from cumec.data.readers.titles import Title
from cumec.data.site.files import FilesTable
from cumec.errors import CumecError

DIALECTS = (TOA5, *RECORDERS, *SCOPES, *SOLINST)

_TOP, _TOP_ROWS = 20_000, 300
"""The letters and the rows within which a header is recognised."""


@dataclass(frozen=True)
class Recognised:
    """The top of an instrument's file."""

    name: str
    header: Header
    separator: str
    rows: Sequence[Row]
    lines: Lines

    @property
    def layout(self) -> Layout:
        """Where the table starts. Every column has a name here, so that each is read."""
        header = self.header
        titles = [title or Title("unused") for title in header.titles]
        # Where two files were joined, the rows of names and units come again.
        headings = () if header.names is None else self.rows[header.names : header.first][:3]
        return Layout(
            [each if each.name else Title(f"column {n + 1}") for n, each in enumerate(titles)],
            header.first,
            header.names,
            headings,
        )

    def finished(self, table: RawTable) -> RawTable:
        """Return the table less the columns that hold no data, with the times that the header gives."""
        header, rows = self.header, len(table.columns[0].values)
        notes = list(table.notes)
        if header.samples and header.samples > rows:
            notes.append(f"The header announces {header.samples:.0f} samples, but the file holds {rows}.")
        kept = [place for place, title in enumerate(header.titles) if title]
        titles = [table.titles[place] for place in kept]
        columns = [table.columns[place].without(header.no_value) for place in kept]
        facts: Mapping[str, Any] = {**table.facts, "format": self.name, **header.facts}
        table_of = replace(
            table, titles=titles, columns=columns, facts=facts, notes=notes, started=header.started
        )
        if len({*header.clocks}) > 1:
            return _at_own_rates(table_of, [header.clocks[place] for place in kept])
        if not header.clocks:
            return table_of
        count = np.arange(float(rows)) if header.counter is None else table.columns[header.counter].values
        return replace(
            table_of, titles=[TIME, *titles], columns=[Column(_times(header.clocks[0], count)), *columns]
        )


def recognised(head: str, options: FilesTable) -> Recognised | None:
    """Return the header of a known instrument, unless the site file says itself where the table stands."""
    # No header is known by a row that begins with a number, and most rows do.
    top = re.sub(r"(?m)^[-+\d].*\n", "", head[:_TOP])
    for dialect in [TOA5] if options.header_line or options.columns else DIALECTS:
        if dialect.matches(top):
            separator = dialect.separator or plain_separator(head, options)
            rows, lines = split_rows(head, separator)
            with suppress(LookupError):
                if any((header := dialect.read(Head(rows[:_TOP_ROWS]))).titles):
                    return Recognised(dialect.name, header, separator, rows, lines)
            raise CumecError(
                f"it begins as {dialect.name} does, but its header is cut off or changed. Save it from the "
                "instrument again, or say which line has the columns' names with `files.header_line`."
            )
    return None


def _times(clock: Clock, count: Floats) -> Floats:
    return clock.start + clock.step * count


def _at_own_rates(table: RawTable, clocks: Sequence[Clock]) -> RawTable:
    """The column of a slower channel ends early."""
    ends = [np.flatnonzero(np.isfinite(column.values)).max(initial=-1) + 1 for column in table.columns]
    return replace(
        table,
        columns=[column[:end] for column, end in zip(table.columns, ends, strict=True)],
        times=[_times(clock, np.arange(float(end))) for clock, end in zip(clocks, ends, strict=True)],
    )
