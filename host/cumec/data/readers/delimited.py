"""Delimited text: CSV and its kin, from instruments, spreadsheets and CFD tools."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cumec.data.readers.block import Block, RawTable, joined
from cumec.data.readers.bulk import Bulk
from cumec.data.readers.cfx import cfx_block
from cumec.data.readers.dialects import recognised
from cumec.data.readers.guards import checked
from cumec.data.readers.layout import HEAD_ROWS, find_layout
from cumec.data.readers.limits import MOST_LINE_BYTES, MOST_VALUES, refuse_over
from cumec.data.readers.rows import RowReader
from cumec.data.readers.separators import SEPARATOR_NAMES, find_separator, split_rows
from cumec.data.readers.table import raw_table
from cumec.data.readers.text import LARGE, Bytes, Text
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
    data, bulk = text.data, Bulk(reader, large=len(text.data) >= LARGE)
    expected = len(data[start : start + _SHORT].splitlines()) * (1 + (len(data) - start) // _SHORT)
    refuse_over(expected * len(reader.layout.titles), MOST_VALUES, "cells or so")
    return _at_once(text, start, line, bulk) or joined(_stretches(text, start, line, bulk), expected)


def _at_once(text: Text, start: int, line: int, bulk: Bulk) -> Block | None:
    """Read a large file in one piece, if its first and last rows promise that all are regular."""
    data, reader = text.data, bulk.reader
    if not text.file or (tail := _cut(data, start, len(data) - _TAIL)) == len(data):
        return None
    reader.learn(*split_rows(text.between(start, _cut(data, start, start + _SHORT)), reader.separator, line))
    first, last = bulk.columns(data[start : _cut(data, start, start + 8 * _SHORT)]), bulk.columns(data[tail:])
    if not (first and last and (columns := bulk.columns(data, start, text.file))):
        return None
    # pandas finds the first row by itself, and a logger may have added to the file meanwhile.
    top, end, whole = (each[reader.numeric[0]].values for each in (first, last, columns))
    if not np.array_equal(np.r_[top, end], np.r_[whole[: len(top)], whole[-len(end) :]], equal_nan=True):
        return None
    above = len(whole) - len(end)
    count = above + len(_last_rows(text.between(tail, len(data)), line + above, reader).lines)
    return Block([column[:count] for column in columns], np.arange(line, line + count, dtype=np.int32))


def _stretches(text: Text, start: int, line: int, bulk: Bulk) -> Iterator[Block]:
    """Read the first and the last rows cell by cell, and those between in bulk where they are regular."""
    data, reader, size = text.data, bulk.reader, _SHORT
    while len(data) - start > _SHORT + _TAIL:
        if (end := _cut(data, start, min(start + size, len(data) - _TAIL))) == len(data):
            break
        if quick := bulk.stretch(data[start:end], line):
            yield quick[0]
            start, line, size = end, quick[1], min(2 * size, _LONG)
        elif size > _SHORT:
            # One odd row must not send all its neighbours the slow way.
            size = max(size // 8, _SHORT)
        else:
            yield reader.read(*split_rows(text.between(start, end), reader.separator, line))
            start, line = end, line + len(data[start:end].splitlines())
    yield _last_rows(text.between(start, len(data)), line, reader)


def _last_rows(rest: str, line: int, reader: RowReader) -> Block:
    return reader.read_last(*split_rows(rest, reader.separator, line), whole=rest.endswith(("\n", "\r")))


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
