"""Writes docs/keys.md from the models: `python -m tests.key_reference`."""

import json
from itertools import groupby
from typing import NamedTuple

from cumec.data.campaign import Campaign
from cumec.data.site import Site
from cumec.data.site.describe import walk
from tests.surface import ROOT

PAGE = ROOT / "docs" / "keys.md"
HEAD = """\
<!-- Written by: python -m tests.key_reference -->
# Every key

[The site file](site-file.md) explains how values are written. The unit is that of a bare number, and a value
outside its range is refused. A fixed default is in bold. A key with no default is found from the data,
assumed openly, or not used. A "column" is the name of a table's column or a logger's channel. Uncertainties
are at 95 %.
"""
# A range this wide only keeps out overflows, and tells the reader nothing.
UNBOUNDED = 1e8
# A table's description of so few words, such as "The budget's inputs", only repeats its heading.
BRIEF = 6
COLUMN = "The channel or column of "


class Row(NamedTuple):
    key: str
    meaning: str
    values: str
    default: str


def number(value):
    return f"{value:g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def range_of(form):
    low, high = form.span
    if low is None or high is None:
        return f"from {number(low)}" if low is not None else "" if high is None else f"up to {number(high)}"
    if low == -high:
        return "" if high >= UNBOUNDED else f"±{number(high)}"
    return f"{number(low)}{' to ' if low < 0 else '–'}{number(high)}"


def values_of(form):
    """Say what may be written. A list's range is that of each of its numbers."""
    if form.shape == "choice":
        return ", ".join(f"`{written(choice)}`" for choice in form.choices)
    if form.shape in ("number", "integer"):
        return f"{range_of(form)} {form.unit}".strip()
    parts = list(dict.fromkeys(filter(None, map(values_of, form.parts))))
    if not parts:
        return ""
    if form.shape == "any":
        return " or ".join(part for part in parts if f"list: {part}" not in parts)
    if form.shape == "tuple" and len(parts) > 1:
        return f"[{', '.join(parts)}]"
    if form.shape == "mapping" or form.parts[0].parts or parts[0] == form.parts[0].unit:
        return parts[0]
    return f"{'pair' if len(form.parts) == 2 else 'list'}: {parts[0]}"


def written(value):
    return number(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False).strip('"')


def row(setting):
    meaning, values = setting.meaning, values_of(setting.form)
    default = "" if setting.default is None else written(setting.default)
    if meaning.startswith(COLUMN) and not values:
        meaning, values = meaning[len(COLUMN)].upper() + meaning[len(COLUMN) + 1 :], "column"
    if f"`{default}`" in values:
        values, default = values.replace(f"`{default}`", f"**`{default}`**"), ""
    default = "required" if setting.required else default and f"**{default}**"
    return Row(*(cell.replace("|", "\\|") for cell in (f"`{setting.key}`", meaning, values, default)))


def grid(rows):
    """Lay the rows out, without the last column if all of them leave it empty."""
    cells = [(each.key, each.meaning, "; ".join(filter(None, each[2:]))) for each in rows]
    used = 3 if any(each[2] for each in cells) else 2
    lines = ["| " + " | ".join(each[:used]) + " |\n" for each in (("Key", "Meaning", "Values"), *cells)]
    return "".join([lines[0], "|---" * used + "|\n", *lines[1:]])


def is_within(inner, outer):
    return inner.strip("`[]").startswith(outer.strip("`[]") + ".")


def section(title, meaning, rows, earlier):
    """Write one table. Keys that it shares with an earlier or an outer one are only named."""
    sentences = [meaning] if len(meaning.split()) > BRIEF else []
    for other, theirs in earlier.items():
        outer = {(each.key, each.values) for each in theirs if each.values and is_within(title, other)}
        shared = [each for each in rows if each in theirs or (each.key, each.values) in outer]
        if len(shared) > 2:
            names = "the keys" if shared == theirs else ", ".join(each.key for each in shared)
            sentences.append(f"It takes {names} as in {other}.")
            rows = [each for each in rows if each not in shared]
    ranges = [each.values for each in rows if each.key.endswith("_percent`")]
    if len(ranges) > 2 and len(set(ranges)) == 1:
        sentences.append(f"Each percentage may be {ranges[0]}.")
        rows = [each._replace(values="") if each.key.endswith("_percent`") else each for each in rows]
    blocks = [f"### {title}\n", " ".join(sentences) + "\n" if sentences else "", grid(rows) if rows else ""]
    return "".join(f"\n{block}" for block in blocks if block)


def tables(model, top):
    """Yield each table once. One that recurs, such as the high and the low section, refers to its first."""
    found = list(walk(model))
    owners, seen, earlier = {"": (top, "", model)}, {}, {}
    for key, setting in found:
        if inner := setting.form.inner_table:
            path = f"{key}.NAME" if setting.form.shape == "mapping" else key
            title = f"`[[{path}]]`" if setting.form.shape == "list" else f"`[{path}]`"
            owners[path] = (title, setting.meaning, inner)
    order = list(owners)
    own = sorted(found, key=lambda each: order.index(each[0].rpartition(".")[0]))
    for path, keys in groupby(own, lambda each: each[0].rpartition(".")[0]):
        title, meaning, table = owners[path]
        rows = [row(setting) for _, setting in keys if not setting.form.inner_table]
        if table in seen:
            yield f"\n### {title}\n\n{meaning} Its keys are those of {seen[table]}.\n"
        elif rows:
            yield section(title, meaning, rows, earlier)
            earlier[title] = rows
        seen.setdefault(table, title)


def page():
    parts = [HEAD, "\n## The site file\n", *tables(Site, ""), "\n## The campaign file\n"]
    return "".join([*parts, *tables(Campaign, "At the top")])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
