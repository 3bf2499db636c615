"""Which mark is the decimal one, column by column. It matters only in the likes of "1,234"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from cumec.data.readers.block import Lines
from cumec.data.readers.cells import OTHER_MARK, Cell, marks_in, number, tidy
from cumec.errors import CumecError

MARK_NAMES = {".": "point", ",": "comma"}


@dataclass(frozen=True)
class Decimals:
    """Each column's decimal mark."""

    marks: Sequence[str]
    given: bool = False
    presumed: CumecError | None = None
    """What to raise if custom alone chose the mark, and a later number contradicts it."""
    one_locale: bool = False
    """Whether commas part the cells and points are decimal. A spreadsheet then quotes only thousands."""

    def check(self, place: int, column: Sequence[Cell], lines: Lines) -> None:
        """Refuse the other mark in "1,234", unless a number of the same column surely groups with it.

        Outside such a spreadsheet, no other column can tell: it may come from another hand or instrument.
        """
        other = OTHER_MARK[mark := self.marks[place]]
        sure, unsure = marks_in(() if self.given else column)
        if other in sure and self.presumed:
            raise self.presumed
        numbers = (text for text in map(tidy, column) if other in text and number(text, mark))
        grouped = (mark in text or text.count(other) > 1 for text in numbers)
        if (cell := unsure.get(other)) and (
            other in sure or not (any(grouped) or (self.one_locale and not sure))
        ):
            raise _either_way(cell, lines[column.index(cell)])


def find_decimals(
    columns: Sequence[Sequence[Cell]], lines: Lines, separator: str, given: str | None
) -> Decimals:
    """Return the marks that a sample shows, or that custom gives. Refuse a sample that leaves them open."""
    if given:
        return Decimals(["," if given == "comma" else "."] * len(columns), given=True)
    evidence, presumed = [marks_in(column) for column in columns], None
    shown = {mark for sure, _ in evidence for mark in sure}
    seen = shown | {mark for _, unsure in evidence for mark in unsure}
    for column, (sure, unsure) in zip(columns, evidence, strict=True):
        for mark, cell in unsure.items() if len(sure or shown) != 1 else ():
            presumed = _either_way(cell, lines[column.index(cell)])
            if len(seen) > 1 or not _is_customary(mark, column, separator):
                raise presumed
    usual = "," if shown == {","} or (separator == ";" and "." not in seen) else "."
    marks = [next(iter(sure)) if len(sure) == 1 else usual for sure, _ in evidence]
    return Decimals(marks, presumed=presumed, one_locale=separator == "," and shown == {"."})


def _is_customary(mark: str, column: Sequence[Cell], separator: str) -> bool:
    """Say whether custom makes the mark a decimal one, in a file whose numbers do not tell."""
    if mark == ",":
        return separator == ";"
    # Where semicolons are used, 987 above 1.234 is how thousands are written.
    return separator != ";" or not any(re.fullmatch(r"-?[1-9]\d\d", tidy(cell)) for cell in column)


def _either_way(cell: str, line: int) -> CumecError:
    mark = "," if "," in cell else "."
    return CumecError(
        f'line {line}: the {MARK_NAMES[mark]} in "{tidy(cell)}" could mark decimals or thousands. '
        f"Set `files.decimal` to {MARK_NAMES[mark]} for decimals, or to {MARK_NAMES[OTHER_MARK[mark]]} "
        "for thousands."
    )
