"""What one cell holds: a number as people write it, a time stamp, or text."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from enum import Enum
from functools import lru_cache

from cumec.data.readers.stamps import is_stamp
from cumec.data.units import find_unit

Cell = str | float
"""A spreadsheet's numbers come as floats."""

OTHER_MARK = {".": ",", ",": "."}

_NO_VALUE = re.compile(
    r"[-+]?(?:nan|inf|infinity|∞)|n/?a|n\.a\.|null|none|-+|[–—?]|#[\w/]+[!?]|#n/?[av]|#{3,}|-?1\.#\w+", re.I
)
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_UNIT = re.compile(r"([-+−]?[\d.,]*\d(?:[eE][-+]?\d+)?)\s*([^\d\s.,-].{0,11})")
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")


class Kind(Enum):
    """The kinds of cell that tell a heading from data."""

    EMPTY = 0
    NUMBER = 1
    STAMP = 2
    NO_VALUE = 3
    TEXT = 4


@lru_cache(maxsize=4096)
def kind_of(cell: Cell) -> Kind:
    """Return the kind of a cell."""
    if not isinstance(cell, str) or _NUMBER.fullmatch(cell):
        return Kind.NUMBER
    text = tidy(cell)
    if not text:
        return Kind.EMPTY
    if _NO_VALUE.fullmatch(text):
        return Kind.NO_VALUE
    if is_stamp(text):
        return Kind.STAMP
    return Kind.NUMBER if _digits(text) or split_unit(text) else Kind.TEXT


def is_figure(cell: Cell) -> bool:
    """Say whether a cell is a number or a time stamp."""
    return kind_of(cell) in (Kind.NUMBER, Kind.STAMP)


def filled(cells: Sequence[Cell]) -> list[int]:
    """Return the places of the cells that are not empty."""
    return [place for place, cell in enumerate(cells) if kind_of(cell) is not Kind.EMPTY]


def tidy(cell: Cell) -> str:
    """Return a cell as text on one line, with nothing invisible in it."""
    if not isinstance(cell, str):
        return "" if math.isnan(cell) else f"{cell:.15g}"
    text = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())
    # The apostrophe is how text is kept from being taken for a formula.
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def split_unit(text: str) -> tuple[str, str] | None:
    """Return the number and the unit in a cell such as "0,25 m"."""
    match = _WITH_UNIT.fullmatch(text)
    return (match[1], match[2]) if match and find_unit(match[2]) else None


def _digits(text: str) -> str | None:
    """Return a number with a plain sign and no thousands marks, except in the likes of "1,234"."""
    if not text.isascii():
        # Only full-width forms are folded: "10²" is not 102.
        text = "".join(chr(ord(c) - 0xFEE0) if "！" <= c <= "～" else c for c in text)
        text = text.replace("−", "-").replace("–", "-")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    elif text.startswith(("+ ", "- ")):
        text = text[0] + text[2:]
    if _NUMBER.fullmatch(text):
        return text
    grouped = _GROUPED.fullmatch(text)
    return text.replace(grouped[1], "") if grouped else None


def number(text: str, mark: str) -> float | None:
    """Return the number in a tidy text. The decimal `mark` matters only where the text leaves it open.

    >>> number("1.234,5", "."), number("(0,5)", "."), number("1,234", "."), number("1,234", ",")
    (1234.5, -0.5, 1234.0, 1.234)
    """
    digits = _digits(text)
    if digits is None:
        return None
    if _EITHER_WAY.fullmatch(digits):
        digits = digits.replace(OTHER_MARK[mark], "")
    value = float(digits.replace(",", "."))
    return value if math.isfinite(value) else None


def decimal_places(cells: Iterable[Cell], mark: str) -> int:
    """Return the most decimals that some cells are written with. A spreadsheet's numbers show none.

    >>> decimal_places(["0,40", "1,5 m", "4e-3", 0.125], ","), decimal_places(["1,200"], ".")
    (2, 0)
    """
    places = re.findall(rf"\{mark}(\d+)", " ".join(cell for cell in cells if isinstance(cell, str)))
    return max(map(len, places), default=0)


def marks_in(cells: Iterable[Cell]) -> tuple[dict[str, str], dict[str, str]]:
    """Return the marks that are surely decimal, and those that could be either, each with an example."""
    sure: dict[str, str] = {}
    unsure: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        if not isinstance(cell, str) or ("." not in cell and "," not in cell):
            continue
        plain = _NUMBER.fullmatch(cell)
        text = cell if plain else tidy(cell)
        digits = text if plain else _digits(text)
        if digits is None and (parts := split_unit(text)):
            digits = _digits(text := parts[0])
        if digits is None:
            continue
        mark = "." if "." in digits else "," if "," in digits else None
        if mark is None:
            sure.setdefault("," if "." in text else ".", cell)
        elif _EITHER_WAY.fullmatch(digits):
            unsure.setdefault(mark, cell)
        else:
            sure.setdefault(mark, cell)
    return sure, unsure
