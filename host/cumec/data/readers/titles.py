"""A column's name and unit, from its heading."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cumec.data.dataset import name_key
from cumec.data.units import find_unit
from cumec.errors import CumecError

# As `name_key` spells them.
_CLOCKS = re.compile(
    r"t|xvalue|(?:elapsed|rel|relative|clock|local|flow-|date|date/|dateand)?time|"
    r"time(?:stamp|ofday|elapsed|1-.*)|clock|elapsed|seconds|utc|"
    r"(?:uhr)?zeit|temps|heure|ti?empo|h?ora|tid|czas|[cč]as|timp|aika|время|时间|時間"
)
_BRACKETS = re.compile(r"\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\})")
_STAMP_FORMAT = re.compile(r"[ymdhsf]+(?:[-/.:, T][ymdhsf0]+)+|TS", re.IGNORECASE)
# With no brackets, "p_in", "v_min" and "path A" must stay names.
_BARE_UNIT = re.compile(
    r"(.+?)(?:[_ ]|\s+in\s+)(?i:((?:[kmh]pa|m?bar|psi)[gad]?|pa|lps|mh2o|m[av]|[km]w|m[3³]/?s|cfs|[mc]m|ft|"
    r"deg[cf]?|(?:m|ft)/s|[uµm]s/cm|%|°[cf])|(?-i:(m|s|V)))"
)
_BARE_TIME = re.compile(r"(.+?)(?:[_ ]|\s+in\s+)(ms|us|µs|min|h|sec|seconds|minutes)", re.IGNORECASE)


@dataclass(frozen=True)
class Title:
    """A heading, taken apart."""

    name: str
    unit: str | None = None
    written: str = ""
    decimals: int = 0
    """The most that the first cells below it are written with."""

    @property
    def is_time(self) -> bool:
        """Whether this is what people call a time axis. "T [°C]" and "time_down [us]" are not."""
        unit = find_unit(self.unit) if self.unit else None
        return bool(_CLOCKS.fullmatch(name_key(self.name))) and (not unit or unit.kind in ("time", "number"))


def parse_title(written: str) -> Title:
    """Take a heading apart.

    >>> [(t.name, t.unit) for t in map(parse_title, ["p1 (kPa)", "Temp, °F (S/N 17)", "p (left)", "dp_mbar"])]
    [('p1', 'kPa'), ('Temp', '°F'), ('p (left)', None), ('dp', 'mbar')]
    """
    text = re.sub("[！-～]", lambda match: unicodedata.normalize("NFKC", match[0]), written)
    # The "(g)" of "bar(g)" is no gram.
    text = re.sub(r"(?i)((?<![a-z])(?:m?bar|[kmh]?pa|psi)|m[2²]|h2o)\s*\(([agd])\)", r"\1\2", text)
    # The corner of a matrix names both axes; the first is the column's own.
    text = re.split(r"(?<=[\])])\s*[\\/|]\s*(?=\w+\s*[\[(])", text)[0]
    name, unit = _bracketed(text) or _after_sign(text) or _bare(text) or (text, None)
    return Title(name.strip(" ,_") or text, unit or None, written)


def is_unit_cell(text: str) -> bool:
    """Say whether a cell is surely one of a row of units."""
    return bool(_BRACKETS.fullmatch(text) or find_unit(text) or _STAMP_FORMAT.fullmatch(text))


def with_units(titles: Sequence[Title], cells: Sequence[str]) -> list[Title]:
    """Return titles with the units that a row of units gives them, which may end early."""
    return [*map(with_unit, titles, cells), *titles[len(cells) :]]


def with_unit(title: Title, cell: str) -> Title:
    """Return a title with the unit that one cell gives it."""
    match = _BRACKETS.fullmatch(cell)
    unit = match[match.lastindex or 0].strip() if match else cell
    if not unit or (title.unit and unit in ("-", "1", title.unit)):
        return title
    known, own = find_unit(unit), find_unit(title.unit) if title.unit else None
    if known and own and known.kind != own.kind and _bare(title.written):
        # The end of "LVDT_mw" was no unit after all.
        return Title(title.written, unit, title.written)
    if known and own and known != own:
        raise CumecError(f'"{title.written}" has "{unit}" in the row of units. Remove the one that is wrong.')
    return title if own else replace(title, unit=None if unit == "-" else unit)


def under_groups(titles: Sequence[Title], groups: Sequence[str]) -> list[Title]:
    """Tell columns of one name apart by the row above them, where a group's name spans its columns."""
    keys, group, named = [name_key(title.name) for title in titles], "", []
    for place, title in enumerate(titles):
        group = (groups[place] if place < len(groups) else "") or group
        shared = title.name and keys.count(keys[place]) > 1
        named.append(replace(title, name=f"{group} {title.name}".strip()) if shared else title)
    return named if len({name_key(title.name) for title in named}) > len(set(keys)) else list(titles)


def _bracketed(text: str) -> tuple[str, str] | None:
    found = list(_BRACKETS.finditer(text))
    for match in sorted(reversed(found), key=lambda match: match[1] is None):
        inside = match[match.lastindex or 0].strip()
        # "m a.s.l." says where the zero is, and nothing about the scale.
        unit = inside if find_unit(inside) else re.sub(r"[ ,]+(?:[agd]|abs|rel|a\.?s\.?l\.?)$", "", inside)
        numbering = match[2] is not None and inside.isdigit()
        if not numbering and (find_unit(unit) or _STAMP_FORMAT.fullmatch(unit)):
            return text[: match.start()] + text[match.end() :], unit
    if found and found[-1][1] is not None and found[-1].end() == len(text) and not found[-1][1].isdigit():
        return text[: found[-1].start()], found[-1][1].strip()
    return None


def _after_sign(text: str) -> tuple[str, str | None] | None:
    """Read "Temp, °F (serial number)" and "Q / m³/s"."""
    text = re.sub(r"\s*\([^()]*S/N[^()]*\)$", "", whole := text, flags=re.IGNORECASE)
    if match := re.fullmatch(r"(.+?),\s*(?:GMT|UTC)[-+\d: ]*", text, re.IGNORECASE):
        return match[1], None
    for sign in ",/":
        name, _, unit = text.partition(sign)
        # "y/D" and "r/H" are ratios.
        if name and find_unit(unit) and (sign == "," or len(unit) > 1 or unit in "smV%"):
            return name, unit.strip()
    return None if text == whole else (text, None)


def _bare(text: str) -> tuple[str, str] | None:
    if (match := _BARE_TIME.fullmatch(text)) and _CLOCKS.fullmatch(name_key(match[1])):
        return match[1], match[2]
    if text.casefold() == "seconds":
        return text, "s"
    match = _BARE_UNIT.fullmatch(text)
    return (match[1], match[2] or match[3]) if match else None
