"""Rows of cells turned into columns of numbers, with every row that is left out accounted for."""

import math
import re
from collections.abc import Sequence

import numpy as np

from cumec.data.readers.block import Block, Column, Lines, each_cell, plain_numbers
from cumec.data.readers.cells import Cell, Kind, decimal_places, filled, is_figure, kind_of, tidy
from cumec.data.readers.decimals import Decimals, find_decimals
from cumec.data.readers.layout import HEAD_ROWS, Layout, Row, is_comment, names_columns
from cumec.errors import CumecError

_SUMMARY = re.compile(
    r"(?:grand |sub-?)?(?:total|totals|totale|sum|summe|gesamt|mean|average|avg|mittelwert|"
    r"moyenne|media|median|count|std?\.? ?dev\.?|std|standard deviation|"
    r"(?P<extreme>min|max|minimum|maximum))\s*:?",
    re.IGNORECASE,
)
_MOST_NOTES = 5
_MOST_WITH_NUMBERS = 50
"""More skipped rows with numbers than any footer has, or any header of a joined file."""


class RowReader:
    """Reads one table, a stretch of rows at a time. The first stretch shows what each column holds."""

    def __init__(self, layout: Layout, separator: str, decimal: str | None) -> None:
        """A spreadsheet has no `separator`, and its cells cannot have slipped sideways."""
        self.layout, self.separator, self._decimal = layout, separator, decimal
        self.decimals = Decimals(())
        self.kinds: list[Kind] = []
        self.places: list[int] = []
        """The most decimals in each column's first rows."""
        self._first_line = 0
        self._skipped: list[tuple[int, str]] = []
        self._with_numbers: list[int] = []
        self._short: list[int] = []

    @property
    def numeric(self) -> list[int]:
        """The places of the columns of numbers."""
        return [place for place, kind in enumerate(self.kinds) if kind is Kind.NUMBER]

    def read(self, rows: Sequence[Row], lines: Lines) -> Block:
        """Read a stretch of rows."""
        self.learn(rows, lines)
        key, width = [*self.numeric, 0][0], len(self.kinds)
        data: dict[int, Row] = {}
        for row, line in zip(rows, lines.tolist(), strict=True):
            plain = len(row) == width and is_figure(row[key]) and not (key and self._opens_with_remark(row))
            if plain or (self._is_data(row, line) and self._is_data(row := self._fitted(row, line), line)):
                data[line] = row
        cells = list(zip(*data.values(), strict=True)) or [()] * width
        lines = np.fromiter(data, int)
        return Block([self._column(each, place, lines) for place, each in enumerate(cells)], lines)

    def read_last(self, rows: Sequence[Row], lines: Lines, *, whole: bool = True) -> Block:
        """Read the last stretch, less the totals and closing words. Its last line may not be `whole`."""
        self.learn(rows, lines)
        if not whole and self._is_cut_off(rows):
            self._skip(rows[-1], lines[-1], "cut off")
            rows, lines = rows[:-1], lines[:-1]
        footer = self._footer(rows, lines)
        block = self.read([() if index in footer else row for index, row in enumerate(rows)], lines)
        if not _ends_in_total(block):
            return block
        self._skip(rows[lines.searchsorted(block.lines[-1])], block.lines[-1], "the sum of the rows above")
        return Block([column[:-1] for column in block.columns], block.lines[:-1])

    def notes(self) -> list[str]:
        """Return what was skipped or assumed."""
        notes = [note for _, note in sorted(self._skipped)[:_MOST_NOTES]]
        if len(self._skipped) > _MOST_NOTES:
            notes.append(f"{len(self._skipped) - _MOST_NOTES} more lines were skipped for such reasons.")
        if self._short:
            more = f" and {len(self._short) - 1} more have" if len(self._short) > 1 else " has"
            notes.append(f"Line {self._short[0]}{more} too few cells; the last ones were taken as empty.")
        return [*notes, *self.layout.notes]

    def learn(self, rows: Sequence[Row], lines: Lines) -> None:
        """Take each column's kind and decimal mark from the table's first rows."""
        if self.kinds:
            return
        sample = [index for index, row in enumerate(rows[:HEAD_ROWS]) if any(map(is_figure, row))]
        self._first_line = next((lines[n] for n in sample if is_figure(rows[n][0])), 0)
        width = len(self.layout.titles)
        columns = [[rows[n][place] if place < len(rows[n]) else "" for n in sample] for place in range(width)]
        self.kinds = [_usual_kind(column) for column in columns]
        numbers = [
            each if kind is Kind.NUMBER else [] for each, kind in zip(columns, self.kinds, strict=True)
        ]
        self.decimals = find_decimals(numbers, lines[sample], self.separator, self._decimal)
        self.places = list(map(decimal_places, numbers, self.decimals.marks))

    @property
    def _timed(self) -> bool:
        """Whether each row starts with its time."""
        return self.kinds[0] is Kind.STAMP or (self.kinds[0] is Kind.NUMBER and self.layout.titles[0].is_time)

    def _opens_with_remark(self, row: Row) -> bool:
        first = str(row[0]).lstrip()[:1]
        return first in "#/%`" or (self.kinds[0] is Kind.STAMP and first.isalpha())

    def _is_data(self, row: Row, line: int) -> bool:
        if not filled(row):
            return False
        if any(list(map(tidy, row)) == list(map(tidy, heading)) for heading in self.layout.headings):
            self._skip(row, line, "a repeated heading")
        elif is_comment(row) or self._is_setting(row, line) or not self._has_readings(row, line):
            self._skip_words(row, line, "a remark")
        else:
            return True
        return False

    def _is_setting(self, row: Row, line: int) -> bool:
        # "Gain, 2" is a setting. A time with a slip in it, or a word before a whole row of readings among the
        # data, is refused where the axis is needed.
        if not self._timed or kind_of(row[0]) is not Kind.TEXT or re.search(r"\d", tidy(row[0])):
            return False
        return any(map(is_figure, row)) and not (line > self._first_line and self._readings(row))

    def _readings(self, row: Row) -> int:
        """Return how many readings follow a row's first cell, or none unless it has them all."""
        places = [place for place in self.numeric if place]
        return len(places) * all(place < len(row) and is_figure(row[place]) for place in places)

    def _has_readings(self, row: Row, line: int) -> bool:
        no_value = Kind.NO_VALUE in map(kind_of, row)
        if any(map(is_figure, row)) or (no_value and not re.fullmatch(r"[-\s]{3,}", "".join(map(tidy, row)))):
            return True
        places = {*filled(row)} if len(row) == len(self.kinds) else set()
        figures = {place for place, kind in enumerate(self.kinds) if kind in (Kind.NUMBER, Kind.STAMP)}
        if self.kinds[0] is Kind.TEXT and 0 in places and figures & places and not names_columns(row):
            return True
        if (len(figures) > 1 and figures <= places and Kind.TEXT in map(kind_of, row)) or names_columns(row):
            raise CumecError(
                f'line {line}: another table seems to start here ("{tidy(row[filled(row)[0]])}"). '
                "Save each table in a file of its own, or remove the line."
            )
        return False

    def _fitted(self, row: Row, line: int) -> Row:
        """Return a row with one cell for each column, if it is clear which cell is whose."""
        width = len(self.kinds)
        if Kind.NUMBER in self.kinds[len(row) :]:
            if self.separator == " ":
                raise CumecError(
                    f"line {line} has {len(row)} cells for {width} columns, and spaces do not show which is "
                    "empty. Write nan in its place."
                )
            self._short.append(line)
        if not filled(row[width:]):
            return [*row[:width], *[""] * (width - len(row))]
        if kind_of(row[width - 1]) is Kind.TEXT and self.kinds[-1] is not Kind.NUMBER:
            return [*row[: width - 1], (self.separator or " ").join(map(str, row[width - 1 :]))]
        if self.separator != "," and not any(map(is_figure, row[width:])):
            self._skip(row[width:], line, "text with no heading", "The end of line")
            return row[:width]
        hint = "If its numbers hold commas too, save it with semicolons or tabs. Otherwise give"
        raise CumecError(
            f"line {line} has {filled(row)[-1] + 1} cells, but there are {width} columns. "
            f"{hint if self.separator == ',' else 'Give'} each column a heading, or correct the line."
        )

    def _is_cut_off(self, rows: Sequence[Row]) -> bool:
        """Say whether a series ends in the middle of a row, as it does when a logger loses power."""
        series = self.kinds[0] is Kind.STAMP or any(title.is_time for title in self.layout.titles)
        if not series or len(rows) < 5 or not filled(rows[-1]):
            return False
        *before, last = [len(re.sub(r"^[^.,]*", "", tidy(row[-1]))) if row else 0 for row in rows[-20:]]
        fewer_decimals = self.kinds[-1] is Kind.NUMBER and len({*before}) == 1 and last < before[0]
        return fewer_decimals or len(rows[-1]) < min(map(len, rows[-20:-1]))

    def _footer(self, rows: Sequence[Row], lines: Lines) -> dict[int, re.Match[str] | None]:
        """Skip the totals and closing words below the data, and return their places."""
        footer = {}
        for index in range(len(rows) - 1, -1, -1):
            row = rows[index]
            label = next((tidy(cell) for cell in row if kind_of(cell) is Kind.TEXT), "")
            summary = _SUMMARY.fullmatch(label) if label and not is_figure(row[filled(row)[0]]) else None
            # A time with a slip in it starts with a digit, or has several readings beside it.
            slip = any(map(is_figure, row)) and (label[:1].isdigit() or self._readings(row) > 1)
            if summary or (self._timed and row and kind_of(row[0]) is Kind.TEXT and not slip):
                footer[index] = summary
            elif any(map(is_figure, row)):
                break
        # "max" may well be the name of an operating point.
        extremes = [index for index, summary in footer.items() if summary and summary["extreme"]]
        if not self._timed and len(extremes) == len(footer):
            return {}
        if self.kinds[0] is Kind.TEXT and (top := min(footer)) in extremes and filled(rows[top - 1]):
            raise CumecError(
                f'line {lines[top]}: "{tidy(rows[top][0])}" could be a point, or one of the totals. '
                "Leave an empty line above the totals, or remove them."
            )
        for index, summary in reversed(footer.items()):
            skip = self._skip if summary else self._skip_words
            skip(rows[index], lines[index], "a summary" if summary else "a footer")
        return footer

    def _skip(self, row: Row, line: int, cause: str, what: str = "Line") -> None:
        words = " ".join(filter(None, map(tidy, row)))
        note = f'{what} {line} was skipped as {cause}: "{words[:40]}{"…" * (len(words) > 40)}".'
        self._skipped.append((line, note))

    def _skip_words(self, row: Row, line: int, cause: str) -> None:
        """Leave out a remark or a footer, unless it may be data after all."""
        if self.separator and not is_comment(row) and _is_cut_otherwise(row):
            raise CumecError(
                f"line {line} looks like data, but its cells are not separated as the table's are. "
                "Save all rows alike, or give `files.separator`."
            )
        if not is_comment(row) and any(map(is_figure, row)):
            self._with_numbers.append(line)
        if len(self._with_numbers) > _MOST_WITH_NUMBERS:
            raise CumecError(
                f"line {min(self._with_numbers)} and many more hold numbers, but begin with no time. "
                "Correct their times, or save them in a file of their own."
            )
        self._skip(row, line, cause)

    def _column(self, cells: Sequence[Cell], place: int, lines: Lines) -> Column:
        if self.kinds[place] is Kind.STAMP:
            plain = [cell if isinstance(cell, str) and cell.isascii() else tidy(cell) for cell in cells]
            return Column(np.full(len(cells), np.nan), np.array([cell.encode()[:64] for cell in plain], "S"))
        if (values := plain_numbers(cells, self.decimals.marks[place])) is not None:
            return Column(values)
        if self.kinds[place] is not Kind.TEXT:
            self.decimals.check(place, cells, lines)
        return each_cell(cells, self.decimals.marks[place])


def _is_cut_otherwise(row: Row) -> bool:
    """Say whether a row is mostly numbers once it is cut in another way than the table's rows."""
    words = [word for cell in row for word in re.split(r"[\s;|]+|,(?=.*\.)|,(?=.*,)", tidy(cell)) if word]
    figures = [kind_of(word) for word in words if is_figure(word)]
    # "Stopped 18.03.2025 10:22" and "10:20:05 valve 2" are remarks.
    mostly = figures.count(Kind.NUMBER) > 1 and len(figures) > len(words) / 2
    return (mostly or len(figures) == len(words) > 1) and len(figures) > sum(map(is_figure, row))


def _ends_in_total(block: Block) -> bool:
    """Say whether each number of a short table's last row is the sum of those above it."""
    columns = [each.values for each in block.columns if 4 <= len(each) <= 1000 and abs(each.values[-1]) > 0]
    return len(columns) > 1 and all(math.isclose(np.nansum(c[:-1]), c[-1], rel_tol=1e-6) for c in columns)


def _usual_kind(cells: Sequence[Cell]) -> Kind:
    kinds: list[Kind] = [kind for kind in map(kind_of, cells) if kind not in (Kind.EMPTY, Kind.NO_VALUE)]
    return max(Kind, key=kinds.count)
