"""Delimited text: CSV and its kin, from instruments, spreadsheets and CFD tools."""

import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from cumec.data.readers.block import Block, RawTable, joined
from cumec.data.readers.bulk import parser_for, regular_rows
from cumec.data.readers.cfx import cfx_block
from cumec.data.readers.dialects import recognised
from cumec.data.readers.guards import checked
from cumec.data.readers.layout import HEAD_ROWS, find_layout
from cumec.data.readers.limits import MOST_LINE_BYTES, MOST_VALUES, refuse_over
from cumec.data.readers.rows import RowReader
from cumec.data.readers.separators import SEPARATOR_NAMES, find_separator, split_rows
from cumec.data.readers.table import raw_table
from cumec.data.readers.text import Bytes, Text
from cumec.data.site.files import FilesTable
from cumec.errors import CumecError

_HEAD = 1 << 17
"""The bytes in which the top of a table is sought."""
_SHORT, _LONG, _TAIL = 1 << 15, 1 << 22, 1 << 13
"""The bytes of the shortest and the longest stretch of rows, and of the last, which holds any footer."""
_LINE_END = re.compile(rb"\r\n?|\n")


def read_delimited(text: Text, options: FilesTable) -> RawTable:
    """Read a table from delimited text."""
    text, top, facts = cfx_block(text, options)
    head_end = _head_end(text.data)
    head = text.between(0, head_end)
    if known := recognised(head, options):
        separator, rows, lines, layout = known.separator, known.rows, known.lines, known.layout
    else:
        separator = find_separator(head, options)
        rows, lines = split_rows(head, separator, top)
        layout = checked(find_layout(rows, options), rows, lines, options, spaced=separator == " ")
    above = text.data[:head_end].splitlines(keepends=True)
    if layout.first < len(rows):
        above = above[: lines[layout.first] - top]
    reader = RowReader(layout, separator, options.decimal)
    table = raw_table(reader, read_body(text, sum(map(len, above)), top + len(above), reader), lines)
    separated = {"separator": SEPARATOR_NAMES.get(separator, separator)} if len(layout.titles) > 1 else {}
    table = replace(table, facts={"format": "delimited text", **facts, **separated, **table.facts})
    return known.finished(table) if known else table


def read_body(text: Text, start: int, line: int, reader: RowReader) -> Block:
    """Read the rows from a byte on, which is the start of the given line."""
    expected = len(text.data[start : start + _SHORT].splitlines()) * (1 + (len(text.data) - start) // _SHORT)
    refuse_over(expected * len(reader.layout.titles), MOST_VALUES, "cells or so")
    return joined(_blocks(text, start, line, reader), expected)


def _blocks(text: Text, start: int, line: int, reader: RowReader) -> Iterator[Block]:
    """Read the first and the last rows cell by cell, and those between in bulk where they are regular."""
    data, parse = text.data, partial(regular_rows, parser_for(len(text.data), reader.separator), reader)
    first = _cut(data, start, start + _SHORT) if len(data) - start > _SHORT + _TAIL else len(data)
    for end, quick in chain([(first, None)], _stretches(data, first, len(data) - _TAIL, _LONG, parse)):
        if end == len(data):
            break
        if quick:
            yield replace(quick[0], lines=quick[0].lines + line)
        else:
            yield reader.read(*split_rows(text.between(start, end), reader.separator, line))
        start, line = end, line + (quick[1] if quick else len(data[start:end].splitlines()))
    rest = text.between(start, len(data))
    yield reader.read_last(*split_rows(rest, reader.separator, line), whole=rest.endswith(("\n", "\r")))


def _stretches(data: Bytes, start: int, stop: int, size: int, parse: Callable[[bytes], Any]) -> Iterator[Any]:
    """Yield the end of each stretch and what the parser made of it, while it is at work on the next."""
    cuts = [start]
    while cuts[-1] < stop:
        cuts.append(_cut(data, cuts[-1], min(cuts[-1] + size, stop - 1)))
    with ThreadPoolExecutor(2) as pool:
        parsed = pool.map(lambda begin, end: parse(data[begin:end]), cuts, cuts[1:])
        for begin, end, quick in zip(cuts, cuts[1:], parsed, strict=False):
            if quick or size <= _SHORT:
                yield end, quick
            else:
                # One odd row must not send all its neighbours the slow way.
                yield from _stretches(data, begin, end, size // 12, parse)


def _line_end(data: Bytes, position: int) -> int:
    """Return the end of the line that holds a byte."""
    found = _LINE_END.search(data, position, position + MOST_LINE_BYTES + 1)
    if found is None and len(data) - position > MOST_LINE_BYTES:
        raise CumecError(f"a line is longer than the limit of {MOST_LINE_BYTES:,} bytes. Save it as a table.")
    return found.end() if found else len(data)


def _cut(data: Bytes, begin: int, position: int) -> int:
    """Return the end of the row that holds a byte, past any line breaks in a quoted cell."""
    end = _line_end(data, position)
    last_quote = data.rfind(b'"', max(begin, end - 2000), end)
    if last_quote < 0 or not data[begin:end].count(b'"') % 2:
        return end
    closing = data.find(b'"', end, end + 2000)
    return end if closing < 0 else _line_end(data, closing)


def _head_end(data: Bytes) -> int:
    end = 0
    for count in range(HEAD_ROWS):
        if end == len(data) or (end > _HEAD and count > 100):
            break
        end = _line_end(data, end)
    return _cut(data, 0, max(end - 1, 0))
