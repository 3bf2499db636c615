"""Lines of text cut into cells, and the separator that cuts them."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import islice, pairwise

import numpy as np

from cumec.data.readers.block import Lines
from cumec.data.readers.cells import filled, is_figure
from cumec.data.readers.layout import HEAD_ROWS, Row, find_layout, is_units
from cumec.data.site.files import FilesTable
from cumec.errors import CumecError

SEPARATOR_NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}

# Between spaces, "p1 [kPa]" is one cell, and so is a date with its time.
_WORD = re.compile(r'"([^"]*)"|((?:\d+[-/.]\d+[-/.]\d+ (?=\d+:\d))?[^\s"]+(?: [AP]M\b)?)')
_NAME = re.compile(r'"([^"]*)"|([^\s"\[(]+(?: ?(?:\[[^\]]*\]|\([^)]*\)))?|\[[^\]]*\]|\([^)]*\))')


def split_rows(text: str, separator: str, line: int = 1) -> tuple[list[Row], Lines]:
    """Return the rows of a text, and the line on which each starts."""
    source = io.StringIO(text, newline=None)
    if separator == " ":
        texts = source.readlines()
        rows: list[Row] = [_between_spaces(each) for each in texts]
        for above, below in pairwise(place for place, row in enumerate(rows[:HEAD_ROWS]) if row):
            if len(rows[below]) < len(rows[above]) and is_units(rows[below]):
                rows[below] = _aligned(texts[above], rows[above], texts[below], rows[below])
        return rows, np.arange(line, line + len(rows))
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    rows, ends = [], [0]
    try:
        for row in reader:
            rows.append(row)
            ends.append(reader.line_num)
    except csv.Error:
        raise _open_quote(line + ends[-1]) from None
    for index in np.flatnonzero(np.diff(ends) > 1):
        # A line break in a remark is fine, but a quote left open swallows rows of data.
        swallowed = [each for cell in rows[index] for each in str(cell).split("\n")[1:]]
        if any(separator in each and any(map(is_figure, each.split(separator))) for each in swallowed):
            raise _open_quote(line + ends[index])
    return rows, line + np.array(ends[:-1], np.int64)


def plain_separator(head: str, options: FilesTable) -> str:
    """Return the separator of a text whose last rows are known to be data."""
    if options.separator:
        return {"tab": "\t", "space": " "}.get(options.separator, options.separator)
    lines = [line for line in head.splitlines() if line.strip()]
    # Rows of a single column show no separator, but the header's labelled rows do.
    lines = lines[-5:] if re.search("[\t;|,]", "".join(lines[-3:])) else lines[:5]
    return next((each for each in "\t;|" if sum(each in line for line in lines) > len(lines) / 2), ",")


def find_separator(head: str, options: FilesTable) -> str:
    """Return the separator of a file that starts with this text."""
    if options.separator:
        return plain_separator(head, options)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*[\r\n]', head, re.IGNORECASE):
        return declared[1] if declared[1] != '"' else ","
    lines = re.sub(r'"[^"\n]*"', "0", head).splitlines()
    # These three are rarely anything but separators, while a comma may be a decimal mark.
    numbers = {each: _rows_with_numbers(lines[-200:], each) for each in ";|\t, "}
    best = max(";|\t", key=numbers.__getitem__)
    # Settings such as "Diameter : 226,0 mm" may outnumber the rows of a short table, but hold fewer numbers.
    counts = numbers
    if _rows_with_numbers(lines[-200:], best, 2) > 1:
        counts = {each: _rows_with_numbers(lines[-200:], each, 2) for each in (best, ",", " ")}
    if counts[best] > max(counts[","], counts[" "]) / 2 and not re.search(r",\t", lines[-1]):
        return best
    if not numbers[","] and not numbers[" "]:
        return ";"
    if not numbers[" "] and not any(re.fullmatch(r"\s*-?\d+,\d+\s*", line) for line in lines[-3:]):
        return ","
    if _fit(head, ",", options)[0]:
        return ","
    # A file of one column has no separator, and a semicolon leaves its decimal commas alone.
    return max(", ;", key=lambda each: _fit(head, each, options))


def _rows_with_numbers(lines: Sequence[str], separator: str, fewest: int = 1) -> int:
    rows = (line.split(None if separator == " " else separator) for line in lines)
    return sum(len(row) > 1 and len([*islice(filter(is_figure, row), fewest)]) == fewest for row in rows)


def _fit(head: str, separator: str, options: FilesTable) -> tuple[bool, float]:
    """Return whether a separator gives a heading as wide as the data, and the share of numbers."""
    try:
        rows, _ = split_rows(head, separator)
        layout = find_layout(rows, options)
    except CumecError:
        return False, 0.0
    data = [row for row in rows[layout.first : layout.first + 20] if filled(row)]
    cells = [row[place] for row in data for place in filled(row)]
    width = len(layout.titles)
    fits = layout.header is not None and any(filled(row)[-1] < width <= len(row) + 1 for row in data)
    share = sum(map(is_figure, cells)) / max(len(cells), 1)
    return fits and (width > 1 or (separator == ";" and share > 0.5)), share


def _between_spaces(line: str) -> list[str]:
    if not re.search(r'["#\[(:]', line):
        return line.split()
    # Fluent puts the row of names in brackets.
    line = re.sub(r'^\s*\((".*")\)\s*$', r"\1", line.strip())
    if not re.search(r"[\[(]\s*[^\d\s]", line):
        words = [quoted or word for quoted, word in _WORD.findall(line)]
    elif re.search(r"\w \w.*[\])] {2}", line) and '"' not in line:
        words = re.split(r"\s{2,}", line)
    else:
        words = [quoted or word for quoted, word in _NAME.findall(line)]
    return [" ".join(words[:2]), *words[2:]] if words[:1] == ["#"] else words


def _aligned(heading: str, names: Row, line: str, units: Row) -> Row:
    """Put each unit under the one name that it stands below. A row that does not show that stays as it is."""
    if not re.search(r"\S\s\s+\S|\t", heading):
        return units
    above, placed = _spans(heading, names), [""] * len(names)
    for unit, (start, end) in zip(units, _spans(line, units), strict=True):
        over = [place for place, (left, right) in enumerate(above) if start < right and left < end]
        if len(over) != 1 or placed[over[0]]:
            return units
        # The two are flush left, flush right or centred, to within a bracket.
        left, right = above[over[0]]
        if min(abs(start - left), abs(end - right), abs(start - left + end - right)) > 1:
            return units
        placed[over[0]] = str(unit)
    return placed


def _spans(line: str, cells: Row) -> list[tuple[int, int]]:
    line, spans, end = line.expandtabs(), [], 0
    for cell in map(str, cells):
        start = line.find(cell, end)
        spans.append((start, end := start + len(cell)))
    return spans


def _open_quote(line: int) -> CumecError:
    return CumecError(f'line {line} has a cell that does not end. Close its quote (") or remove it.')
