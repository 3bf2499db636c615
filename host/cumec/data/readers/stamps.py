"""Dates and clock times, read a column at a time.

A column holds few shapes, such as "00/00/00 00:00:00 PM". Each shape is matched once, and its digits are
then taken from all of its rows together, which is many times quicker than parsing each cell.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cumec.data.dataset import Floats

DAY = 86400

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_STAMP = re.compile(
    rf"""\s*
    (?:(?P<first>0000|00?|{_MONTH})(?P<between>[-/.\ ])(?P<second>00?|{_MONTH})(?:(?P=between)|,\ )
       (?P<third>0000|00?)(?:[T_]|,?\s+|$))?
    (?:(?P<hour>0{{1,3}}):(?P<minute>00)(?::(?P<seconds>00))?(?:[.,:](?P<fraction>0+))?
       \s*(?P<half>[ap]\.?m\.?)?
       \s*(?:Z|UTC|GMT|[A-Z]{{1,3}}T)?(?:(?P<sign>[-+])(?P<zone_hour>00)(?::?(?P<zone_minute>00))?)?)?
    \s*""",
    re.VERBOSE | re.IGNORECASE,
)
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_STRETCH = 1 << 15
_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}

Whole = NDArray[np.int32]


@dataclass(frozen=True)
class Stamps:
    """A column of stamps."""

    clock: Floats | None
    """Seconds into the day, NaN where a cell is no stamp. None if no cell has a time."""
    days: dict[str, Floats]
    """Days since 1970, for each order of the date's parts that fits every cell."""
    dated: bool
    two_parts: bool
    """Whether all are like "12:30", which was read as hours and minutes but could be minutes and seconds."""
    period: int
    """The seconds after which the clock starts again."""


@lru_cache(maxsize=1024)
def _match(shape: bytes) -> re.Match[str] | None:
    match = _STAMP.fullmatch(shape.decode("latin-1"))
    if not match or not (match["first"] or match["hour"]):
        return None
    # "1 234 56" and "1.2.3" are no dates.
    plain = match["first"] and (match["first"] + match["second"]).isdigit()
    if plain and (match["between"] == " " or (len(match["third"]) == 1 and len(match["first"]) < 4)):
        return None
    return match


def is_stamp(text: str) -> bool:
    """Say whether a text is a date, a clock time or both.

    >>> is_stamp("01/13/17 01:00:00 AM"), is_stamp("23:59:59,5"), is_stamp("1.234.567")
    (True, True, False)
    """
    return len(text) < 64 and _match(text.encode().translate(_ZEROS)) is not None


def read_stamps(cells: NDArray[np.bytes_]) -> Stamps:
    """Read a column of stamps."""
    clock = np.full(len(cells), np.nan)
    parts = np.zeros((3, len(cells)), np.int32)
    has_date = np.zeros(len(cells), bool)
    orders, shapes = set(_ORDERS), []
    for rows, letters, match in _by_shape(cells):
        shapes.append(match)
        if match["hour"]:
            clock[rows] = _seconds(letters, match)
        if match["first"]:
            has_date[rows] = True
            orders &= _orders(match)
            for place, part in enumerate(("first", "second", "third")):
                parts[place, rows] = _digits(letters, match, part)
            if not match["hour"]:
                clock[rows] = 0.0
    dated, timed = bool(has_date.any()), [match for match in shapes if match["hour"]]
    days = {order: _days(parts, has_date, order) for order in _ORDERS if dated and order in orders}
    return Stamps(
        clock if timed else None,
        {order: each for order, each in days.items() if each is not None},
        dated,
        two_parts=not any(m["seconds"] or m["fraction"] or m["half"] for m in timed),
        period=3600 if all(m["fraction"] and not m["seconds"] for m in timed) else DAY,
    )


def _by_shape(
    cells: NDArray[np.bytes_],
) -> Iterator[tuple[NDArray[np.intp], NDArray[np.uint8], re.Match[str]]]:
    """Yield the rows of each shape and their letters, in stretches that stay in the processor's cache."""
    for start in range(0, len(cells), _STRETCH):
        stretch = cells[start : start + _STRETCH]
        shapes = np.frombuffer(stretch.tobytes().translate(_ZEROS), cells.dtype)
        for shape in set(shapes[np.r_[True, shapes[1:] != shapes[:-1]]].tolist()):
            if match := _match(shape):
                rows = np.flatnonzero(shapes == shape)
                yield start + rows, stretch[rows].view(np.uint8).reshape(len(rows), -1), match


def _digits(letters: NDArray[np.uint8], match: re.Match[str], part: str) -> Whole:
    value = np.zeros(len(letters), np.int32)
    if match[part] and not match[part].isdigit():
        return value + _MONTHS.index(match[part][:3].lower()) + 1
    for place in range(*match.span(part))[:9]:
        value *= 10
        value += letters[:, place] & 15
    return value


def _seconds(letters: NDArray[np.uint8], match: re.Match[str]) -> Floats:
    hour, minute, second = (_digits(letters, match, part) for part in ("hour", "minute", "seconds"))
    valid = (minute < 60) & (second < 61)
    if match["half"]:
        valid &= hour <= 12
        hour = hour % 12 + (12 if match["half"][0] in "pP" else 0)
    # A spreadsheet shows a time with decimals as minutes and seconds: "59:58.5".
    scale = 1 if match["fraction"] and not match["seconds"] else 60
    seconds = ((hour * 60 + minute) * scale + second).astype(float)
    if match["fraction"]:
        seconds += _digits(letters, match, "fraction") / 10 ** min(len(match["fraction"]), 9)
    if match["sign"]:
        zone = _digits(letters, match, "zone_hour") * 3600 + _digits(letters, match, "zone_minute") * 60
        seconds -= zone if match["sign"] == "+" else -zone
    seconds[~valid] = np.nan
    return seconds


def _orders(match: re.Match[str]) -> set[str]:
    if len(match["first"]) == 4 and match["first"].isdigit():
        return {"year-first"}
    if not match["first"].isdigit():
        return {"month-first"}
    orders = {"day-first"} if len(match["third"]) == 4 else {"day-first", "year-first"}
    return orders | {"month-first"} if match["second"].isdigit() and match["between"] != "." else orders


def _days(parts: Whole, has_date: NDArray[np.bool_], order: str) -> Floats | None:
    # A date holds for many rows, so only its changes are worked out.
    changes = np.flatnonzero(np.r_[True, (parts[:, 1:] != parts[:, :-1]).any(axis=0)])
    year, month, day = (parts[place, changes].astype(np.int64) for place in _ORDERS[order])
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1)
    valid = (month >= 1) & (month <= 12) & (dates.astype("datetime64[M]") == months)
    if not valid[has_date[changes]].all():
        return None
    days = np.where(has_date[changes], dates.astype(np.int64), np.nan)
    return np.repeat(days, np.diff(changes, append=len(has_date)))
